"""The result of a transient study."""

import math
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.superposition import mean_of, simulate_linear
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.verification import Verification
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.study import findings
from osx_critex.study.context import Context
from osx_critex.study.export import export_motions
from osx_critex.study.groups import with_supports
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.rivals import worse_rival
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.transient import design as designs
from osx_critex.study.transient import notes
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import OUT_OF_BUDGET, Choice, choose_spectrum, seeks_variance
from osx_critex.study.transient.simulation import Simulation, largest_stds, simulate

_MOST_UNRESOLVED = 0.25  # of the probability, resting on analyses that failed short of capacity
_RIVAL_SAMPLES = 500
_ANALYSES_FAILED = "too many FE analyses failed"


def run_transient_study(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The critical spectrum or the given one, its design point, and its simulated first passage."""
    executor = context.executor
    at_start = executor.analyses
    bench = Bench.of(setup, study, context)
    choice = choose_spectrum(bench)
    tables, step_change = _design_tables(bench, choice)
    searched = executor.analyses

    tails = _tails(bench, choice)
    chances = {
        tail.design.response: tail.first_passage(study.analysis.first_passage) for tail in tails
    }
    analytical = -math.expm1(sum(math.log1p(-min(p, 1 - 1e-16)) for p in chances.values()))
    simulation = Simulation(
        Verification(None, ran_out=True), np.full(len(setup.responses), np.nan), None, 1
    )
    if not executor.exhausted:
        simulation = simulate(bench, choice.matrix, tails)
    verification, spectrum = simulation.verification, choice.matrix.auto(0)
    data = {
        "status": _status(choice, verification),
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, spectrum),
        "responses": _responses(bench, choice, simulation, chances),
        "reliability_index": choice.beta,
        "reliability_index_method": _index_method(study),
        "failure_probability": analytical if tails else None,
        "failure_probability_method": "first passage of the structure linearised at the design "
        f"point, by the {study.analysis.first_passage.capitalize()} rate",
        "verification": _verification_block(verification),
        "optimality_gap": _gap(bench, choice),
        "design_point": designs.design_block(bench, choice.design),
        "search": _search_block(bench, choice, step_change),
        "comparisons": _comparisons(bench, choice),
        "fe_analyses": {
            "search": searched - at_start,
            "verification": executor.analyses - searched,
        },
        "failed_analyses": len(bench.dynamics.subject.failures),
        "assumptions": notes.assumptions(bench, choice, simulation.splits),
        "warnings": [
            *notes.warnings(bench, choice, verification, analytical, step_change),
            *setup.warnings,
        ],
    }
    tables |= _spectrum_tables(bench, choice, simulation)
    result = _with_verdict(Result(data, tables), setup, verification.simulated)
    result = with_supports(result, setup, choice.matrix)
    # A linear steady state's design point has no build-up from rest, so the export makes its own.
    steady = setup.description.linear and setup.envelope is None
    motion = None if steady else bench.ground.motion(choice.design.point.z, bench.ground.steps)
    return export_motions(result, study.export, setup, context, choice.matrix, motion)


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


def _status(choice: Choice, verification: Verification) -> str:
    if choice.status != CONVERGED:
        return choice.status
    if verification.ran_out or verification.simulated is None:
        return f"{OUT_OF_BUDGET} before the verification ended"
    doubtful = verification.simulated.failure_probability - verification.shown
    if doubtful > _MOST_UNRESOLVED * verification.simulated.failure_probability:
        return _ANALYSES_FAILED
    return CONVERGED


def _with_verdict(result: Result, setup: Setup, simulated: Simulated | None) -> Result:
    """An unconverged result keeps its numbers under ``best_so_far``, and says why."""
    searched = setup.given_spectrum is None
    under = "the given spectrum"
    if searched:
        under = "the critical spectrum" if result.converged else "the best spectrum found"
    verdict = "No motions were simulated."
    if simulated is not None:
        verdict = findings.verdict(simulated, setup.duration, under)
        if rival := worse_rival(result["comparisons"], simulated):
            verdict += (
                f" Another admissible spectrum ({rival[0]}) gives about {rival[1]:#.2g}: judge "
                "safety by that."
            )
    result = findings.withheld_unless_converged(
        Result(result.data | {"verdict": verdict}, result.tables)
    )
    if result.converged:
        return result
    withheld = {
        "verdict": f"The study did not converge: {result.status}. So far: {verdict}",
        "design_point": result["design_point"] | {"instant_probability": None},
    }
    return Result(result.data | withheld, result.tables)


def _index_method(study: StructuralStudy) -> str:
    if study.search.driver == "response-surface":
        return "Hasofer-Lind by the Bucher-Bourgund response surface, for one peak"
    return "Hasofer-Lind by HL-RF, for one peak"


def _verification_block(verification: Verification) -> dict[str, Any]:
    simulated = verification.simulated
    if simulated is None:
        return {"failure_probability": None, "cov": None, "samples": 0, "method": "none"}
    block = findings.verification_block(simulated) | {"failed_analyses": verification.failed}
    if simulated.cov is None:
        block["upper_bound"] = 1 - 0.05 ** (1 / simulated.samples)
    return block


def _responses(
    bench: Bench, choice: Choice, simulation: Simulation, chances: dict[int, float]
) -> list[dict[str, Any]]:
    betas = {design.response: design.beta for design in choice.designs if design.converged}
    blocks = findings.response_blocks(bench.setup, simulation.stds, bench.initial.transfer.static)
    for number, block in enumerate(blocks):
        block["std"] = None if math.isnan(block["std"]) else block["std"]
        block["reliability_index"] = betas.get(number)
        block["failure_probability"] = chances.get(number)
    return blocks


def _gap(bench: Bench, choice: Choice) -> float | None:
    """Only the variance at one instant is a convex problem."""
    if (
        not seeks_variance(bench)
        or choice.matrix.psd.tobytes() != choice.optimum.point.matrix.psd.tobytes()
    ):
        return None
    sensitivity = choice.optimum.iterate.tangent.sensitivity
    return abs(1 - choice.matrix.response(sensitivity).energy / bench.optimum(sensitivity).bound)


def _search_block(bench: Bench, choice: Choice, step_change: float | None) -> dict[str, Any]:
    block = {
        "driver": bench.study.search.driver,
        "governing_response": bench.setup.responses[choice.design.response].name,
        "dt": bench.ground.dt,
        "lead_in": bench.ground.first * bench.ground.dt,
        "time_step_change": step_change,
    }
    if bench.setup.given_spectrum is None:
        block["objective"] = "variance" if seeks_variance(bench) else "reliability-index"
        block["chosen_spectrum"] = choice.name
        if choice.searched is bench and choice.optimum.converged:
            block["smallest_index"] = choice.surface_beta or choice.optimum.beta
    return block


def _comparisons(bench: Bench, choice: Choice) -> list[dict[str, Any]]:
    """Where failures are too rare to count, a linear model's rivals get importance sampling."""
    setup, compared = bench.setup, []
    for name, ensemble in choice.rivals.items():
        if name != choice.name:
            chances = ensemble.chances(setup.capacities)
            simulated = mean_of(chances, "common random numbers", ensemble.peaks)
            compared.append(_comparison(name, simulated, ensemble.stds()))
    for name, matrix in choice.untold.items() if bench.superposes else ():
        question = bench.initial.transfer, matrix, setup.capacities, setup.duration, setup.envelope
        simulated = simulate_linear(*question, bench.context.rng(name), _RIVAL_SAMPLES)
        compared.append(_comparison(name, simulated, largest_stds(bench, matrix)))
    return compared


def _comparison(name: str, simulated: Simulated, stds: Array) -> dict[str, Any]:
    return {
        "spectrum": name,
        "meets_constraints": True,
        "std": stds,
        "failure_probability": None,
        "verification": findings.verification_block(simulated),
    }


def _spectrum_tables(
    bench: Bench, choice: Choice, simulation: Simulation
) -> dict[str, pd.DataFrame]:
    spectrum, ground, soil = choice.matrix.auto(0), bench.ground, bench.study.analysis.comparison
    ordinary = soil.build().on(spectrum.grid)
    tables = {
        "psd": findings.psd_table(spectrum, comparison_psd=ordinary.scaled_to(spectrum.energy).psd)
    }
    if (simulated := simulation.verification.simulated) is not None:
        tables["peaks"] = findings.peaks_table(simulated.peaks)
    if simulation.example is not None:
        observed = (rows[:, ground.first :] for rows in simulation.example)
        tables["sample"] = findings.motion_table(
            ground.time[: ground.steps + 1 - ground.first], *observed
        )
    return tables
