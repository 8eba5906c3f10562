"""The result for a linear model in its steady state, once its spectrum is chosen."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from osx_critex.arrays import Array
from osx_critex.critical.capacity import mean_capacity
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.stationary import SteadyState
from osx_critex.critical.superposition import simulate_linear
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.harmonic import HarmonicSeries, coefficients
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study import findings
from osx_critex.study.context import Context
from osx_critex.study.gathering import group_blocks
from osx_critex.study.result import Result
from osx_critex.study.rivals import worse_rival
from osx_critex.study.schema.analysis import CriticalAnalysisTable
from osx_critex.study.setup import Setup
from osx_critex.study.stationary_search import Chosen
from osx_critex.vibration.first_passage import Moments

_FIRST_PASSAGE = {
    "vanmarcke": "Vanmarcke's first passage",
    "poisson": "Poisson crossings of both barriers",
    "poisson-one-sided": "Poisson crossings of one barrier",
}


def steady_result(
    chosen: Chosen,
    matrix: SpectralMatrix,
    compared: list[dict[str, Any]],
    setup: Setup,
    analysis: CriticalAnalysisTable,
    context: Context,
) -> Result:
    """Verify ``chosen``, whose ground motion is ``matrix``, and set out all that is known of it."""
    steady, spectrum, transfer = chosen.steady, chosen.spectrum, chosen.steady.transfer
    rng = context.rng("verification")
    simulated = simulate_linear(
        transfer, matrix, setup.capacities, setup.duration, None, rng, analysis.samples
    )
    rival = worse_rival(compared, simulated)
    estimates = _estimates(steady, spectrum, analysis)
    data = {
        "status": chosen.status,
        "verdict": _verdict(simulated, rival, setup),
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, matrix.auto(0)),
        "responses": _responses(chosen, setup),
        **group_blocks(setup, simulated),
        **estimates,
        "verification": findings.verification_block(simulated),
        "optimality_gap": chosen.gap,
        "search": chosen.search,
        "comparisons": compared,
        "fe_analyses": {"search": 0, "verification": 0},
        "assumptions": [*_assumptions(setup), *chosen.assumptions, *transfer.approximations],
        "warnings": [
            *_warnings(setup, steady, simulated, estimates["failure_probability"], rival),
            *chosen.warnings,
            *setup.warnings,
        ],
    }
    tables = {
        "psd": findings.psd_table(matrix.auto(0)),
        "peaks": _peaks_table(setup.capacities.of_groups(simulated.peaks), steady, spectrum),
        "sample": _sample_table(transfer, matrix, setup, context.rng("sample")),
        **chosen.tables,
    }
    opening = "The search did not converge, so a worse spectrum may exist."
    return findings.withheld_unless_converged(Result(data, tables), opening)


def _estimates(
    steady: SteadyState, spectrum: Spectrum, analysis: CriticalAnalysisTable
) -> dict[str, Any]:
    """Method II's index and method I's probability, whichever objective found the spectrum."""
    model = _FIRST_PASSAGE[analysis.first_passage]
    integrated, design = steady.assess(spectrum), steady.assess(spectrum, hasofer_lind=True)
    method = "Hasofer-Lind by HL-RF" if design.converged else "−Φ⁻¹(Pf), as HL-RF did not converge"
    return {
        "reliability_index": design.beta if design.converged else integrated.beta,
        "reliability_index_method": f"{method}; {model}",
        "failure_probability": float(ndtr(-integrated.beta)),
        "failure_probability_method": model,
    }


def _responses(chosen: Chosen, setup: Setup) -> list[dict[str, Any]]:
    steady, spectrum = chosen.steady, chosen.spectrum
    blocks = findings.response_blocks(setup, steady.stds(spectrum), steady.transfer.static)
    betas = steady.assess(spectrum).betas
    for number, block in enumerate(blocks):
        moments = Moments.of(spectrum.filtered(steady.gains[number]))
        block["zero_crossing_rate"] = moments.crossing_rate
        block["bandwidth"] = moments.bandwidth
        block["failure_probability"] = float(ndtr(-betas[number]))
        if chosen.largest_stds is not None:
            block["largest_std"] = chosen.largest_stds[number]
    return blocks


def _verdict(simulated: Simulated, rival: tuple[str, float] | None, setup: Setup) -> str:
    subject = "the critical spectrum" if setup.given_spectrum is None else "the given spectrum"
    verdict = findings.verdict(simulated, setup.duration, subject)
    if rival is None:
        return verdict
    return f"{verdict} Another spectrum within the same constraints gives {rival[1]:#.2g}."


def _peaks_table(peaks: Array, steady: SteadyState, spectrum: Spectrum) -> pd.DataFrame:
    """With the analytical distribution at each simulated quantile."""
    table = findings.peaks_table(peaks)
    for number, (gain, limit) in enumerate(zip(steady.gains, steady.limits, strict=True), 1):
        moments = Moments.of(spectrum.filtered(gain))
        table[f"analytical_{number}"] = limit.peak_cdf(table[f"peak_{number}"].to_numpy(), moments)
    return table


def _sample_table(
    transfer: Transfer, matrix: SpectralMatrix, setup: Setup, rng: np.random.Generator
) -> pd.DataFrame:
    steps = int(np.ceil(setup.duration * setup.band[1] * 4 / np.pi))
    series = HarmonicSeries(matrix.grid, np.linspace(0.0, setup.duration, steps + 1))
    ground = coefficients(matrix, rng.standard_normal(2 * matrix.inputs * len(matrix.grid)))
    responses = series.acceleration((transfer.at(matrix.grid.omega) * ground).sum(axis=1))
    static = np.asarray(transfer.static)[:, None]
    return findings.motion_table(series.time, series.acceleration(ground), responses + static)


def _assumptions(setup: Setup) -> list[str]:
    assumptions = [
        "The ground motion is a stationary Gaussian process, and the structure is in its steady "
        "state from the first instant.",
        "The probability is conditional on this earthquake: it is not an annual risk.",
        "The model is linear at any amplitude. Simulated motions superpose its FE frequency "
        "response, and peaks are read about 80 times a cycle.",
    ]
    if len(setup.responses) > 1:
        assumptions.append(
            f"{findings.independence(setup)} The analytical estimates take the "
            "responses as independent, which overstates them; the simulation does not."
        )
    return assumptions


def _warnings(
    setup: Setup,
    steady: SteadyState,
    simulated: Simulated,
    analytical: float,
    rival: tuple[str, float] | None,
) -> list[str]:
    warnings = [
        f"The static part of {response.name} alone exceeds its capacity."
        for response, limit in zip(setup.responses, steady.limits, strict=True)
        if limit.static_peak >= mean_capacity(limit.capacity)
    ]
    headline = simulated.failure_probability
    if rival is not None:
        warnings.append(
            "The critical spectrum is worst for its objective, but not the likeliest to cause "
            f"failure. The spectrum '{rival[0]}' also meets the constraints, and its simulated "
            f"failure probability is {rival[1]:#.2g}: judge safety by that."
        )
    if headline > findings.NEGLIGIBLE and not 2 / 3 < analytical / headline < 3 / 2:
        warnings.append(
            f"The analytical estimate, {analytical:.3g}, is far from the simulated probability. "
            "First-passage formulas are rough for such a response: rely on the simulation."
        )
    if steady.grid.tones:
        warnings.append(findings.FEW_TONES)
    return warnings
