"""Critical and reliability studies: the pipeline once, and all that is known of its spectrum."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from osx_critex.analysis.amplification import UNDER_CODE, amplified, code_motions
from osx_critex.analysis.context import Context
from osx_critex.analysis.credibility import Credibility, credibility
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.export import ExportedMotions, export_motions, export_step
from osx_critex.analysis.findings import (
    AnalysisCounts,
    Findings,
    Frozen,
    IfAny,
    Inline,
    Provisional,
    Unwritten,
    tables_of,
)
from osx_critex.analysis.idle import idle_notes
from osx_critex.analysis.incidence import AngleScan, at_worst_angle
from osx_critex.analysis.optimum import Analytical, Answer, ResponseIndices, SurrogateFit
from osx_critex.analysis.pipeline import SpectrumSelection, select, selection_notes, simulate
from osx_critex.analysis.problem import Problem, problem_of
from osx_critex.analysis.record_runs import RecordRuns, compare_with_records
from osx_critex.analysis.structure import Structure, require_capacities
from osx_critex.analysis.summaries import (
    ExcitationSummary,
    GroupSummary,
    ModelSummary,
    ResponseSummary,
    Verification,
    group_summaries,
)
from osx_critex.analysis.supports import Supports, supports_of
from osx_critex.analysis.tables import (
    matrix_table,
    motion_table,
    numbered,
    peak_quantiles,
    psd_table,
)
from osx_critex.analysis.transients import Integration, ending_notes
from osx_critex.analysis.worst_case import WorstCase, worst_case
from osx_critex.arrays import Array
from osx_critex.fe import Stage
from osx_critex.inputs import StructuralStudy
from osx_critex.notes import Note, assumption, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import NEGLIGIBLE, Candidate, Estimate, Stream

_UNRANKED_SAMPLES = 2000
_ROUGH_COV = 0.35


class ResponseFindings(Frozen):
    """Of a group, these are its governing ``member``'s."""

    summary: Inline[ResponseSummary]
    member: Inline[Mapping[str, int | None] | None]
    std: float
    indices: Inline[ResponseIndices]


class Comparison(Frozen):
    """Another spectrum of the same energy; ``failure_probability`` is the analytical one."""

    spectrum: Note
    meets_constraints: bool | None
    std: Array
    failure_probability: float | None
    verification: Verification
    estimate: Unwritten[Estimate]
    candidate: Unwritten[Candidate]


class FailureFindings(Findings, kw_only=True):
    """``worse`` is the worst admissible comparison, if it is clearly above the ``estimate``."""

    estimate: Unwritten[Estimate | None]
    worse: Unwritten[Comparison | None]
    model: ModelSummary
    excitation: ExcitationSummary
    responses: Sequence[ResponseFindings]
    groups: IfAny[Sequence[GroupSummary]]
    verification: Verification
    worst_case: IfAny[WorstCase]
    analytical: Inline[Analytical]
    comparisons: Provisional[Sequence[Comparison]]
    integration: Inline[Integration | None]
    fe_analyses: AnalysisCounts
    failed_analyses: int
    surrogate: IfAny[SurrogateFit]
    supports: IfAny[Supports]
    incidence: IfAny[AngleScan]
    export: IfAny[ExportedMotions]
    records: IfAny[RecordRuns]
    credibility: Credibility

    @property
    def best_so_far(self) -> Mapping[str, object]:
        return {
            "failure_probability": self.analytical.failure_probability,
            "reliability_index": self.analytical.reliability_index,
            "verification": self.verification,
            **({"worst_case": self.worst_case} if self.worst_case else {}),
        } | ({"groups": self.groups} if self.groups else {})


def study_problem(study: StructuralStudy, context: Context) -> tuple[Problem, AngleScan | None]:
    """At the worst angle, if that is asked. What needs no model is refused before one is loaded."""
    require_capacities(study.response)
    earthquake, loaded = Earthquake.placed(
        study.excitation, study.model, context, study.design_spectrum
    )
    structure = Structure.of(loaded, study.response, study.collapse)
    earthquake, scan = at_worst_angle(structure, earthquake, study.excitation, context.executor)
    return problem_of(structure, earthquake, study.analysis, study.search, context.executor), scan


def resolved(study: StructuralStudy, problem: Problem) -> StructuralStudy:
    """With the objective, the driver, the target and the estimates that were in force."""
    search = study.search.resolved(
        problem.analysis.objective, problem.structure.description.hysteretic
    )
    excitation = study.excitation.model_copy(update={"estimate": study.excitation.to_estimate})
    tables = {"analysis": problem.analysis, "search": search, "excitation": excitation}
    return study.model_copy(update=tables)


