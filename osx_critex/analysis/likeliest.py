"""``objective = "simulated-probability"`` on a linear structure: a search over cap and weights."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, product

import numpy as np

from osx_critex.analysis.contenders import gaussian_indices
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.problem import Problem, SteadyProblem, TransientProblem, asked_grid
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.family import Climb, Family, Member, reshaped
from osx_critex.critical.matrix import distinct_constraints
from osx_critex.critical.transient.design import Design
from osx_critex.motion import Grid, SpectralMatrix
from osx_critex.notes import phrase
from osx_critex.simulation import Criterion, Stream, Superposed
from osx_critex.simulation.ranking import FAILURE
from osx_critex.simulation.screening import Screen

_CONTENDING = 1.5  # on the smallest index, within which a response may add to the probability
_INDEX_OF_RISK = 3.0
_STRUCTURES, _NEIGHBOURS = 16, (0.5, 2.0)
_MOST_WEIGHED, _MOST_SCREENED = 3, 6
_ALIKE = 0.9  # the cosine between two responses' gains, from which one spectrum serves both
_DOUBLING, _CLEARLY_MILDER = math.log(2), 0.08
_FAR = 1.5  # half the logarithm of one weight over another
_NOTABLE_GAIN = 0.05  # of the largest
_RAISINGS, _LOWERINGS = (0.0, 0.8), (1.0, 1.5, 2.0)
_ITERATIONS = 3


def width_limits(earthquake: Earthquake) -> tuple[float, float]:
    """Of a family's first number: from a pure tone, or the study's own cap, to the whole band."""
    whole = earthquake.band[1] - earthquake.band[0]
    capped = min(own.energy / own.highest_psd for own in earthquake.constraints)
    least = max(min(0.1 / earthquake.duration, whole / 2), capped)
    return math.log(min(least, whole)), math.log(whole)


def likeliest_in_steady_state(
    problem: SteadyProblem, largest_stds: Array, grid: Grid, criterion: Criterion
) -> Member:
    """On ``grid``. The search takes a coarser one, unless the study has set its own."""
    rough = asked_grid(problem.earthquake.band, problem.analysis) or problem.refined_grid()
    sensitivities = problem.transfer.at(rough.omega)
    weighed, screened = _responses(
        problem.gains(sensitivities), _indices(problem, largest_stds, criterion)
    )
    split = _split(problem, rough, problem.gains(sensitivities[weighed]))
    family = _family(problem, rough, split, sensitivities[weighed])
    screen = partial(Screen, problem.sampler, [problem.transfer], screened, criterion)
    x = _likeliest(problem, family, len(weighed), screen)
    return _member(_family(problem, grid, split, problem.transfer.at(grid.omega)[weighed]), x)


def likeliest_in_time(
    problem: TransientProblem, designs: Sequence[Design], criterion: Criterion
) -> Iterator[Member]:
    """The likeliest first. Others follow, for a ranking where superposition is not the whole truth.

    A nonlinear model takes the cap and weights of its initial stiffness to its design points.
    """
    structure, grid, sampler = problem.structure, problem.ground.grid, problem.quick
    initial, tangents = problem.strong_sensitivities, problem.strong_sensitivities.copy()
    for design in designs:
        tangents[design.response] = design.iterate.tangent.sensitivity
    transfers, sensitivities = [problem.transfer], tangents if structure.linear else initial
    gains, dynamics = problem.gains(sensitivities), problem.sampler.dynamics
    if isinstance(dynamics, Superposed) and dynamics.varies:
        rng = Stream.STRUCTURES.rng(problem.analysis.seed)
        half = rng.standard_normal((_STRUCTURES // 2, dynamics.subject.parameters))
        transfers = dynamics.transfers(np.vstack([half, -half]))
        gains = np.mean([problem.gains(transfer.at(grid.omega)) for transfer in transfers], axis=0)
    if problem.ground.grouped and sampler.envelope is not None:  # supports would drift apart
        sampler = replace(sampler, duration=problem.strong_duration, envelope=None)
    indices = _indices(problem, problem.worst_linear_stds, criterion)
    weighed, screened = _responses(gains, indices)
    split = _split(problem, grid, gains[weighed])
    family = _family(problem, grid, split, sensitivities[weighed], gains[weighed])
    screen = partial(Screen, sampler, transfers, screened, criterion)
    x = _likeliest(problem, family, len(weighed), screen)
    own = _family(problem, grid, split, tangents[weighed])
    first, second = (family, own) if structure.linear else (own, family)
    yield _member(first, x)
    steps = [math.log(factor) * np.eye(len(x))[0] for factor in _NEIGHBOURS]
    yield from (_member(first, x + step) for step in steps if problem.sampler.superposition is None)
    if not structure.linear:
        yield second.member(phrase("initial-stiffness"), x)


def _member(family: Family, x: Array) -> Member:
    peak = family.solved(x)[1].matrix.auto(0).psd.max()
    return family.member(phrase("capped", peak_psd=peak), x)


def _indices(problem: Problem, stds: Array, criterion: Criterion) -> Array:
    """Of each response. A risk comes from intensities near failure, whatever the study's energy."""

    def at(scale: float) -> Array:
        return np.where(problem.structure.steering, gaussian_indices(problem, scale * stds), np.inf)

    if criterion is FAILURE:
        return at(1.0)
    strongest_first = map(at, np.geomspace(1e3, 1e-3, 121))
    return next((own for own in strongest_first if own.min() >= _INDEX_OF_RISK), at(1.0))


