"""The reliability index on each measure of demand, and the limit that would give a chosen one."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammainc, ndtr

from osx_critex.analysis.displacement.margins import Margins, Measure
from osx_critex.analysis.findings import Frozen, IfAny, Inline
from osx_critex.arrays import Array
from osx_critex.inputs.displacement import DisplacementStudy
from osx_critex.notes import Note, assumption, warning
from osx_critex.reliability import Estimate
from osx_critex.reliability.direct import cobyla
from osx_critex.reliability.multistart import find_all
from osx_critex.reliability.sampling import sample_around
from osx_critex.reliability.search import hlrf
from osx_critex.reliability.standard import CONVERGED, Batch, DesignPoint
from osx_critex.reliability.union import series_probability
from osx_critex.reliability.variables import standard_density
from osx_critex.simulation import Stream

ENOUGH = 20
"""Samples on each side of a limit for a count to be trusted."""

FAR = 8.0
"""An index beyond this says only that failure is all but impossible, or all but certain."""

_STEP, _TOLERANCE = 0.05, 0.05
_MOST_STEPS = 12
_IMPLAUSIBLE = 1e-3
_STREAMS = {"rms": Stream.RMS_INDEX, "peak": Stream.PEAK_INDEX, "design": Stream.DESIGN_INDEX}


class Index(Frozen):
    """``beta`` is NaN unless ``status`` is converged; FORM's has no ``standard_error``."""

    beta: float
    method: str
    status: str = CONVERGED
    standard_error: float | None = None

    @classmethod
    def of(cls, estimate: Estimate) -> "Index":
        error = estimate.standard_error / float(standard_density(estimate.beta))
        return cls(estimate.beta, estimate.method, CONVERGED, error)


class FirstOrder(Frozen):
    """FORM on the whole series, with the design points of each margin, nearest first."""

    index: Index
    points: tuple[tuple[DesignPoint, ...], ...] = ()

    @property
    def governing(self) -> DesignPoint:
        return min((own[0] for own in self.points), key=lambda point: point.beta)


class Problem(Frozen):
    """``margins(u)`` is ln(capacity / demand), [points, ``count``]; any below zero is failure.

    With ``resonant``, the demand peaks at one frequency, so a margin may have a design point on
    each side of it.
    """

    margins: Callable[[Array], Array]
    dimensions: int
    count: int
    resonant: bool

    def least(self, points: Array) -> Array:
        """The series' margin; a structure that is not physical has failed."""
        return np.where(np.isnan(least := self.margins(points).min(axis=1)), -np.inf, least)

    def shifted(self, shift: float) -> "Problem":
        """The same with each capacity times exp(``shift``)."""
        return replace(self, margins=lambda points: self.margins(points) + shift)

    def component(self, k: int) -> Batch:
        return lambda points: self.margins(points)[:, k]


def _search(g: Batch, start: int | Array) -> DesignPoint:
    """HL-RF; where a code's kink or a grid's ripple stalls it, a search that needs no gradient."""
    point = hlrf(g, start, step=_STEP, tolerance=_TOLERANCE, max_iterations=_MOST_STEPS)
    if point.converged or not math.isfinite(point.beta):
        return point
    return cobyla(g, point.u)


def first_order(problem: Problem) -> FirstOrder:
    points, betas = [], []
    for k in range(problem.count):
        if problem.resonant:
            found, status, _ = find_all(problem.component(k), problem.dimensions, _search, 12)
        else:
            found = [_search(problem.component(k), problem.dimensions)]
            status = found[0].status
        if status != CONVERGED:
            return FirstOrder(Index(math.nan, "FORM", f"FORM did not converge: {status}"))
        sign = math.copysign(1.0, found[0].beta)
        own = series_probability([sign * p.beta for p in found], [p.alpha for p in found])
        points.append(tuple(found))
        betas.append(sign * own.beta)
    union = series_probability(betas, [own[0].alpha for own in points])
    return FirstOrder(Index(union.beta, "FORM"), tuple(points))