def failure_study(study: StructuralStudy, context: Context) -> FailureFindings:
    """Under the critical spectrum, or under the given one."""
    (problem, scan), export = study_problem(study, context), study.export
    structure, earthquake = problem.structure, problem.earthquake
    later = [Stage("Real records", len(earthquake.records))]
    if not structure.linear and (count := code_motions(problem)):
        later.append(Stage(UNDER_CODE, count))
    if export is not None:
        export_step(export, earthquake)  # refuses what cannot be written before the long work
        later.insert(0, Stage("Exported motions", export.samples + export.design_point))
    selection, answer, status, spent = _pipeline(problem, later)
    estimate, matrix, converged = answer.estimate, answer.candidate.matrix, status == CONVERGED

    groups = {group.name: group for group in group_summaries(structure, estimate)}
    places = [groups[g.name].nearest.place if g.member else g.places[0] for g in structure.groups]
    analytical = selection.optimum.analytical(answer, places)
    comparisons = [*_comparisons(problem, selection, answer.candidate, places)]
    worse, tables = _worse(comparisons, estimate), _tables(problem, answer, analytical, places)
    # A nonlinear model has no analyses to spare, so a ranking's estimate counts only if far worse.
    ranked = selection.ranking.outcomes
    fresh = [c for c in comparisons if structure.linear or c is worse or c.candidate not in ranked]
    admissible = [(one.candidate, one.estimate) for one in fresh if one.meets_constraints]
    supports, exported = supports_of(earthquake, matrix), None
    if export is not None:
        exported = export_motions(export, problem, matrix if converged else None, analytical.motion)
    peaks = tables.get("peaks") if converged else None
    compared = compare_with_records(problem, peaks)
    credible = credibility(
        earthquake, matrix, problem.analysis.seed, yields=structure.description.hysteretic
    )
    before = problem.executor.analyses
    credible = amplified(credible, problem, peaks, compared)
    under_code = problem.executor.analyses - before
    worst = worst_case(problem, answer, admissible) if earthquake.searched else None
    if worse and worst:  # whose fresh motions have the last word
        own = None if worst.estimate is estimate else worst.estimate
        worse = replace(worse, spectrum=worst.spectrum, estimate=own) if own else None
    fit = selection.optimum.fit()
    parts = [
        part
        for part in (analytical, worst, fit, supports, scan, exported, compared, credible)
        if part is not None
    ]
    exported_runs = len(exported.runs) if exported else 0
    return FailureFindings(
        status=status,
        resolved=resolved(study, problem),
        notes=[
            *ending_notes(structure, estimate, problem.failures),
            *_doubts(problem, answer, analytical, worse),
            *selection_notes(problem, selection, answer.candidate),
            *problem.notes,
            *(note for part in parts for note in part.notes),
            *idle_notes(study, problem),
        ],
        tables=tables | tables_of(parts),
        estimate=estimate,
        worse=worse,
        model=ModelSummary.of(structure.loaded),
        excitation=ExcitationSummary.of(earthquake, matrix),
        responses=[_response(problem, j, groups, answer, analytical) for j in places],
        groups=[*groups.values()] or None,
        verification=Verification.of(estimate),
        worst_case=worst,
        analytical=analytical,
        comparisons=comparisons,
        integration=selection.integration,
        fe_analyses=replace(
            spent,
            records=len(compared.runs) or None,
            export=exported_runs or None,
            design_spectrum=under_code or None,
        ),
        failed_analyses=len(problem.failures),
        surrogate=fit,
        supports=supports,
        incidence=scan,
        export=exported if exported_runs else None,
        records=compared if compared.runs else None,
        credibility=credible,
    )


def _pipeline(
    problem: Problem, later: list[Stage]
) -> tuple[SpectrumSelection, Answer, str, AnalysisCounts]:
    executor, start = problem.executor, problem.executor.analyses
    selection = select(problem, later=[*problem.verifying, *later])
    selection = replace(selection, optimum=selection.optimum.examined())
    searched = executor.analyses - start - selection.early_analyses
    answer, status = simulate(selection, partial(selection.optimum.run, problem.sampler), executor)
    before = executor.analyses
    selection = replace(selection, optimum=selection.optimum.completed(answer))
    searched += executor.analyses - before
    if status == CONVERGED and executor.exhausted:
        status = f"{executor.why_exhausted} before the design point was finished"
    if selection.integration is None:
        return selection, answer, status, AnalysisCounts()
    verified = answer.estimate.analyses if answer.estimate else 0
    others = executor.analyses - start - searched - verified
    return selection, answer, status, AnalysisCounts(searched, verified, others)


