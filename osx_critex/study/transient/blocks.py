"""The keys and tables of a transient study's result."""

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
from osx_critex.study import findings
from osx_critex.study.analyses import collapse_sentence, endings_block, unresolved
from osx_critex.study.result import Result
from osx_critex.study.rivals import worse_rival
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.choice import Choice, seeks_variance
from osx_critex.study.transient.contenders import contenders, gaussian_indices
from osx_critex.study.transient.simulation import (
    Simulation,
    largest_stds,
)

_RIVAL_SAMPLES = 500


@dataclass(frozen=True, eq=False)
class Indices:
    """Each response's index and analytical probability, if any; ``searched`` have design points."""

    betas: dict[int, float]
    chances: dict[int, float]
    searched: set[int]

    @property
    def system(self) -> float | None:
        """As if the responses failed independently."""
        survival = sum(math.log1p(-min(chance, 1 - 1e-16)) for chance in self.chances.values())
        return -math.expm1(survival) if self.chances else None


def indices_of(
    bench: Bench, choice: Choice | None, tails: list[Tail], simulation: Simulation
) -> Indices:
    """A response with no design point takes the governing one's, scaled by their deviations."""
    if choice is None or not simulation.is_under(choice.matrix):
        return Indices({}, {}, set())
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
    return Indices(betas, chances, searched)


def with_verdict(result: Result, duration: float, under: str, verification: Verification) -> Result:
    """An unconverged result keeps its numbers under ``best_so_far``, and says why."""
    simulated = verification.simulated
    verdict = f"Fewer than {FEWEST} motions were simulated, too few for a probability."
    if simulated is not None:
        verdict = findings.verdict(simulated, duration, under) + unresolved(
            verification.failed, verification.shown, simulated.failure_probability
        )
        verdict += collapse_sentence(verification.collapses, verification.plain_samples)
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


def index_method(study: StructuralStudy) -> str:
    if study.search.driver == "response-surface":
        return "Hasofer-Lind by the Bucher-Bourgund response surface, for one peak"
    return "Hasofer-Lind by HL-RF, for one peak"


def verification_block(verification: Verification) -> dict[str, Any]:
    simulated = verification.simulated
    if simulated is None:
        return {"failure_probability": None, "cov": None, "samples": 0, "method": "none"}
    block = findings.verification_block(simulated)
    block |= endings_block(verification.failed, verification.collapses, verification.plain_samples)
    if simulated.cov is None:
        block["upper_bound"] = 1 - 0.05 ** (1 / simulated.samples)
    return block


def response_blocks(bench: Bench, simulation: Simulation, indices: Indices) -> list[dict[str, Any]]:
    blocks = findings.response_blocks(bench.setup, simulation.stds, bench.initial.transfer.static)
    for number, block in enumerate(blocks):
        block["std"] = None if math.isnan(block["std"]) else block["std"]
        block["reliability_index"] = indices.betas.get(number)
        block["failure_probability"] = indices.chances.get(number)
        block["has_design_point"] = number in indices.searched
    return blocks


def optimality_gap(bench: Bench, choice: Choice) -> float | None:
    """Only the variance at one instant is a convex problem."""
    if (
        not seeks_variance(bench)
        or choice.matrix.psd.tobytes() != choice.optimum.point.matrix.psd.tobytes()
    ):
        return None
    sensitivity = choice.optimum.iterate.tangent.sensitivity
    return abs(1 - choice.matrix.response(sensitivity).energy / bench.optimum(sensitivity).bound)


def search_block(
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


def comparisons(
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


def spectrum_tables(bench: Bench, simulation: Simulation) -> dict[str, pd.DataFrame]:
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
