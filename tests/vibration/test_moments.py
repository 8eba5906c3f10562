import math

import numpy as np
import pytest
from scipy import signal

from osx_critex.errors import InputError
from osx_critex.motion.envelopes import Boxcar, Exponential, Jennings
from osx_critex.motion.evolution import HighFrequencyDecay
from osx_critex.motion.process import GroundProcess
from osx_critex.motion.site_spectra import KanaiTajimi, WhiteNoise
from osx_critex.motion.spectrum import Grid
from osx_critex.motion.tabulated import Tabulated
from osx_critex.vibration.equivalent import (
    build_up_duration,
    equivalent_damping,
    equivalent_duration,
)
from osx_critex.vibration.modal import Modes, combine_modes
from osx_critex.vibration.moments import cross_moments, evolutionary_spectrum
from osx_critex.vibration.peaks import peak_statistics
from osx_critex.vibration.response_spectra import Oscillator, response_spectra

GRID = Grid.uniform((0.0, 100.0), 1000)
SITE = KanaiTajimi(0.02, 12.0, 0.3)
ENVELOPE = Exponential(2.0, 0.3, 1.2)
SYSTEM = Oscillator(7.0, 0.05)


def stepped_moments(process, duration, dt=0.002):
    """Each harmonic stepped through the filter and the oscillator by the bilinear transform."""
    time, omega = np.arange(0, duration + dt / 2, dt), process.grid.omega
    loads = process.envelope(time) * np.exp(1j * np.outer(omega, time))
    if process.evolution:
        loads *= process.evolution(omega, time)
    variances = SITE(omega) * process.grid.d_omega
    if process.modulation == "before":
        loads = signal.lfilter(*signal.bilinear([7.2, 144], [1, 7.2, 144], 1 / dt), loads)
        variances = 0.02 * process.grid.d_omega
    x, v = (
        signal.lfilter(*signal.bilinear(top, [1, 0.7, 49], 1 / dt), loads) for top in ([1], [1, 0])
    )
    return time, [variances @ part for part in (abs(x) ** 2, (v * x.conj()).imag, abs(v) ** 2)]


@pytest.mark.parametrize("modulation", ["after", "before"])
@pytest.mark.parametrize("evolution", [None, HighFrequencyDecay(0.02)])
def test_moments_from_rest_match_time_stepping(modulation, evolution):
    process = GroundProcess(SITE, Grid.uniform((0.0, 50.0), 150), ENVELOPE, evolution, modulation)
    history = cross_moments(SYSTEM.transfer, process, 8.0).history()
    time, stepped = stepped_moments(process, 8.0)
    for ours, theirs in zip((history.m0, history.m1, history.m2), stepped, strict=True):
        assert ours == pytest.approx(np.interp(history.time, time, theirs), abs=2e-3 * theirs.max())


def test_a_long_boxcar_reaches_the_steady_state():
    steady = cross_moments(SYSTEM.transfer, GroundProcess(SITE, GRID), 30.0)
    from_rest = cross_moments(SYSTEM.transfer, GroundProcess(SITE, GRID, Boxcar()), 30.0)
    assert from_rest.values[..., -1] == pytest.approx(steady.values[..., -1], rel=1e-3)


def test_the_evolutionary_spectrum_of_the_ground_is_the_square_of_its_modulation():
    evolution = HighFrequencyDecay(0.01)
    process = GroundProcess(SITE, GRID, ENVELOPE, evolution)
    time, density = evolutionary_spectrum(lambda w: np.ones_like(w)[None, None], process, 10.0, 10)
    exact = (evolution(GRID.omega, time) * ENVELOPE(time)).T ** 2 * SITE(GRID.omega)
    assert density[0, 0] == pytest.approx(exact, abs=2e-3 * exact.max())


def test_brief_shaking_in_a_long_observation_is_resolved():
    process = GroundProcess(SITE, Grid.uniform((0.0, 40.0), 700), Jennings.of_type("D"))
    stiff = Oscillator(25.0, 0.1)
    short, long = (cross_moments(stiff.transfer, process, end).history() for end in (12.0, 50.0))
    assert peak_statistics(long).mean == pytest.approx(peak_statistics(short).mean, rel=2e-3)


def test_an_enveloped_tone_peaks_with_rayleighs_distribution():
    tone = Tabulated(np.array([7.0, 7.05, 7.1]), np.array([0.0, 1.0, 0.0]))
    process = GroundProcess(tone, GRID, ENVELOPE)
    history = cross_moments(SYSTEM.transfer, process, 15.0).history()
    factor = peak_statistics(history).mean / history.strongest.std
    assert factor == pytest.approx(math.sqrt(math.pi / 2), rel=0.02)


def test_a_response_that_only_grows_peaks_at_its_last_value():
    history = cross_moments(SYSTEM.transfer, GroundProcess(SITE, GRID, Boxcar()), 0.1).history()
    assert peak_statistics(history).mean >= 0.999 * math.sqrt(2 / math.pi) * history.std[-1]


def test_equivalent_damping_and_duration_stand_for_the_build_up():
    process = GroundProcess(WhiteNoise(0.02), GRID, Boxcar())
    history = cross_moments(Oscillator(7.0, 0.01).transfer, process, 15.0).history()
    zeta = equivalent_damping(0.01, 7.0, 15.0)
    assert history.m0[-1] == pytest.approx(math.pi * 0.02 / (4 * zeta * 7.0**3), rel=0.01)
    exact = equivalent_duration(history, peak_statistics(history).fractile)
    assert 0 < exact < 15.0
    assert build_up_duration(history) == pytest.approx(exact, rel=0.25)


def test_modes_with_exact_cross_terms_equal_their_summed_transfer():
    factors = np.array([[[1.0, 0.4], [-0.7, 0.5]]])
    modes = Modes(np.array([6.0, 6.4]), np.array([0.03, 0.05]), factors)
    process, covariance = GroundProcess(SITE, GRID, ENVELOPE), [[1.0, 0.3], [0.3, 0.75]]
    (found,) = combine_modes(modes, process, 10.0, covariance)
    whole = cross_moments(
        lambda w: np.einsum("rmi,mf->rif", factors, modes.oscillators(w)[0]), process, 10.0
    ).history(0, covariance)
    assert found.complete.m0 == pytest.approx(whole.m0, abs=1e-6 * whole.m0.max())
    assert found.shares.sum() == pytest.approx(1.0)
    assert found.srss.strongest.std > 1.2 * whole.strongest.std
    assert found.cqc.strongest.std == pytest.approx(whole.strongest.std, rel=0.05)


def test_response_spectra_reach_their_limits():
    process = GroundProcess(SITE, GRID)
    spectra = response_spectra(process, 20.0, [0.002, 1.0], reliability=0.9)
    ground = cross_moments(lambda w: np.ones_like(w)[None, None], process, 20.0).history()
    assert spectra.fractile[2, 0] == pytest.approx(peak_statistics(ground, 0.9).fractile, rel=1e-3)
    displacement, _, acceleration = spectra.mean[:, 1]
    assert acceleration == pytest.approx((2 * math.pi) ** 2 * displacement, rel=0.01)


def test_a_grid_that_misses_a_resonance_is_refused():
    with pytest.raises(InputError, match="too coarse for the period 5 s"):
        response_spectra(GroundProcess(SITE, GRID), 20.0, [5.0], damping=0.01)