def _response(
    problem: Problem,
    place: int,
    groups: Mapping[str, GroupSummary],
    answer: Answer,
    own: Analytical,
) -> ResponseFindings:
    group = problem.structure.group_of(place)
    summary = ResponseSummary.of(problem.structure, problem.transfer, place)
    member = {group.member: groups[group.name].governing} if group.member else None
    named = replace(summary, name=group.name, kind=group.kind)
    return ResponseFindings(named, member, answer.simulation.stds[place], own.responses[place])


def _worse(comparisons: Sequence[Comparison], own: Estimate | None) -> Comparison | None:
    admissible = (one for one in comparisons if one.meets_constraints)
    above = [one for one in admissible if own and one.estimate.clearly_exceeds(own)]
    return max(above, key=lambda one: one.estimate.failure_probability, default=None)


def _comparisons(
    problem: Problem, selection: SpectrumSelection, reported: Candidate, places: Sequence[int]
) -> Iterator[Comparison]:
    """Candidates that were not ranked get an estimate of their own, where that is cheap."""
    sampler, ranked = problem.sampler, selection.ranking.outcomes

    def entry(one: Candidate, estimate: Estimate, stds: Array | None = None) -> Comparison:
        stds = sampler.stds(one.matrix, Stream.COMPARISON) if stds is None else stds
        figures = stds[list(places)], selection.optimum.probability(one.matrix)
        return Comparison(
            one.name, one.admissible, *figures, Verification.of(estimate), estimate, one
        )

    for early in selection.early:
        shown = early.candidate in ranked or early.candidate.is_like(reported)
        if early.estimate and not shown:
            yield entry(early.candidate, early.estimate, early.simulation.stds)
    for one, outcomes in ranked.items():
        if one is not reported:
            yield entry(one, outcomes.estimate("common random numbers"))
    if (quick := sampler.superposition) is not None:
        for one in selection.unranked:
            yield entry(one, quick.estimate(one.matrix, Stream.COMPARISON, _UNRANKED_SAMPLES))


def _tables(
    problem: Problem, answer: Answer, analytical: Analytical, places: list[int]
) -> dict[str, pd.DataFrame]:
    structure, matrix, gains = problem.structure, answer.candidate.matrix, None
    if structure.linear and matrix.inputs == 1:
        gains = np.abs(problem.transfer.at(matrix.grid.omega)[places, 0]) ** 2
    ordinary = problem.ordinary(matrix.grid)
    tables = {
        "psd": psd_table(
            matrix.auto(0), len(places), gains, ordinary, problem.earthquake.constraints[0]
        )
    }
    if problem.earthquake.axes:
        tables["spectral_matrix"] = matrix_table(matrix)
    if answer.estimate is not None:
        largest = structure.capacities.of_groups(answer.estimate.peaks)[places]
        levels, peaks = peak_quantiles(largest, answer.estimate.shares)
        formulas = np.full_like(peaks, math.nan)
        for row, place in enumerate(places):
            # A formula for one member's peak says little of the largest, so a group has none.
            if analytical.peak_cdf and len(structure.groups[row].places) == 1:
                formulas[row] = analytical.peak_cdf(place, peaks[row])
        columns = numbered("peak", peaks) | numbered("analytical", formulas)
        tables["peaks"] = pd.DataFrame({"probability": levels, **columns})
    if (example := answer.simulation.example) is not None:
        tables["sample"] = motion_table(*example[:2], example[2][places])
    return tables


def _doubts(
    problem: Problem, answer: Answer, analytical: Analytical, worse: Comparison | None
) -> Iterator[Note]:
    structure, estimate, grid = problem.structure, answer.estimate, answer.candidate.matrix.grid
    yield from probability_notes(structure)
    for place in np.flatnonzero(problem.static_peaks >= structure.capacities.means):
        yield warning("static-failure", response=structure.responses[place].name)
    if worse is not None:
        chance = worse.estimate.failure_probability
        yield warning("worse-spectrum", spectrum=worse.spectrum, probability=chance)
    if grid.tones:
        yield warning("few-tones")
    if (splits := answer.simulation.splits) > 1:
        yield assumption("split-bins", repeat=2 * math.pi / grid.d_omega[0], parts=splits)
    if estimate is None or estimate.failure_probability <= NEGLIGIBLE:
        return
    formula = analytical.failure_probability
    if (estimate.cov or 0.0) > _ROUGH_COV:
        key = "[budget]" if problem.executor.exhausted else "analysis.samples"
        yield warning("rough-estimate", cov=estimate.cov, key=key)
    elif formula is not None and not 2 / 3 < formula / estimate.failure_probability < 3 / 2:
        yield warning("analytical-far", probability=formula)


def probability_notes(structure: Structure) -> Iterator[Note]:
    """What any probability of failure under one earthquake rests on."""
    yield assumption("conditional")
    if np.isfinite(structure.capacities.means).sum() > 1:
        shared = len(structure.groups) < len(structure.responses)
        yield assumption("several-responses", shared=shared)
