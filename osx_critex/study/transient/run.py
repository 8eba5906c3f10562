"""A transient study, from its first answer to its verification."""

import numpy as np
import pandas as pd

from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.verification import Verification
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.execution.forecast import Stage
from osx_critex.study import findings
from osx_critex.study.analyses import ANALYSES_FAILED, MOST_UNRESOLVED, Analyses
from osx_critex.study.context import Context
from osx_critex.study.export import export_motions
from osx_critex.study.gathering import group_blocks
from osx_critex.study.groups import with_supports
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.transient import blocks, notes
from osx_critex.study.transient import design as designs
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import Choice, search_after, search_stages
from osx_critex.study.transient.first_answer import FirstSpectra
from osx_critex.study.transient.simulation import (
    VERIFICATION,
    Simulation,
    simulate,
    usual_samples,
)


def run_transient_study(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The critical spectrum or the given one, its design point, and its simulated first passage."""
    executor = context.executor
    bench, at_start = Bench.of(setup, study, context), executor.analyses
    analyses, early = _first_answers(bench)
    before_search = executor.analyses
    choice, status = search_after(bench, early[-1] if early else None)
    tables, step_change = _design_tables(bench, choice) if choice else ({}, None)
    searched = executor.analyses - before_search

    tails = _tails(bench, choice) if choice else []
    simulation, status = _verified(bench, choice, status, tails, early)
    verification, matrix = simulation.verification, simulation.matrix
    indices = blocks.indices_of(bench, choice, tails, simulation)
    spent = {"search": searched, "verification": verification.analyses * bool(analyses.settings)}
    if analyses.settings:
        spent["other_spectra"] = executor.analyses - at_start - sum(spent.values())
    data = {
        "status": status,
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, matrix.auto(0)),
        "responses": blocks.response_blocks(bench, simulation, indices),
        **group_blocks(setup, verification.simulated),
        "reliability_index": choice and choice.beta,
        "reliability_index_method": blocks.index_method(study),
        "failure_probability": indices.system,
        "failure_probability_method": "first passage of the structure linearised at the design "
        f"point, by the {study.analysis.first_passage.capitalize()} rate",
        "verification": blocks.verification_block(verification),
        "optimality_gap": choice and blocks.optimality_gap(bench, choice),
        "design_point": designs.design_block(bench, choice.design if choice else None),
        "search": blocks.search_block(bench, choice, simulation, step_change),
        "comparisons": blocks.comparisons(bench, choice, simulation, early),
        **analyses.data,
        "fe_analyses": spent,
        "failed_analyses": len(bench.dynamics.subject.failures),
        "assumptions": [*notes.assumptions(bench, choice, simulation), *analyses.assumptions],
        "warnings": [
            *analyses.collapses(verification.collapses, verification.plain_samples),
            *notes.warnings(bench, choice, simulation, indices.system, step_change),
            *analyses.warnings,
            *setup.warnings,
        ],
    }
    tables |= blocks.spectrum_tables(bench, simulation)
    under = "the critical spectrum" if choice or status != CONVERGED else notes.WORST_TRIED
    under = under if setup.given_spectrum is None else "the given spectrum"
    result = blocks.with_verdict(Result(data, tables), setup.duration, under, verification)
    result = with_supports(result, setup, matrix)
    # A linear steady state's design point has no build-up from rest, so the export makes its own.
    motion = None
    if choice and not (setup.description.linear and setup.envelope is None):
        motion = bench.ground.motion(choice.design.point.z, bench.ground.steps)
    return export_motions(result, study.export, setup, context, matrix, motion)


def _first_answers(bench: Bench) -> tuple[Analyses, list[Simulation]]:
    """On a nonlinear model: the forecast of the whole study, and then an answer to fall back on."""
    setup, export = bench.setup, bench.study.export
    if setup.description.linear:
        return Analyses(setup, {}), []
    first = FirstSpectra.of(bench)
    stages = [
        *first.stages,
        *search_stages(bench),
        Stage(VERIFICATION, 0 if first.final else usual_samples(bench)),
        Stage("Exported motions", export.samples + export.design_point if export else 0),
        Stage("Real records", len(setup.records)),
    ]
    motion = bench.typical_motion(first.first)
    return Analyses.forecast(setup, bench.context.executor, motion, stages), first.simulate()


def _verified(
    bench: Bench, choice: Choice | None, status: str, tails: list[Tail], early: list[Simulation]
) -> tuple[Simulation, str]:
    """The simulation to report, and the study's status."""
    executor, simulations = bench.context.executor, early[-1:]
    if choice and not executor.exhausted:
        simulations.append(simulate(bench, choice.name, choice.matrix, tails))
    elif choice and not early:
        unknown = np.full(len(bench.setup.responses), np.nan)
        simulations = [Simulation(choice.name, choice.matrix, Verification(None), unknown)]
    first, last = simulations[0], simulations[-1]
    if status == CONVERGED and executor.exhausted:
        status = f"{executor.why_exhausted} before the verification ended"
    if status != CONVERGED and not last.is_under(first.matrix):
        return (last if last.supersedes(first) else first), status
    doubtful = last.chance - last.verification.shown
    if status == CONVERGED and doubtful > MOST_UNRESOLVED * last.chance:
        status = ANALYSES_FAILED
    return last, status


def _design_tables(bench: Bench, choice: Choice) -> tuple[dict[str, pd.DataFrame], float | None]:
    """With the effect of halving the time step; as much of them as the budget allows."""
    tables, change = {"gamma": designs.gamma_table(bench, choice.design)}, None
    if choice.trail:
        tables["design_points"] = designs.trail_table(bench, choice.trail)
    try:
        tables |= designs.history_tables(bench, choice.design)
        if choice.status == CONVERGED:
            change = designs.time_step_change(bench, choice.design)
            if len(table := designs.sensitivity_table(choice.searched, choice.optimum)):
                tables["sensitivity"] = table
    except BudgetExceeded:
        pass  # the status says so
    return tables, change


def _tails(bench: Bench, choice: Choice) -> list[Tail]:
    free = bench.study.search.peak_time is None
    return [
        Tail.of(
            design, bench.ground, bench.initial.std_history(choice.matrix, design.response), free
        )
        for design in choice.designs
        if design.converged
    ]
