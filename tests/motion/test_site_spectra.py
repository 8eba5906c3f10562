from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

from osx_critex.analysis.context import Context
from osx_critex.analysis.earthquake import given_spectrum
from osx_critex.errors import InputError
from osx_critex.inputs import Excitation
from osx_critex.motion.site_spectra import Bolotin, CloughPenzien, KanaiTajimi, Lai
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.motion.tabulated import Tabulated, read_spectrum

OMEGA = np.array([0.0, 0.3, 1.5, 15.0, 80.0])
BAND = (0.0, 150.0)


def test_high_pass_filters_have_their_published_gains():
    plain = KanaiTajimi(0.02, 15.0, 0.6)(OMEGA)
    square = (OMEGA / 1.5) ** 2
    clough_penzien = square**2 / ((1 - square) ** 2 + 4 * 0.5**2 * square)
    filtered = KanaiTajimi(0.02, 15.0, 0.6, CloughPenzien(1.5, 0.5))(OMEGA)
    assert filtered == pytest.approx(plain * clough_penzien)
    lai = KanaiTajimi(0.02, 15.0, 0.6, Lai(1.5))(OMEGA)
    assert lai == pytest.approx(plain * square / (1 + square))


@pytest.mark.parametrize("lag", [0.05, 0.2, 0.4])
def test_bolotins_spectrum_transforms_to_his_correlation(lag):
    site = Bolotin(1.5, 6.0, 14.0)
    correlation = quad(lambda omega: float(site(omega)), 0, np.inf, weight="cos", wvar=lag)[0]
    assert correlation == pytest.approx(1.5**2 * np.exp(-6 * lag) * np.cos(14 * lag), rel=1e-5)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(1.0, 40.0), st.floats(0.005, 2.0))
def test_kanai_tajimi_variance_holds_however_sharp_the_peak(omega_g, zeta_g):
    exact = np.pi * omega_g * (1 + 4 * zeta_g**2) / (4 * zeta_g)
    variance = KanaiTajimi(1.0, omega_g, zeta_g).variance((0.0, 1e4 * omega_g))
    assert variance == pytest.approx(exact, rel=2e-3)


def test_a_spike_keeps_its_variance_on_any_grid():
    grid = Grid.from_edges(np.array([0.0, 5.0, 5.001, 5.002, 30.0]) * np.pi)
    spiky = Spectrum(grid, np.array([0.01, 400.0, 0.0, 0.02]))
    table = Tabulated.from_bins(spiky)
    assert table.on(Grid.uniform(BAND, 37)).energy == pytest.approx(spiky.energy)
    assert table.on(grid).psd == pytest.approx(spiky.psd, abs=1e-9)
    assert table(grid.omega) == pytest.approx(spiky.psd)


def test_a_file_is_read_as_points_or_as_bins(tmp_path):
    path = tmp_path / "site.csv"
    path.write_text("# a note\nomega, PSD\n10,1\n\n20,3\n", encoding="utf-8-sig")
    assert read_spectrum(path)([5.0, 15.0, 25.0]).tolist() == [0.0, 2.0, 0.0]
    path.write_text("omega,d_omega,psd,other\n10,2,1,x\n20,4,3,y\n")
    assert read_spectrum(path).variance(BAND) == pytest.approx(14.0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "heading omega,psd"),
        ("hz,psd\n1,2\n2,3\n", "heading omega,psd"),
        ("omega,psd\n1,2\n2,x\n", "line 3"),
        ("omega,psd\n1,5,2,0\n2,5,3,0\n", "line 2"),
        ("omega,psd\n2,1\n1,1\n", "must rise"),
        ("omega,psd\n1,1\n2,-1\n", "negative"),
        ("omega,psd,d_omega\n1,1,0\n", "d_omega must be positive"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "site.csv").write_text(text)
    with pytest.raises(InputError, match=rf"site\.csv.*{message}|{message}.*site\.csv"):
        read_spectrum(tmp_path / "site.csv")


def built(table, energy, folder=Path()):
    excitation = Excitation(duration=1.0, band_hz=[e / (2 * np.pi) for e in BAND], spectrum=table)
    return given_spectrum(excitation, energy, Context(folder, None))


@pytest.mark.parametrize(
    "table",
    [
        {"kind": "white"},
        {"kind": "kanai-tajimi", "omega_g": 9.0, "zeta_g": 0.2},
        {"kind": "clough-penzien", "omega_f": 1.5, "zeta_f": 0.6},
        {"kind": "lai", "omega_l": 1.5},
        {"kind": "bolotin", "alpha": 6.0, "beta": 14.0},
    ],
)
def test_a_table_takes_its_strength_from_the_energy(table):
    site = built(table, 1.45)
    assert quad(lambda omega: float(site(omega)), *BAND)[0] == pytest.approx(1.45)
    with pytest.raises(InputError, match=r"give excitation\.energy"):
        built(table, None)


def test_a_table_outside_the_band_is_refused(tmp_path):
    (tmp_path / "site.csv").write_text("omega,psd\n200,1\n300,1\n")
    with pytest.raises(InputError, match="zero all over the band"):
        built({"kind": "table", "path": "site.csv"}, None, tmp_path)


def test_two_strengths_are_refused():
    with pytest.raises(InputError, match="not both"):
        built({"kind": "white", "intensity": 0.02}, 1.45)
