"""The result of a transient study."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.superposition import mean_of, simulate_linear
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.verification import FEWEST, Verification
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.execution.forecast import Stage
from osx_critex.study import findings
from osx_critex.study.analyses import ANALYSES_FAILED, MOST_UNRESOLVED, Analyses
from osx_critex.study.context import Context
from osx_critex.study.export import export_motions
from osx_critex.study.gathering import group_blocks
from osx_critex.study.groups import with_supports
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.rivals import worse_rival
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.transient import design as designs
from osx_critex.study.transient import notes
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import Choice, search_after, search_stages, seeks_variance
from osx_critex.study.transient.contenders import contenders, gaussian_indices
from osx_critex.study.transient.first_answer import FirstSpectra
from osx_critex.study.transient.simulation import (
    VERIFICATION,
    Simulation,
    largest_stds,
    simulate,
    usual_samples,
)

_RIVAL_SAMPLES = 500


@dataclass(frozen=True, eq=False)
class _Indices:
    """Each response's index and analytical probability, if any; ``searched`` have design points."""

    betas: dict[int, float]
    chances: dict[int, float]
    searched: set[int]

    @property
    def system(self) -> float | None:
        """As if the responses failed independently."""
        survival = sum(math.log1p(-min(chance, 1 - 1e-16)) for chance in self.chances.values())
        return -math.expm1(survival) if self.chances else None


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
    indices = _indices(bench, choice, tails, simulation)
    spent = {"search": searched, "verification": verification.analyses * bool(analyses.settings)}
    if analyses.settings:
        spent["other_spectra"] = executor.analyses - at_start - sum(spent.values())
    data = {
        "status": status,
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, matrix.auto(0)),
        "responses": _responses(bench, simulation, indices),
        **group_blocks(setup, verification.simulated),
        "reliability_index": choice and choice.beta,
        "reliability_index_method": _index_method(study),
        "failure_probability": indices.system,
        "failure_probability_method": "first passage of the structure linearised at the design "
        f"point, by the {study.analysis.first_passage.capitalize()} rate",
        "verification": _verification_block(verification),
        "optimality_gap": choice and _gap(bench, choice),
        "design_point": designs.design_block(bench, choice.design if choice else None),
        "search": _search_block(bench, choice, simulation, step_change),
        "comparisons": _comparisons(bench, choice, simulation, early),
        **analyses.data,
        "fe_analyses": spent,
        "failed_analyses": len(bench.dynamics.subject.failures),
        "assumptions": [*notes.assumptions(bench, choice, simulation), *analyses.assumptions],
        "warnings": [
            *analyses.collapses(verification.collapses, _plain_samples(verification)),
            *notes.warnings(bench, choice, simulation, indices.system, step_change),
            *analyses.warnings,
            *setup.warnings,
        ],
    }
    tables |= _spectrum_tables(bench, simulation)
    under = "the critical spectrum" if choice or status != CONVERGED else notes.WORST_TRIED
    under = under if setup.given_spectrum is None else "the given spectrum"
    result = _with_verdict(Result(data, tables), setup.duration, under, verification)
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
    settled = not contenders(bench) or (setup.given_spectrum is not None and len(setup.inputs) == 1)
    stages = [
        *first.stages,
        *search_stages(bench),
        Stage(VERIFICATION, 0 if settled else usual_samples(bench)),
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


def _plain_samples(verification: Verification) -> int:
    return verification.simulated.peaks.shape[1] if verification.simulated else 0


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


def _indices(
    bench: Bench, choice: Choice | None, tails: list[Tail], simulation: Simulation
) -> _Indices:
    """A response with no design point takes the governing one's, scaled by their deviations."""
    if choice is None or not simulation.is_under(choice.matrix):
        return _Indices({}, {}, set())
    model, setup = bench.study.analysis.first_passage, bench.setup
    betas = {tail.design.response: tail.design.beta for tail in tails}
    chances = {tail.design.response: tail.first_passage(model) for tail in tails}
    searched = set(betas)
    peaks = {j for j, response in enumerate(setup.responses) if not response.residual}
    skipped = peaks - {design.response for design in choice.designs}
    if tails and len(peaks) > len(contenders(bench)) and np.isfinite(simulation.stds).all():
        nearest = min(tails, key=lambda tail: tail.design.beta)
        normal = gaussian_indices(bench, simulation.stds)
        for j in skipped:
            betas[j] = nearest.design.beta * max(normal[j] / normal[nearest.design.response], 1.0)
            chances[j] = nearest.first_passage(model, betas[j])
    return _Indices(betas, chances, searched)


def _with_verdict(
    result: Result, duration: float, under: str, verification: Verification
) -> Result:
    """An unconverged result keeps its numbers under ``best_so_far``, and says why."""
    simulated = verification.simulated
    verdict = f"No motions were simulated: a probability needs {FEWEST} analyses or more."
    if simulated is not None:
        verdict = findings.verdict(simulated, duration, under)
        if verification.collapses:
            plain = _plain_samples(verification)
            verdict += f" The structure collapses in {verification.collapses:,} of {plain:,}."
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
    point = result["design_point"] | {"instant_probability": None}
    return Result(result.data | {"design_point": point}, result.tables)


def _index_method(study: StructuralStudy) -> str:
    if study.search.driver == "response-surface":
        return "Hasofer-Lind by the Bucher-Bourgund response surface, for one peak"
    return "Hasofer-Lind by HL-RF, for one peak"


def _verification_block(verification: Verification) -> dict[str, Any]:
    simulated = verification.simulated
    if simulated is None:
        return {"failure_probability": None, "cov": None, "samples": 0, "method": "none"}
    block = findings.verification_block(simulated) | {
        "failed_analyses": verification.failed,
        "collapses": verification.collapses,
        "collapse_probability": verification.of_collapse,
    }
    if simulated.cov is None:
        block["upper_bound"] = 1 - 0.05 ** (1 / simulated.samples)
    return block


def _responses(bench: Bench, simulation: Simulation, indices: _Indices) -> list[dict[str, Any]]:
    blocks = findings.response_blocks(bench.setup, simulation.stds, bench.initial.transfer.static)
    for number, block in enumerate(blocks):
        block["std"] = None if math.isnan(block["std"]) else block["std"]
        block["reliability_index"] = indices.betas.get(number)
        block["failure_probability"] = indices.chances.get(number)
        block["has_design_point"] = number in indices.searched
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


def _search_block(
    bench: Bench, choice: Choice | None, simulation: Simulation, step_change: float | None
) -> dict[str, Any]:
    block = {
        "driver": bench.study.search.driver,
        "governing_response": choice and bench.setup.responses[choice.design.response].name,
        "dt": bench.ground.dt,
        "lead_in": bench.ground.first * bench.ground.dt,
        "time_step_change": step_change,
    }
    if bench.setup.given_spectrum is None:
        searched = "variance" if seeks_variance(bench) else "reliability-index"
        block["objective"] = searched if contenders(bench) else "ranking"
        block["chosen_spectrum"] = simulation.name
        if choice and choice.searched is bench and choice.optimum.converged:
            block["smallest_index"] = choice.surface_beta or choice.optimum.beta
    return block


def _comparisons(
    bench: Bench, choice: Choice | None, reported: Simulation, early: list[Simulation]
) -> list[dict[str, Any]]:
    """Where failures are too rare to count, a linear model's rivals get importance sampling."""
    setup, rivals = bench.setup, choice.rivals if choice else {}
    compared = [
        _comparison(one.name, one.verification.simulated, one.stds)
        for one in early
        if one.verification.simulated
        and one.name not in rivals
        and not one.is_under(reported.matrix)
    ]
    for name, ensemble in rivals.items():
        if name != reported.name:
            simulated = mean_of(ensemble.chances(), "common random numbers", ensemble.peaks)
            compared.append(_comparison(name, simulated, ensemble.stds()))
    for name, matrix in choice.untold.items() if choice and bench.superposes else ():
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


def _spectrum_tables(bench: Bench, simulation: Simulation) -> dict[str, pd.DataFrame]:
    spectrum, ground, soil = (
        simulation.matrix.auto(0),
        bench.ground,
        bench.study.analysis.comparison,
    )
    ordinary = soil.build().on(spectrum.grid)
    tables = {
        "psd": findings.psd_table(spectrum, comparison_psd=ordinary.scaled_to(spectrum.energy).psd)
    }
    if (simulated := simulation.verification.simulated) is not None:
        tables["peaks"] = findings.peaks_table(bench.setup.capacities.of_groups(simulated.peaks))
    if simulation.example is not None:
        observed = (rows[:, ground.first :] for rows in simulation.example)
        tables["sample"] = findings.motion_table(
            ground.time[: ground.steps + 1 - ground.first], *observed
        )
    return tables
