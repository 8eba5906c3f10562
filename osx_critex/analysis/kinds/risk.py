"""``kind = "risk"``: the probability of failure in a year and in the service life."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from osx_critex.analysis.context import Context
from osx_critex.analysis.credibility import Credibility, credibility
from osx_critex.analysis.failure import resolved, study_problem
from osx_critex.analysis.findings import (
    AnalysisCounts,
    Findings,
    IfAny,
    Inline,
    Unwritten,
    tables_of,
)
from osx_critex.analysis.idle import idle, idle_notes
from osx_critex.analysis.incidence import AngleScan
from osx_critex.analysis.optimum import SurrogateFit
from osx_critex.analysis.pipeline import SpectrumSelection, select, selection_notes
from osx_critex.analysis.problem import SteadyProblem, TransientProblem, problem_of
from osx_critex.analysis.risk.cases import Case, Risk, risk_notes, risk_tables
from osx_critex.analysis.risk.fragility import PeakSimulator, add_levels, by_risk, fragility_samples
from osx_critex.analysis.risk.site import Site
from osx_critex.analysis.summaries import ExcitationSummary, ModelSummary, Verification
from osx_critex.analysis.tables import psd_table
from osx_critex.analysis.transients import Integration, ending_notes
from osx_critex.fe import BudgetExceeded, Stage
from osx_critex.inputs.risk import RiskStudy
from osx_critex.notes import Note, assumption, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Estimate
from osx_critex.simulation.capacity import is_fixed

STUDY = RiskStudy

_USUAL_LEVELS = 6


class RiskFindings(Findings, kw_only=True):
    """Before there is a fragility, ``early`` is the probability at the study's own energy."""

    early: Unwritten[Estimate | None] = None
    model: ModelSummary
    excitation: ExcitationSummary
    risk: Risk
    integration: Inline[Integration | None]
    fe_analyses: AnalysisCounts
    incidence: IfAny[AngleScan]
    surrogate: IfAny[SurrogateFit]
    credibility: Credibility

    @property
    def best_so_far(self) -> Mapping[str, object]:
        early = {"verification": Verification.of(self.early)} if self.early else {}
        return {"ordinary": self.risk.ordinary, "worst": self.risk.worst, **early}


def run(study: RiskStudy, context: Context) -> RiskFindings:
    # The site spectrum is only the ordinary case: the constraints are kept for the search.
    excitation = study.excitation.model_copy(update={"spectrum": None})
    problem, scan = study_problem(study.model_copy(update={"excitation": excitation}), context)
    structure, earthquake, table = problem.structure, problem.earthquake, study.risk
    executor = context.executor
    site = Site.of(study, earthquake, context)
    usual = problem_of(
        structure,
        replace(earthquake, given=site.spectrum),
        problem.analysis,
        study.search,
        executor,
    )

    start, samples = executor.analyses, fragility_samples(problem)
    fragility = Stage("Fragility", 2 * samples * (len(table.levels or ()) or _USUAL_LEVELS))
    selection = select(problem, by_risk(problem, site), [fragility])
    searched, critical = executor.analyses, selection.chosen.matrix
    given = select(usual).chosen.matrix if isinstance(usual, SteadyProblem) else usual.neutral
    optimum, fit = selection.optimum, selection.optimum.fit()
    ordinary = PeakSimulator(usual, given, site, optimum.chosen_motions(given, samples))
    worst = PeakSimulator(problem, critical, site, optimum.chosen_motions(critical, samples))
    if selection.integration:
        executor.announce(fragility.label, fragility.analyses)
    early = None
    try:
        status = add_levels([ordinary, worst], table, executor)
    except BudgetExceeded:
        if not selection.early:
            raise
        status, early = executor.why_exhausted, selection.early[-1]

    reported = early.candidate if early else selection.chosen
    credible = credibility(
        earthquake, reported.matrix, problem.analysis.seed, yields=structure.description.hysteretic
    )
    parts = [part for part in (scan, fit, credible) if part is not None]
    notes = [*selection_notes(problem, selection, reported), *problem.notes]
    notes += ending_notes(structure, None, [*usual.failures, *problem.failures])
    notes += [*(note for part in parts for note in part.notes), *idle_notes(study, problem)]
    if early:
        risk = Risk.of(site, table, samples)
        tables = {"psd": psd_table(reported.matrix.auto(0), len(structure.groups))}
    else:
        risk = Risk.of(site, table, samples, Case.of(ordinary, table), Case.of(worst, table))
        tables = risk_tables(risk, ordinary, worst)
        notes = [
            *risk_notes(risk, site, table),
            *site.notes,
            *_notes(study, worst, selection),
            *notes,
        ]
    return RiskFindings(
        status=selection.optimum.status if status == CONVERGED else status,
        resolved=resolved(study, problem),
        notes=notes,
        tables=tables | tables_of(parts),
        early=early.estimate if early else None,
        model=ModelSummary.of(structure.loaded),
        excitation=ExcitationSummary.of(earthquake, reported.matrix),
        risk=risk,
        integration=selection.integration,
        fe_analyses=AnalysisCounts(searched - start, executor.analyses - searched),
        incidence=scan,
        surrogate=fit,
        credibility=credible,
    )


def _notes(study: RiskStudy, worst: PeakSimulator, selection: SpectrumSelection) -> Iterator[Note]:
    structure, ranked = worst.problem.structure, selection.ranking.worst is not None
    yield assumption("one-spectral-shape", duration=worst.problem.earthquake.duration)
    yield from (
        assumption("worst-found", ranked=ranked, by_risk=worst.problem.by_simulation),
        assumption("undamaged"),
    )
    if structure.joint or not all(map(is_fixed, structure.capacities)):
        yield assumption("redrawn")
    if not worst.is_proportional:
        yield assumption("scaled-motions")
    else:
        yield from idle(study, "proportional", "risk.levels")
    if study.search.comparison_samples == 0 and isinstance(worst.problem, TransientProblem):
        yield warning("risk-not-ranked")
    if not structure.linear:
        yield assumption("no-redesign")
