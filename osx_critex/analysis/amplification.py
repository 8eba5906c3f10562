"""How much more the critical motion moves a structure than real or code motions do."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.credibility import Amplification, Credibility
from osx_critex.analysis.problem import Problem
from osx_critex.analysis.record_runs import RecordRuns
from osx_critex.arrays import Array
from osx_critex.fe import BudgetExceeded
from osx_critex.inputs.excitation import FROM_CODE
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import warning
from osx_critex.simulation import Stream

UNDER_CODE = "Motions of the design spectrum"
_MILDER = 0.9
_SUPERPOSED, _ONE_BY_ONE, _INTEGRATED = 2000, 200, 24


def code_motions(problem: Problem) -> int:
    """How many are simulated; none where the code's is the only admissible motion."""
    bounds = problem.earthquake.bounds
    if bounds is None or bounds.source != FROM_CODE:
        return 0
    if bounds.spread == 1 and not problem.earthquake.grouped:
        return 0
    if problem.sampler.superposition:
        return _SUPERPOSED
    return _ONE_BY_ONE if problem.structure.linear else _INTEGRATED


def amplified(
    found: Credibility, problem: Problem, peaks: pd.DataFrame | None, records: RecordRuns
) -> Credibility:
    """With the amplification of the table of ``peaks``, which only a converged study has."""
    if peaks is None:
        return found
    medians = np.quantile(peaks.filter(regex="^peak_"), 0.5, axis=0, method="inverted_cdf")
    rows, notes = list[Amplification](), [*found.notes]
    if records.runs:
        largest = np.array([run.peaks for run in records.runs], dtype=float).max(axis=0)
        rows += _rows(problem, "records", len(records.runs), medians, largest)
    bounds, count = problem.earthquake.bounds, code_motions(problem)
    try:
        if bounds is not None and bounds.source == FROM_CODE:
            usual = _under_code(problem, count) if count else medians
            rows += _rows(problem, FROM_CODE, count, medians, usual)
    except BudgetExceeded:
        notes.append(warning("code-not-run", reason=problem.executor.why_exhausted))
    if milder := [r.response for r in rows if r.over == FROM_CODE and (r.ratio or 1) < _MILDER]:
        notes.append(warning("milder-than-code", responses=milder))
    return replace(found, amplification=rows or None, notes=notes)


def _under_code(problem: Problem, count: int) -> Array:
    """Each response's median peak. Groups of supports all move alike."""
    earthquake, grid = problem.earthquake, problem.refined_grid()
    assert earthquake.bounds and earthquake.bounds.ordinary
    if not problem.structure.linear:
        problem.executor.announce(UNDER_CODE, count)
    inputs = len(earthquake.inputs)
    coherency = np.eye(inputs) if earthquake.axes else np.ones((inputs, inputs))
    matrix = SpectralMatrix.from_coherency(
        [earthquake.bounds.ordinary.on(grid)] * inputs, coherency
    )
    sampler = problem.sampler.superposition or problem.sampler
    peaks = sampler.outcomes(matrix, Stream.UNDER_CODE, count).peaks
    return np.array(
        [np.median(peaks[group.places].max(axis=0)) for group in problem.structure.groups]
    )


def _rows(
    problem: Problem, over: str, count: int, medians: Array, references: Array
) -> Iterator[Amplification]:
    for group, median, reference in zip(problem.structure.groups, medians, references, strict=True):
        known = math.isfinite(median) and 0 < reference < math.inf
        yield Amplification(
            group.name, over, count, median, reference, median / reference if known else None
        )
