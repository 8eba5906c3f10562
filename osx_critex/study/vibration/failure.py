"""The verdict: the chance of failure where capacities are given, and otherwise the first peak."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from osx_critex.critical.capacity import chance_any_exceeded
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.superposition import mean_of, simulate_linear
from osx_critex.errors import InputError
from osx_critex.fe.transfer import transfer_function
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study import findings
from osx_critex.study.analyses import (
    ANALYSES_FAILED,
    MOST_UNRESOLVED,
    breakdowns,
    collapse_sentence,
    endings_block,
    unresolved,
)
from osx_critex.study.context import Context
from osx_critex.study.gathering import governing_sentence, group_blocks
from osx_critex.study.result import CONVERGED
from osx_critex.study.vibration.ensemble import SUPERPOSITION, Ensemble
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.study.vibration.responses import FIRST_PASSAGE, simulated_peak

_LOG = logging.getLogger(__name__)
_RESOLVED_COV = 0.2


def verdict_part(
    problem: Problem, ensemble: Ensemble, blocks: list[dict[str, Any]], context: Context
) -> Part:
    limits = {n: each for n, each in enumerate(problem.capacities) if each is not None}
    setup, broken = problem.setup, [one.reason for one in ensemble.ended if one.broke_down]
    warnings = ensemble.analyses.collapses(ensemble.collapses, ensemble.samples)
    if broken:
        warnings.append(
            f"{breakdowns(broken)} They count as failures, and are left out of the statistics."
        )
    falls = collapse_sentence(ensemble.collapses, ensemble.samples)
    simulated, doubtful = _counted(problem, ensemble)
    grouped = group_blocks(setup, simulated)
    remarks = falls + governing_sentence(grouped.get("groups", []))
    if not limits:
        status = _status(context, len(broken) / ensemble.samples)
        verdict = _peak_verdict(problem, ensemble, blocks[0]) + remarks
        return Part({"status": status, "verdict": verdict, **grouped}, warnings=warnings)
    if not _resolved(simulated) and ensemble.method == SUPERPOSITION:
        simulated = _by_importance(problem, list(limits), context) or simulated
    verification = findings.verification_block(simulated)
    if ensemble.method != SUPERPOSITION:
        verification |= endings_block(len(broken), ensemble.collapses, ensemble.samples)
    chance = simulated.failure_probability
    remarks = unresolved(len(broken), chance * (1 - doubtful), chance) + remarks
    data: dict[str, Any] = {
        "status": _status(context, doubtful),
        "verdict": findings.verdict(simulated, setup.duration, "the given motion") + remarks,
        **grouped,
        "verification": verification,
    }
    if problem.setup.description.linear:
        with np.errstate(divide="ignore"):
            survival = np.log1p([-blocks[n]["failure_probability"] for n in limits]).sum()
        data["failure_probability"] = abs(math.expm1(survival))
        data["failure_probability_method"] = FIRST_PASSAGE[problem.study.analysis.first_passage]
    assumptions = ["The probability is conditional on this earthquake: it is not an annual risk."]
    if len(limits) > 1:
        assumptions.append(
            f"{findings.independence(setup)} The analytical estimate takes the "
            "responses as independent, which errs on the high side; the simulation does not."
        )
    if simulated.cov is not None and not _resolved(simulated):
        warnings.append(
            "Few motions come near a capacity, so the simulated probability is rough and may be "
            "much too small. Raise analysis.samples."
        )
    return Part(data, {}, assumptions, warnings)


def _counted(problem: Problem, ensemble: Ensemble) -> tuple[Simulated, float]:
    """With the share of the probability that rests on failed analyses alone."""
    standing = ensemble.samples - len(ensemble.ended)
    ended = np.arange(ensemble.samples) >= standing
    collapsed = np.pad([history.collapsed for history in ensemble.ended], (standing, 0))
    shown = np.where(
        collapsed, 1.0, chance_any_exceeded(problem.setup.capacities, ensemble.demands)
    )
    chances = np.where(ended, 1.0, shown)
    simulated = mean_of(chances, ensemble.method, np.where(ended, math.inf, ensemble.demands))
    doubtful = 1 - shown.sum() / chances.sum() if chances.any() else 0.0
    return replace(simulated, reached=ensemble.demands), doubtful


def _status(context: Context, doubtful: float) -> str:
    if context.executor.exhausted:
        return context.executor.why_exhausted
    return ANALYSES_FAILED if doubtful > MOST_UNRESOLVED else CONVERGED


def _resolved(simulated: Simulated) -> bool:
    return simulated.cov is not None and simulated.cov <= _RESOLVED_COV


def _by_importance(problem: Problem, limits: list[int], context: Context) -> Simulated | None:
    """A probability too small for plain Monte Carlo, if the motion is one that allows this."""
    process, setup = problem.process, problem.setup
    if process.evolution is not None or process.modulation == "before":
        return None
    responses = [setup.responses[n] for n in limits]
    transfer = transfer_function(
        context.executor, setup.model, setup.inputs, responses, setup.band[1]
    )
    matrix = SpectralMatrix(
        process.grid, process.source.psd[:, None, None] * (problem.covariance + 0j)
    )
    try:
        return simulate_linear(
            transfer,
            matrix,
            setup.capacities.only(limits),
            setup.duration,
            process.envelope,
            context.rng("importance"),
        )
    except InputError as too_large:
        _LOG.info("No importance sampling: %s", too_large)
        return None


def _peak_verdict(problem: Problem, ensemble: Ensemble, block: dict[str, Any]) -> str:
    analysis, group = problem.study.analysis, problem.setup.groups[0]
    unit, simulated = block["unit"], simulated_peak(ensemble, [*group.places], analysis.reliability)
    stood = " that the structure stood through" if ensemble.ended else ""
    verdict = (
        f"The peak of {group.name} in {problem.setup.duration:g} s averages "
        f"{simulated['mean']:.3g} ± {simulated['standard_error']:.1g} {unit} (one standard error; "
        f"{ensemble.peaks.shape[1]:,} motions{stood}, {ensemble.method})."
    )
    stays = f"With probability {analysis.reliability:g} it stays below"
    if simulated["fractile"] is not None:
        return f"{verdict} {stays} {simulated['fractile']:.3g} {unit}."
    if group.member or not problem.setup.description.linear:
        return verdict
    method = FIRST_PASSAGE[analysis.first_passage]
    return f"{verdict} {stays} {block['peak']['fractile']:.3g} {unit}, by {method}."
