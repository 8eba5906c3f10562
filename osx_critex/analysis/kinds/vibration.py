"""``kind = "vibration"``: random vibration of the model under a given ground motion."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import (
    AnalysisCounts,
    Findings,
    Frozen,
    IfAny,
    IfConverged,
    Inline,
    Unwritten,
    tables_of,
)
from osx_critex.analysis.idle import TRANSIENT_KEYS, idle, idle_collapse
from osx_critex.analysis.incidence import AngleScan
from osx_critex.analysis.problem import input_notes
from osx_critex.analysis.structure import Structure
from osx_critex.analysis.summaries import GroupSummary, ModelSummary, Verification, group_summaries
from osx_critex.analysis.transients import Integration, ending_notes
from osx_critex.analysis.vibration import responses
from osx_critex.analysis.vibration.angle import turn
from osx_critex.analysis.vibration.ensemble import ensemble_of
from osx_critex.analysis.vibration.failure import failure_notes, failure_of
from osx_critex.analysis.vibration.ground import (
    GroundSummary,
    ResponseSpectra,
    ground_of,
    spectra_of,
)
from osx_critex.analysis.vibration.modes import ModalCombination, modes_of
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.analysis.vibration.yielding import ElastoPlastic, yielding_of
from osx_critex.inputs.vibration import VibrationStudy
from osx_critex.notes import Note, warning
from osx_critex.simulation import Estimate

STUDY = VibrationStudy


class SimulatedMotions(Frozen):
    method: str
    samples: int
    dt: float


class Formula(Frozen):
    """As if the responses of a linear model failed independently."""

    failure_probability: IfConverged[float]
    failure_probability_method: Note


class VibrationFindings(Findings, kw_only=True):
    """With no capacity there is no ``estimate``, and the answer is the first response's peak.

    ``plain`` counts the plain motions, and ``formula`` names the analytical peaks' method.
    """

    estimate: Unwritten[Estimate | None]
    plain: Unwritten[Estimate]
    first_peak: Unwritten[tuple[str, responses.Peak]]
    formula: Unwritten[Note]
    model: ModelSummary
    groups: IfAny[Sequence[GroupSummary]]
    verification: IfAny[Verification]
    analytical: Inline[Formula | None]
    excitation: GroundSummary
    incidence: IfAny[AngleScan]
    statistics: Inline[responses.Responses]
    modes: Inline[ModalCombination | None]
    response_spectrum: IfAny[ResponseSpectra]
    elasto_plastic: IfAny[ElastoPlastic]
    simulation: SimulatedMotions
    integration: Inline[Integration | None]
    fe_analyses: AnalysisCounts

    @property
    def best_so_far(self) -> Mapping[str, object]:
        so_far = {"verification": self.verification, "groups": self.groups}
        formula = self.analytical
        chance = {"failure_probability": formula.failure_probability} if formula else {}
        return chance | {key: value for key, value in so_far.items() if value is not None}


def run(study: VibrationStudy, context: Context) -> VibrationFindings:
    excitation, executor = study.excitation, context.executor
    earthquake, loaded = Earthquake.placed(excitation, study.model, context)
    structure = Structure.of(loaded, study.response, study.collapse)
    problem = VibrationProblem.of(structure, earthquake, excitation, study.analysis, executor)
    problem, scan = turn(problem, excitation.angle == "worst")
    ensemble = ensemble_of(problem, executor)
    estimate, status = failure_of(problem, ensemble, executor)
    plain, integration = ensemble.plain, ensemble.integration
    first, formula = structure.groups[0], responses.formula_name(problem)
    first_peak = responses.simulated_peak(ensemble, first.places, study.analysis.reliability)

    ground = ground_of(problem, excitation, ensemble)
    statistics = responses.responses_of(problem, ensemble)
    modes, spectra = modes_of(problem), spectra_of(problem)
    yielding = yielding_of(problem, ensemble)
    parts = [*filter(None, (ground, scan, statistics, modes, spectra, yielding, integration))]
    counted = plain if estimate else replace(plain, failed=0)
    analytical = None
    if problem.limited and structure.linear:
        with np.errstate(divide="ignore"):
            survival = np.log1p([-(one.failure_probability or 0.0) for one in statistics.responses])
        analytical = Formula(abs(math.expm1(survival.sum())), formula)
    return VibrationFindings(
        status=status,
        notes=[
            *ending_notes(structure, counted, ensemble.failures),
            *failure_notes(problem, estimate),
            *(note for part in parts for note in part.notes),
            *input_notes(structure, problem.earthquake, problem.transfer),
            *_idle_notes(study, problem, integration),
        ],
        tables=tables_of(parts),
        estimate=estimate,
        plain=plain,
        first_peak=(first.name, first_peak),
        formula=formula,
        model=ModelSummary.of(loaded),
        groups=group_summaries(structure, plain) or None,
        verification=Verification.of(estimate) if estimate else None,
        analytical=analytical,
        excitation=ground,
        incidence=scan,
        statistics=statistics,
        modes=modes,
        response_spectrum=spectra,
        elasto_plastic=yielding,
        simulation=SimulatedMotions(plain.method, plain.samples, ensemble.time[1]),
        integration=integration,
        fe_analyses=AnalysisCounts(verification=plain.samples if integration else 0),
    )


def _idle_notes(
    study: VibrationStudy, problem: VibrationProblem, integration: Integration | None
) -> Iterator[Note]:
    yield from idle_collapse(study, problem.structure)
    if (joint := problem.structure.joint) is not None:
        yield warning("parameters-at-means", keys=[f"model.parameters.{n}" for n in joint.names])
        yield from idle(study, "at-means", "model.correlation")
    if integration is None:
        yield from idle(study, "no-transients", *TRANSIENT_KEYS)
    if problem.angle is None and study.excitation.angle is None:
        yield from idle(study, "no-angle", "excitation.vertical")
    if problem.process.stationary:
        yield from idle(study, "unmodulated", "excitation.modulation")
