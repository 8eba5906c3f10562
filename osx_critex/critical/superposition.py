"""First passage of a linear model, simulated by superposing its responses to harmonics."""

from collections.abc import Iterator, Sequence

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacity, chance_any_exceeded
from osx_critex.critical.importance import UnionSampler
from osx_critex.critical.response_basis import ResponseBasis, response_basis
from osx_critex.critical.simulated import Simulated
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum

SAMPLES = 10_000
PLAIN = "Monte Carlo by superposition"
IMPORTANCE = "importance sampling by superposition"

_PILOT = 500
_IMPORTANCE_ROUND = 1000
_TARGET_COV = 0.05
_VALUES_A_BATCH = 2_000_000


def simulate_linear(
    transfer: Transfer,
    spectrum: Spectrum | SpectralMatrix,
    capacities: Sequence[Capacity],
    duration: float,
    envelope: Envelope | None,
    rng: np.random.Generator,
    samples: int | None = None,
) -> Simulated:
    """The probability that any abs(response) passes its capacity within ``duration`` (s).

    Plain Monte Carlo takes all ``samples``. Where a pilot shows that this would leave a
    coefficient of variation above 4%, importance sampling takes over, and stops at 5%.
    """
    matrix = SpectralMatrix.of(spectrum) if isinstance(spectrum, Spectrum) else spectrum
    # A series that repeats within the duration would hide chances of failure.
    matrix = matrix.split(matrix.grid.parts_for(duration))
    basis = response_basis(transfer, matrix, duration, envelope)
    samples = samples or SAMPLES
    static = np.asarray(transfer.static, dtype=float)

    # The pilot only chooses the method; counting it too would bias the estimate.
    peaks = simulate_peaks(basis, static, min(samples, _PILOT), rng)
    pilot = chance_any_exceeded(capacities, peaks)
    if pilot.mean() > 0.2 or pilot.mean() ** 2 * samples * 0.04**2 > np.mean(pilot**2) > 0:
        peaks = simulate_peaks(basis, static, samples, rng)
        return mean_of(chance_any_exceeded(capacities, peaks), PLAIN, peaks)

    sampler = UnionSampler(basis, static, capacities)
    if not sampler.possible:
        return Simulated(0.0, 0.0, peaks.shape[1], "a bound on the rate of crossings", peaks)
    estimates = np.zeros(0)
    while True:
        counts = _batches(basis, min(_IMPORTANCE_ROUND, samples - len(estimates)))
        estimates = np.concatenate([estimates, *(sampler.estimates(n, rng) for n in counts)])
        found = mean_of(estimates, IMPORTANCE, peaks)
        if len(estimates) >= samples or (found.cov or 0.0) <= _TARGET_COV:
            return found


def simulate_peaks(
    basis: ResponseBasis, static: Array, samples: int, rng: np.random.Generator
) -> Array:
    """The largest abs(static + dynamic) of each response in each motion, [responses, samples]."""
    batches = []
    for count in _batches(basis, samples):
        normals = rng.standard_normal((count, basis.dimensions), dtype=np.float32)
        peaks = np.empty((len(static), count))
        for response, offset in enumerate(static):
            values = basis.histories(response, normals)
            peaks[response] = np.maximum(values.max(axis=1) + offset, -values.min(axis=1) - offset)
        batches.append(peaks)
    return np.concatenate(batches, axis=1)


def _batches(basis: ResponseBasis, samples: int) -> Iterator[int]:
    size = max(_VALUES_A_BATCH // max(len(basis.time), basis.dimensions), 1)
    with progress.task("Simulating motions", samples) as advance:
        for start in range(0, samples, size):
            count = min(size, samples - start)
            yield count
            advance(count)


def mean_of(values: Array, method: str, peaks: Array) -> Simulated:
    """The estimate that independent, unbiased ``values`` give, one a motion."""
    mean = float(values.mean())
    cov = float(np.std(values / mean) / np.sqrt(max(len(values) - 1, 1))) if mean else None
    return Simulated(min(mean, 1.0), cov, len(values), method, peaks)