def _responses(gains: Array, indices: Array) -> tuple[list[int], list[int]]:
    """The nearest few that ask for different spectra, and with them the others worth simulating."""
    gains = gains.reshape(len(gains), -1)
    units = gains / np.maximum(np.linalg.norm(gains, axis=1, keepdims=True), np.finfo(float).tiny)
    nearest = [
        j for j in np.argsort(indices).tolist() if indices[j] <= _CONTENDING * indices.min() + 1
    ]
    weighed = nearest[:1]
    for j in nearest[1:]:
        if len(weighed) < _MOST_WEIGHED and all(units[j] @ units[k] < _ALIKE for k in weighed):
            weighed.append(j)
    return weighed, [*dict.fromkeys([*weighed, *nearest])][:_MOST_SCREENED]


def _family(
    problem: Problem,
    grid: Grid,
    split: float | None,
    sensitivities: ComplexArray,
    gains: Array | None = None,
) -> Family:
    """Its numbers weigh the ``gains`` of all but the first. The supports suit the weightiest."""
    gains = problem.gains(sensitivities) if gains is None else gains
    gains = gains / np.maximum(gains.max(axis=(1, 2), keepdims=True), np.finfo(float).tiny)

    def shape(logs: Array) -> ComplexArray:
        weights = np.exp(2 * np.append(0.0, logs))
        own = reshaped(sensitivities[int(np.argmax(weights))], np.tensordot(weights, gains, 1))
        return problem.earthquake.with_both_tuned(own, grid)

    return Family(shape, grid, problem.earthquake.constraints, problem.earthquake.coherence, split)


def _split(problem: Problem, grid: Grid, gains: Array) -> float | None:
    """Between the first two modes, if a higher one matters to any of these responses."""
    earthquake, modes = problem.earthquake, problem.transfer.poles.imag
    modes = np.sort(modes[(modes > earthquake.band[0]) & (modes < earthquake.band[1])])
    higher = modes[modes > 1.2 * modes[0]] if len(modes) else modes
    if (
        not len(higher)
        or len(distinct_constraints(earthquake.constraints, earthquake.coherence)) > 1
    ):
        return None
    split = math.sqrt(modes[0] * higher[0])
    above = (gains * (grid.omega > split)).max(axis=(1, 2))
    return split if (above > _NOTABLE_GAIN * gains.max(axis=(1, 2))).any() else None


def _likeliest(
    problem: Problem, family: Family, responses: int, screen: Callable[[SpectralMatrix], Screen]
) -> Array:
    """Ever wider while that helps; other mixes of responses; higher modes; then all at once."""
    low, high = width_limits(problem.earthquake)
    sets = (chosen for size in (1, 2) for chosen in combinations(range(responses), size))
    first, *mixes = (np.where(np.isin(np.arange(responses), chosen), _FAR, 0.0) for chosen in sets)
    beat = math.log(2 * math.pi / problem.earthquake.duration)  # a width that beats once
    above_split = [] if family.split is None else [(-1.0, 2.0), (0.0, 3.0)]

    def at(width: float, logs: Array) -> Array:
        return np.array(
            [np.clip(width, low, high), *(logs[1:] - logs[0]), *[0.0] * len(above_split)]
        ).round(6)

    reference = family.solved(at(beat + _DOUBLING, first))[1].matrix
    limits = [(low, high), *[(-2 * _FAR, 2 * _FAR)] * (responses - 1), *above_split]
    climb = Climb(family, screen(reference), limits)
    climb.value(at(low, first))
    for width in np.arange(max(beat, low + _DOUBLING), high + _DOUBLING, _DOUBLING):
        x = at(width, first)
        milder = climb.value(x) < climb.value(climb.best) - _CLEARLY_MILDER
        if milder or family.solved(x)[0][0] < x[0]:
            break
    # A pure tone may suit the first response and no other, and a climb would not leave one.
    widths = {max(climb.best[0], least) + n * _DOUBLING for least in (low, beat) for n in range(3)}
    for x in (at(width, mix) for mix in mixes for width in sorted(widths)):
        climb.value(x)
    if above_split:
        width, *mix = climb.best[:-2]
        for step, lowering in product((0.0, _DOUBLING), _LOWERINGS):
            climb.value(np.array([max(width, beat) + step, *mix, 0.0, lowering]))
        width, *_, lowering = climb.best
        for logs, raising in product([first, *mixes], _RAISINGS):
            climb.value(np.array([*at(width, logs)[:-2], raising, lowering]))
    return climb.from_best_of([], _ITERATIONS)
