"""Each response's moments, peak and chance of failure: by formula, and by simulation."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.critical.capacity import centred, mean_capacity, quadrature
from osx_critex.motion.envelopes import Boxcar
from osx_critex.study import findings
from osx_critex.study.vibration.ensemble import Ensemble, sample_fractile
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.vibration import peaks
from osx_critex.vibration.equivalent import build_up_duration, equivalent_duration
from osx_critex.vibration.moments import MomentHistory

FIRST_PASSAGE = {"vanmarcke": "Vanmarcke's first passage", "poisson": "Poisson crossings"}
_ROUGH = 0.1


def responses_part(problem: Problem, ensemble: Ensemble) -> Part:
    analysis = problem.study.analysis
    blocks = [_block(problem, ensemble, index) for index in range(len(problem.capacities))]
    assumptions = [
        f"Analytical peaks follow {FIRST_PASSAGE[analysis.first_passage]}, an approximation; the "
        "moments behind them are integrals of the FE model's frequency response."
    ]
    tables = {
        "moments": _moments_table(problem, ensemble),
        "peak_distribution": _distribution_table(problem, ensemble),
    }
    data = {"reliability": analysis.reliability, "responses": blocks}
    return Part(data, tables, assumptions, _warnings(problem, blocks))


def _block(problem: Problem, ensemble: Ensemble, index: int) -> dict[str, Any]:
    analysis, response = problem.study.analysis, problem.setup.responses[index]
    history, static = problem.history(index), float(problem.transfer.static[index])
    moments, model = history.strongest, analysis.first_passage
    peak = peaks.peak_statistics(history, analysis.reliability, model, static)
    duration = equivalent_duration(history, peak.fractile, model, static)
    block = {
        "name": response.name,
        "kind": response.kind,
        "unit": problem.setup.unit(index),
        "static": static,
        "std": moments.std,
        "strongest_at": None if history.steady else history.time[history.strongest_instant],
        "moments": [moments.m0, moments.m1, moments.m2],
        "zero_crossing_rate": moments.crossing_rate,
        "bandwidth": moments.bandwidth,
        "equivalent_duration": duration,
        "peak": {"mean": peak.mean, "std": peak.std, "fractile": peak.fractile},
        "simulated_peak": simulated_peak(ensemble, [index], analysis.reliability),
        "peak_factors": _peak_factors(history, duration, analysis.reliability),
    }
    if _builds_up(problem):
        block["build_up_duration"] = build_up_duration(history)
    if (capacity := problem.capacities[index]) is not None:
        levels, weights = quadrature(capacity)
        if (skew := problem.setup.capacities.skews[index]) == 1:
            chances = history.peak_sf(levels, model, static)
        else:
            pairs = zip(*centred(levels, static, skew), strict=True)
            chances = np.ravel([history.peak_sf([half], model, offset) for half, offset in pairs])
        chance = float(weights @ chances)
        block |= findings.negative_capacity(problem.setup, index)
        block["capacity_mean"] = mean_capacity(capacity)
        block["capacity_std"] = float(getattr(capacity, "std", 0.0))
        block["failure_probability"] = (
            min(chance, 1.0) if problem.setup.description.linear else None
        )
    return block


def _builds_up(problem: Problem) -> bool:
    """Whether this is the lecture's case: stationary shaking that starts on a structure at rest."""
    envelope = problem.process.envelope
    lasts = isinstance(envelope, Boxcar) and envelope.end >= problem.setup.duration
    return lasts and problem.process.evolution is None


def simulated_peak(ensemble: Ensemble, places: list[int], reliability: float) -> dict[str, Any]:
    """Of the largest of these responses. Only the fractile can count the motions that ended."""
    values = ensemble.peaks[places].max(axis=0)
    return {
        "mean": float(values.mean()),
        "std": float(values.std(ddof=1)),
        "fractile": sample_fractile(ensemble.with_ended(values), reliability),
        "standard_error": float(values.std(ddof=1) / math.sqrt(len(values))),
    }


def _peak_factors(history: MomentHistory, duration: float, reliability: float) -> dict[str, Any]:
    """The closed forms, for the strongest instant lasting the equivalent duration."""
    moments = history.strongest
    return {
        "davenport": {
            **asdict(peaks.davenport(moments, duration)),
            "fractile": peaks.poisson_fractile(moments, duration, reliability),
        },
        "der_kiureghian": {
            **asdict(peaks.der_kiureghian(moments, duration)),
            "fractile": peaks.vanmarcke_fractile(moments, duration, reliability),
        },
    }


def _moments_table(problem: Problem, ensemble: Ensemble) -> pd.DataFrame:
    time = np.linspace(0.0, problem.setup.duration, max(len(problem.moments.time), 101))
    columns = {"time": time}
    for index, variances in enumerate(ensemble.variances):
        history = problem.history(index)
        for name in ("std", "crossing_rate", "bandwidth"):
            columns[f"{name}_{index + 1}"] = np.interp(time, history.time, getattr(history, name))
        columns[f"simulated_{index + 1}"] = np.sqrt(np.interp(time, ensemble.time, variances))
    return pd.DataFrame(columns)


def _distribution_table(problem: Problem, ensemble: Ensemble) -> pd.DataFrame:
    """Simulated quantiles, and each formula's chance of a smaller peak at each of them."""
    table = findings.peaks_table(ensemble.with_ended(ensemble.peaks))
    columns = {
        f"{model}_{index + 1}": 1
        - problem.history(index).peak_sf(table[f"peak_{index + 1}"], model, static)
        for index, static in enumerate(problem.transfer.static)
        for model in ("vanmarcke", "poisson")
    }
    return pd.concat([table, pd.DataFrame(columns)], axis=1)


def _warnings(problem: Problem, blocks: list[dict[str, Any]]) -> list[str]:
    if not problem.setup.description.linear:
        return [
            "The model is nonlinear. Moments, analytical peaks and modes are those of its starting "
            "tangent, as if it stayed elastic; only the simulated values are the model's own."
        ]
    warnings = []
    for block in blocks:
        ours, simulated = block["peak"]["mean"], block["simulated_peak"]
        allowed = (
            _ROUGH * (simulated["mean"] - abs(block["static"])) + 2 * simulated["standard_error"]
        )
        if abs(ours - simulated["mean"]) > allowed + 1e-9 * abs(block["static"]):
            warnings.append(
                f"The analytical mean peak of {block['name']}, {ours:.3g} {block['unit']}, is far "
                f"from the simulated {simulated['mean']:.3g}. Rely on the simulation."
            )
    return warnings
