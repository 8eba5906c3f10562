"""The largest probability found in a critical study, and one that no spectrum passes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from osx_critex.analysis.findings import IfConverged, Part, Unwritten
from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import Problem, SteadyProblem
from osx_critex.critical import resonance_grid
from osx_critex.critical.upper_bound import Variance, bound_from_rest, steady_bound
from osx_critex.motion import Grid, SpectralMatrix
from osx_critex.notes import Note, warning
from osx_critex.simulation import Candidate, Estimate, Stream, Superposed

_MOST_IN_TIME = 4
_NEGLIGIBLE = 0.01  # of the bound: a response that adds less is not looked at more closely
_BETWEEN_BINS = 1.005  # a variance on bins of 1/8 of a resonance's half width is no further out
_EDGE = 1e-3  # the half width, over its frequency, of the resonance that a band's edge is taken for
_INSTANTS = 120


class WorstCase(Part):
    """The ``estimate`` under the worst ``spectrum`` that was tried."""

    failure_probability: IfConverged[float]
    cov: IfConverged[float]
    upper_bound: float | None
    spectrum: Note
    estimate: Unwritten[Estimate | None]


def worst_case(
    problem: Problem, own: Answer, others: Sequence[tuple[Candidate, Estimate]]
) -> WorstCase:
    """``others`` are the admissible spectra that were compared with the study's ``own``."""
    candidate, estimate = own.candidate, own.estimate
    ahead = [pair for pair in others if estimate and pair[1].clearly_exceeds(estimate, errors=2.0)]
    if estimate and ahead:
        other, seen = max(ahead, key=lambda pair: pair[1].failure_probability)
        # The largest of several estimates is biased upward.
        fresh = _afresh(problem, other.matrix) if problem.structure.linear else seen
        if fresh and fresh.failure_probability > estimate.failure_probability:
            candidate, estimate = other, fresh
    bound = _upper_bound(problem, own.candidate.matrix) if problem.structure.linear else None
    chance, cov = (estimate.failure_probability, estimate.cov) if estimate else (None, None)
    notes = []
    if bound is not None and chance and bound < chance:
        sampling = bound >= chance * (1 - 3 * min(cov or 0.0, 0.2))
        notes = [] if sampling else [warning("bound-passed", bound=bound)]
        bound = chance if sampling else 1.0
    return WorstCase(chance, cov, bound, candidate.name, estimate, notes=notes)


def _afresh(problem: Problem, matrix: SpectralMatrix) -> Estimate | None:
    if (quick := problem.sampler.superposition) is not None:
        return quick.estimate(matrix, Stream.WORST_CASE, problem.analysis.samples)
    return problem.sampler.simulate(matrix).estimate


def _upper_bound(problem: Problem, found: SpectralMatrix) -> float:
    """Over random parameters there is no proof, and so nothing better than 1."""
    if problem.structure.joint is not None:
        return 1.0
    # The same counts under one spectrum cost no solving, and often leave nothing to prove.
    shares = []
    for count in _counts(problem, found.grid, range(len(problem.limits))):
        shares.append(count(lambda c: found.response(c).energy))
        if sum(shares) >= 1:
            return 1.0
    band, duration = problem.earthquake.band, problem.earthquake.duration
    edges = [edge * (1j - _EDGE) for edge in band if edge]  # a gain may be largest there
    grids = [resonance_grid(band, np.append(problem.poles, edges), 0, duration)]
    if problem.analysis.bins or found.grid.tones:  # on which an entropy is easier to have
        grids.append(found.grid)
    likeliest_first = np.argsort(shares)[::-1].tolist()
    return max(_proven(problem, grid, likeliest_first) for grid in grids)


def _proven(problem: Problem, grid: Grid, responses: Sequence[int]) -> float:
    """The sum over the responses. A rough bound serves for those that add next to nothing."""
    earthquake, total = problem.earthquake, 0.0
    roots = np.sqrt([own.energy for own in earthquake.constraints])
    for number, count in enumerate(_counts(problem, grid, responses)):
        bound = count(lambda c: float(_BETWEEN_BINS * (roots @ np.abs(c).max(axis=1)) ** 2))
        affordable = isinstance(problem, SteadyProblem) or number < _MOST_IN_TIME
        if affordable and bound > _NEGLIGIBLE * total:
            bound = count(lambda c: _BETWEEN_BINS * earthquake.optimum(c, grid).bound)
        if (total := total + bound) >= 1:
            return 1.0
    return total


def _counts(
    problem: Problem, grid: Grid, responses: Iterable[int]
) -> Iterator[Callable[[Variance], float]]:
    """For each response, its bound from any bound on variances."""
    gains, limits = problem.transfer.at(grid.omega), problem.limits
    initial = None if isinstance(problem, SteadyProblem) else problem.on_grid(grid).sampler.initial
    for j in responses:
        sizes = (np.abs(gains[j]) ** 2).sum(axis=0) * grid.d_omega
        centre = float(grid.omega[np.searchsorted(sizes.cumsum(), sizes.sum() / 2)])
        if initial is None:
            yield partial(steady_bound, gains[j], grid.omega, centre, limits[j])
            continue
        ground, steps = initial.ground, _instants(initial, j)
        before, now, after = (initial.sensitivities(j, steps + shift) for shift in (-1, 0, 1))
        turn = np.exp(1j * centre * ground.dt)
        speeds = (after / turn - before * turn) / (2 * ground.dt)
        yield partial(bound_from_rest, now, speeds, ground.time[steps], limits[j])


def _instants(initial: Superposed, response: int) -> np.ndarray:
    """Over the whole duration, and as many again where the envelope and the response are strong."""
    ground = initial.ground
    steps = np.arange(1, ground.steps)
    even = np.unique(np.linspace(1, ground.steps - 1, _INSTANTS).round().astype(int))
    sizes = np.abs(initial.sensitivities(response, even)).max(axis=(1, 2))
    marks, found = np.linspace(0.001, 0.999, _INSTANTS // 2), [even]
    for strength in (np.interp(steps, even, sizes), ground.strength(ground.time[steps])):
        mass = np.cumsum((strength / max(strength.max(), 1e-300)) ** 4)
        found.append(steps[np.searchsorted(mass, marks * mass[-1])])
    return np.unique(np.concatenate(found))
