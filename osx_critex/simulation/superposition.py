"""First passage of a linear model, simulated by superposing its responses to harmonics."""

from collections.abc import Iterator, Sequence

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.fe import Transfer
from osx_critex.motion import Envelope, SpectralMatrix, Spectrum
from osx_critex.simulation.capacity import Capacities, Capacity, chance_any_exceeded
from osx_critex.simulation.estimate import Estimate, mean_of
from osx_critex.simulation.importance import UnionSampler
from osx_critex.simulation.response_basis import ResponseBasis, Single, response_basis

SAMPLES = 10_000
PLAIN = "Monte Carlo by superposition"
IMPORTANCE = "importance sampling by superposition"

_PILOT = 500
_IMPORTANCE_ROUND = 1000
_TARGET_COV = 0.05
_VALUES_A_BATCH = 2_000_000
_MOST_LEADING = 4
_FEWEST_OF_ALL = 100


def simulate_linear(
    transfer: Transfer,
    spectrum: Spectrum | SpectralMatrix,
    capacities: Sequence[Capacity],
    duration: float,
    envelope: Envelope | None,
    rng: np.random.Generator,
    samples: int | None = None,
) -> Estimate:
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

    capacities, many = Capacities.of(capacities), len(static) > _MOST_LEADING

    # The pilot only chooses the method; counting it too would bias the estimate.
    count = min(samples, _PILOT, max(samples // 10, _FEWEST_OF_ALL) if many else _PILOT)
    peaks = simulate_peaks(basis, static, count, rng, capacities.skews)
    pilot = chance_any_exceeded(capacities, peaks)
    if pilot.mean() > 0.2 or pilot.mean() ** 2 * samples * 0.04**2 > np.mean(pilot**2) > 0:
        if many and (found := _by_leaders(basis, static, capacities, peaks, samples, rng)):
            return found
        peaks = simulate_peaks(basis, static, samples, rng, capacities.skews)
        return mean_of(chance_any_exceeded(capacities, peaks), PLAIN, peaks)

    sampler = UnionSampler(basis, static, capacities)
    if not sampler.possible:
        return Estimate(0.0, 0.0, peaks.shape[1], "a bound on the rate of crossings", peaks)
    estimates, a_round = np.zeros(0), _IMPORTANCE_ROUND // (4 if many else 1)
    while True:
        counts = _batches(basis, min(a_round, samples - len(estimates)))
        estimates = np.concatenate([estimates, *(sampler.estimates(n, rng) for n in counts)])
        found = mean_of(estimates, IMPORTANCE, peaks)
        if len(estimates) >= samples or (found.cov or 0.0) <= _TARGET_COV:
            return found


def _by_leaders(
    basis: ResponseBasis,
    static: Array,
    capacities: Capacities,
    pilot: Array,
    samples: int,
    rng: np.random.Generator,
) -> Estimate | None:
    """Two-level Monte Carlo, for many responses of which a few explain nearly every failure.

    Every motion is run for those few. Fewer motions, run for all, give what the rest add, so the
    sum is unbiased. ``None`` says that the ``pilot``'s peaks show no such few.
    """

    def chances(peaks: Array, of: Sequence[int]) -> Array:
        counted = np.isin(np.arange(len(peaks)), of)[:, None]
        return chance_any_exceeded(capacities, np.where(counted, peaks, 0.0))

    leading: list[int] = []
    for _ in range(_MOST_LEADING):
        rest = (j for j in np.argsort(-pilot.mean(axis=1) / capacities.means) if j not in leading)
        leading.append(int(max(rest, key=lambda j: chances(pilot, [*leading, j]).sum())))
    whole = chance_any_exceeded(capacities, pilot)
    # So many that the rest add no more to the variance than the few do.
    share = float(np.var(whole - chances(pilot, leading)) / (np.var(whole) + 1e-300))
    count = max(int(samples * max(share, 0.1)), _FEWEST_OF_ALL)
    if count > samples / 2:
        return None
    peaks = simulate_peaks(basis, static, count, rng, capacities.skews)
    added = chance_any_exceeded(capacities, peaks) - chances(peaks, leading)
    own = chances(simulate_peaks(basis, static, samples, rng, capacities.skews, leading), leading)
    total = float(own.mean() + added.mean())
    error = np.sqrt(own.var(ddof=1) / samples + added.var(ddof=1) / count)
    method = f"{PLAIN} of {len(leading)} leading responses, and {count:,} more motions of all"
    return Estimate(min(total, 1.0), error / total if total else None, samples, method, peaks)


def simulate_peaks(
    basis: ResponseBasis,
    static: Array,
    samples: int,
    rng: np.random.Generator,
    skews: Array | None = None,
    only: Sequence[int] | None = None,
) -> Array:
    """The largest abs(static + dynamic) of each response in each motion, [responses, samples].

    Negative values count ``skews`` times as much. Responses that are not among ``only`` get zero.
    """
    counts, size = _batches(basis, samples), basis.dimensions
    batches = (rng.standard_normal((count, size), dtype=np.float32) for count in counts)
    return np.hstack([peaks_under(basis, static, normals, skews, only) for normals in batches])


def peaks_under(
    basis: ResponseBasis,
    static: Array,
    normals: Single,
    skews: Array | None,
    only: Sequence[int] | None,
) -> Array:
    """`simulate_peaks` for these ``normals[motions, dimensions]``."""
    histories, peaks = basis.under(normals, for_peaks=True), np.zeros((len(static), len(normals)))
    for response in range(len(static)) if only is None else only:
        values, offset = histories(response), static[response]
        downwards = -(values.min(axis=1) + offset) * (1 if skews is None else skews[response])
        peaks[response] = np.maximum(values.max(axis=1) + offset, downwards)
    return peaks


def _batches(basis: ResponseBasis, samples: int) -> Iterator[int]:
    size = max(_VALUES_A_BATCH // max(len(basis.time), basis.dimensions), 1)
    with progress.task("Simulating motions", samples) as advance:
        for start in range(0, samples, size):
            count = min(size, samples - start)
            yield count
            advance(count)