def best_index(
    problem: Problem, form: FirstOrder, sampled: Array | None, rng: np.random.Generator
) -> Index:
    """A count of the ``sampled`` margins if it can tell; else importance sampling; else FORM."""
    if sampled is None:
        return form.index
    failures = int((sampled < 0).sum())
    count = Estimate.of_count(failures, len(sampled))
    if min(failures, len(sampled) - failures) >= ENOUGH:
        return Index.of(count)
    index = form.index
    # Where several margins fail at the origin, survival lies in a corner with no design point.
    if abs(index.beta) <= FAR and (problem.count == 1 or form.governing.beta > 0):
        points = [point for own in form.points for point in own]
        estimate = sample_around(problem.least, points, rng, len(sampled), target_cov=0.1)
        if math.isfinite(estimate.beta):
            index = Index.of(estimate)
    # Both methods see only the neighbourhood of the design points; the samples saw everywhere.
    expected = len(sampled) * ndtr(-abs(index.beta))
    seen = failures if index.beta > 0 else len(sampled) - failures
    if index.status == CONVERGED and not (seen and gammainc(seen, expected) < _IMPLAUSIBLE):
        return index
    if count.converged:
        return Index.of(count)
    return Index(math.nan, count.method, f"{count.status}, and FORM found no index to match")


def limit_shift(problem: Problem, target: float, sampled: Array | None) -> tuple[float, Index]:
    """The logarithm of the factor on all capacities that gives the index ``target``."""
    probability = float(ndtr(-target))
    if sampled is not None and len(sampled) * ndtr(-abs(target)) >= ENOUGH:
        shift = -float(np.quantile(sampled, probability, method="inverted_cdf"))
        if math.isfinite(shift):
            failures = int((sampled + shift < 0).sum())
            return shift, Index.of(Estimate.of_count(failures, len(sampled)))
    size = problem.dimensions
    stencil = problem.least(_STEP * np.vstack([np.zeros(size), np.eye(size)]))
    shift = target * float(np.linalg.norm(stencil[1:] - stencil[0])) / _STEP - stencil[0]
    for _ in range(_MOST_STEPS if math.isfinite(shift) else 0):
        form = first_order(problem.shifted(shift))
        if form.index.status != CONVERGED:
            return math.nan, form.index
        miss = target - form.index.beta
        shift += miss * float(np.linalg.norm(form.governing.gradient))
        if abs(miss) <= _TOLERANCE:
            return float(shift), Index(target, "FORM")
    return math.nan, Index(math.nan, "FORM", "FORM did not settle on a limit")


class Limit(Frozen):
    """A ``factor`` on all capacities, and what that makes the first response's."""

    status: str
    target_index: float
    index_error: float | None
    method: str
    factor: float
    capacity: float
    drift_ratio: float


class MeasureIndex(Frozen):
    index: Inline[Index]
    failure_probability: float
    form_beta: float
    importance: Mapping[str, float] | None
    samples: int | None
    failures: int | None
    limit: IfAny[Limit]


def index_of(
    study: DisplacementStudy,
    margins: Margins,
    measure: Measure,
    u: Array | None,
    capacity: float,
    height: float,
) -> MeasureIndex:
    """From any sampled points ``u``. ``capacity`` and ``height`` are the first response's."""
    given = study.excitation is not None and study.excitation.spectrum is not None
    resonant = measure != "design" and (given or study.analysis.critical_for == "mean-structure")
    size, limit = len(margins.names(measure)), None
    problem = Problem(functools.partial(margins, measure), size, len(study.response), resonant)
    sampled = None if u is None else problem.least(u[:, :size])
    form = first_order(problem)
    index = best_index(problem, form, sampled, _STREAMS[measure].rng(study.analysis.seed))
    if (target := study.analysis.target_index) is not None:
        shift, found = limit_shift(problem, target, sampled)
        needed = math.exp(shift), math.exp(shift) * capacity, math.exp(shift) * capacity / height
        limit = Limit(found.status, target, found.standard_error, found.method, *needed)
    return MeasureIndex(
        index,
        float(ndtr(-index.beta)),
        form.index.beta,
        margins.importance(measure, form.governing.alpha) if form.points else None,
        None if sampled is None else len(sampled),
        None if sampled is None else int((sampled < 0).sum()),
        limit,
    )


def status_of(indices: Mapping[Measure, MeasureIndex]) -> str:
    for measure, own in indices.items():
        for part, subject in ((own.index, "index"), (own.limit or own.index, "limit")):
            if part.status != CONVERGED:
                return f"no {subject} under indices.{measure}: {part.status}"
    return CONVERGED


def index_notes(indices: Sequence[MeasureIndex]) -> Iterator[Note]:
    if any("FORM" in (one.index.method, one.limit and one.limit.method) for one in indices):
        yield assumption("form")
    if any(abs(one.index.beta) > FAR for one in indices):
        yield warning("far-tails", index=FAR)
    counts = ((o.failures or 0, o.samples or 0) for o in indices if o.index.method == "Monte Carlo")
    if any(min(failures, samples - failures) < ENOUGH for failures, samples in counts):
        yield warning("few-samples")
