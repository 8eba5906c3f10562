import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import signal

from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.worst import require_feasible, worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion.envelopes import Exponential
from osx_critex.motion.records import Record, estimate_constraints
from osx_critex.motion.records.fits import fit_envelope, fit_kanai_tajimi
from osx_critex.motion.records.measures import measure
from osx_critex.motion.records.processing import band_passed, baseline_corrected, integrate
from osx_critex.motion.records.response_spectrum import response_spectrum
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectrum import Grid

DT = 0.01
TIME = np.arange(4001) * DT
BAND = (0.0, 50 * np.pi)
NOISE = np.random.default_rng(1).standard_normal(len(TIME))


def record(values, **fields):
    return Record("test", "", DT, np.asarray(values, dtype=float), **fields)


def tone(hertz, amplitude=1.0):
    return amplitude * np.cos(2 * np.pi * hertz * TIME)


def test_a_tone_has_its_closed_form_measures():
    found, omega = measure(record(tone(2.0, 3.0)), BAND), 4 * np.pi
    assert (found.pgv, found.pgd) == pytest.approx((3 / omega, 6 / omega**2), rel=5e-3)
    assert found.arias_intensity == pytest.approx(np.pi / (2 * 9.80665) * 4.5 * 40)
    assert found.strong.window == pytest.approx((2.0, 38.0))
    spectrum = found.strong.spectrum
    assert (found.strong.energy, spectrum.energy) == pytest.approx((4.5, 4.5), rel=1e-3)
    assert spectrum.zero_crossing_rate == pytest.approx(2.0, rel=5e-3)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.7])
def test_response_spectrum_against_scipy(damping):
    periods, ground = [0.1, 0.37, 3.0, 500.0], NOISE[:500]
    ours = response_spectrum(record(ground), periods, damping).displacement
    for period, peak in zip(periods, ours, strict=True):
        omega = 2 * np.pi / period
        _, response, _ = signal.lsim(([1], [1, 2 * damping * omega, omega**2]), ground, TIME[:500])
        assert peak == pytest.approx(np.abs(response).max(), rel=1e-8)


def test_a_stiff_oscillator_follows_the_ground():
    ground = record(tone(1.0) * np.sin(np.pi * TIME / 40))
    stiff = response_spectrum(ground, [0.001, 0.004]).pseudo_acceleration
    assert stiff == pytest.approx(ground.pga, rel=1e-3)


@pytest.mark.parametrize("options", [([0.0], 0.05), ([np.nan], 0.05), ([1.0], 5.0)])
def test_response_spectrum_refusals(options):
    with pytest.raises(InputError):
        response_spectrum(record(NOISE), *options)


# The second derivative of a burst of displacement, so a motion that needs no correction.
_SHAPE = np.exp(-(((TIME - 20) / 4) ** 2)) * np.sin(4 * np.pi * TIME) / 100
BURST = np.gradient(np.gradient(_SHAPE, DT), DT)


def test_baseline_correction_removes_a_drift_and_nothing_else():
    corrected = baseline_corrected(record(BURST + 0.05 - 0.002 * TIME + 1e-6 * TIME**3))
    np.testing.assert_allclose(corrected.acceleration, BURST, atol=1e-7)
    for series in integrate(baseline_corrected(record(NOISE)).acceleration, DT):
        assert abs(series[-1]) < 1e-9


def test_the_filter_keeps_its_band_without_lag():
    window = np.sin(np.pi * TIME / 40) ** 2
    filtered = band_passed(record(BURST + 0.3 + window * (tone(0.1) + tone(35.0))), 0.5, 10.0)
    np.testing.assert_allclose(filtered.acceleration, BURST, atol=2e-3)
    assert band_passed(record(window * tone(10.0)), 0.0, 10.0).pga == pytest.approx(0.5, rel=1e-3)
    for corners in ((1.0, 50.0), (5.0, 1.0), (1e-9, 1.0)):
        with pytest.raises(InputError, match="corners"):
            band_passed(filtered, *corners)


def test_the_envelope_fit_recovers_its_envelope():
    fit = fit_envelope(record(Exponential.of_unit_peak(0.13, 0.5)(TIME - 3) * tone(9.0, 2.0)))
    found = fit.envelope.decay, fit.envelope.rise, fit.onset, fit.energy
    assert fit.converged
    assert found == pytest.approx((0.13, 0.5, 3.0, 2.0), rel=0.01)


@pytest.mark.parametrize(("omega_g", "zeta_g"), [(5.0, 0.15), (15.7, 0.6), (50.0, 0.9)])
def test_the_kanai_tajimi_fit_recovers_its_spectrum(omega_g, zeta_g):
    fit = fit_kanai_tajimi(KanaiTajimi(0.03, omega_g, zeta_g).on(Grid.uniform(BAND, 1000)))
    found = fit.spectrum.intensity, fit.spectrum.omega_g, fit.spectrum.zeta_g
    assert fit.converged
    assert found == pytest.approx((0.03, omega_g, zeta_g), rel=1e-3)


def test_the_recipe_takes_the_largest_energy_the_mean_e2_and_the_least_entropy():
    narrow, wide, upright = record(tone(3.0, 2.0)), record(tone(4.0) + tone(8.0)), record(9 * NOISE)
    found = estimate_constraints([narrow, wide, record(upright.acceleration, vertical=True)], BAND)
    assert found.energy == pytest.approx(2.0, rel=1e-3)
    assert found.zero_crossing_rate == pytest.approx(np.sqrt((9 + (16 + 64) / 2) / 2), rel=2e-3)
    alone = estimate_constraints([narrow], BAND)
    assert (found.entropy_rate, found.peak_psd) == (alone.entropy_rate, alone.peak_psd)
    enveloped = estimate_constraints([narrow], BAND, 0.02, Exponential(2.17, 0.13, 0.5), 300.0)
    assert enveloped.energy == pytest.approx(2.0 * 40 / 7.864, rel=1e-3)


def test_records_that_cannot_serve_are_named():
    for records, band, cause in (
        ([record(NOISE, vertical=True)], BAND, "none of the records is horizontal"),
        ([record(0 * NOISE)], BAND, "test has too little shaking"),
        ([record(tone(1.0))], (60.0, 90.0), "test has almost no energy"),
    ):
        with pytest.raises(InputError, match=cause):
            estimate_constraints(records, band)
    warnings = " ".join(estimate_constraints([record(NOISE + 1)], (100.0, 400.0)).warnings)
    for sign in ("of its energy outside", "nothing above 50 Hz", "offset from zero"):
        assert sign in warnings


SHAKING = st.tuples(st.floats(0.3, 24), st.floats(0, 1), st.floats(-2, 1), st.integers(200, 4000))


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.lists(SHAKING, min_size=1, max_size=3), st.sampled_from([None, 0.001, 50.0]))
def test_the_solver_accepts_every_estimate(shakings, energy):
    records = [
        record((10**size * (tone(hertz) + share**3 * 5 * NOISE))[:length])
        for hertz, share, size, length in shakings
    ]
    found = estimate_constraints(records, BAND, energy=energy)
    limits = Constraints(
        BAND, found.energy, found.zero_crossing_rate, found.entropy_rate, peak_psd=found.peak_psd
    )
    assert limits.broken_by(found.mean_spectrum) == []
    require_feasible(limits)
    grid = resonance_grid(BAND, np.array([-0.3 + 6j]))
    weight = 1 / ((36 - grid.omega**2) ** 2 + (0.6 * grid.omega) ** 2)
    assert limits.broken_by(worst_spectrum(weight, grid, limits).spectrum) == []
