"""The reliability index on each measure of demand, and the limit that would give a chosen one."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence

from scipy.special import ndtr

from osx_critex.analysis.displacement.index import (
    ENOUGH,
    FAR,
    Index,
    Problem,
    best_index,
    first_order,
    limit_shift,
)
from osx_critex.analysis.displacement.margins import Margins, Measure
from osx_critex.analysis.findings import Frozen, IfAny, Inline
from osx_critex.arrays import Array
from osx_critex.inputs.displacement import DisplacementStudy
from osx_critex.notes import Note, assumption, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Stream

_STREAMS = {"rms": Stream.RMS_INDEX, "peak": Stream.PEAK_INDEX, "design": Stream.DESIGN_INDEX}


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
