from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.peak_index import PeakLimit, independent_series
from osx_critex.motion.envelopes import Boxcar, Exponential
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.reliability.variables import Gumbel, Normal
from osx_critex.simulation.importance import UnionSampler
from osx_critex.simulation.response_basis import response_basis
from osx_critex.simulation.superposition import simulate_peaks
from osx_critex.vibration.first_passage import Moments


@dataclass
class Oscillators:
    natural: np.ndarray
    zeta: float = 0.05

    def at(self, omega):
        natural = self.natural[:, None, None]
        return -1 / (natural**2 - omega**2 + 2j * self.zeta * natural * omega)


def basis_of(natural, envelope, top=30.0, level=0):
    natural = np.array(natural)
    grid = resonance_grid((0.0, top), natural * (1j - 0.05), level, duration=6.0)
    noise = SpectralMatrix.of(Spectrum(grid, np.ones(len(grid))))
    return response_basis(Oscillators(natural), noise, 6.0, envelope)


def test_variance_from_rest_grows_as_caughey_and_stumpf_found():
    basis = basis_of([6.0], Boxcar(), top=150.0, level=1)
    time, damped = basis.time, 6 * np.sqrt(1 - 0.05**2)
    ratio = 0.05 * 6 / damped
    ripple = 1 + ratio * np.sin(2 * damped * time) + 2 * (ratio * np.sin(damped * time)) ** 2
    exact = np.pi / (4 * 0.05 * 6**3) * (1 - np.exp(-0.6 * time) * ripple)
    # Their noise has no upper edge; what lies above ours would add h(t)² / top.
    exact -= (np.exp(-0.3 * time) * np.sin(damped * time) / damped) ** 2 / 150
    assert basis.stds[0] ** 2 == pytest.approx(exact, abs=5e-4 * exact.max())


@pytest.mark.parametrize("envelope", [None, Exponential(2.17, 0.13, 0.5)])
def test_importance_sampling_agrees_with_counting_on_a_series_system(envelope):
    basis, rng = basis_of([6.0, 7.0], envelope), np.random.default_rng(8)
    static, (first, second) = np.array([0.2, -0.1]), basis.stds.max(axis=1)
    resistance = stats.norm(0.2 + 3.4 * first, 0.5 * first)
    fixed = 0.1 + 3.0 * second
    peaks = simulate_peaks(basis, static, 20_000, rng)
    counted = (peaks[0] > resistance.rvs(20_000, random_state=rng)) | (peaks[1] > fixed)

    capacities = [Normal(resistance.mean(), resistance.std()), fixed]
    estimates = UnionSampler(basis, static, capacities).estimates(3000, rng)
    error = np.hypot(stats.sem(counted), stats.sem(estimates))
    assert estimates.mean() == pytest.approx(counted.mean(), abs=3 * error)
    assert error < 0.06 * counted.mean()


@pytest.mark.parametrize("method", [PeakLimit.integrated, PeakLimit.hasofer_lind])
def test_an_index_has_the_slopes_of_its_own_differences(method):
    limit, moments = PeakLimit(Gumbel(4.5, 0.5), 0.3, 20.0), np.array([1.0, 6.0, 38.0])
    differences = [
        method(limit, Moments(*moments + step)).beta - method(limit, Moments(*moments - step)).beta
        for step in np.diag(1e-4 * moments)
    ]
    slopes = method(limit, Moments(*moments)).slopes
    assert slopes == pytest.approx(differences / (2e-4 * moments), rel=2e-3)


def test_independent_members_multiply_their_survival():
    beta, shares = independent_series(np.array([1.0, 2.0]))
    assert stats.norm.cdf(beta) == pytest.approx(stats.norm.cdf(1) * stats.norm.cdf(2))
    moved = independent_series(np.array([1.0, 2.0001]))[0]
    assert shares[1] == pytest.approx((moved - beta) / 1e-4, rel=1e-3)
