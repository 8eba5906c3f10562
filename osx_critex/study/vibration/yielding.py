"""Elasto-plastic estimates for one response, beside the FE model's own yielding if it has any."""

from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.study.vibration.ensemble import Ensemble, sample_fractile
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.vibration.elasto_plastic import PlasticResponse, plastic_response

_VALID_LEVELS = (1.5, 3.0)
_VALID_BANDWIDTH = 0.4


def yielding_part(problem: Problem, ensemble: Ensemble) -> Part:
    analysis, index = problem.study.analysis, problem.yielding
    if (asked := analysis.elasto_plastic) is None:
        return Part()
    history, level = problem.history(index), asked.yield_level
    estimates = [plastic_response(history, level, model) for model in ("rayleigh", "lecture")]
    results: dict[str, Any] = {
        each.model: _estimated(each, analysis.reliability) for each in estimates
    }
    ductility = np.linspace(1.0, max(estimates[0].ductility_fractile(0.999), 1.5), 200)
    curves: dict[str, Array] = {
        estimate.model: estimate.ductility_sf(ductility) for estimate in estimates
    }
    table = pd.DataFrame({"ductility": ductility, **curves})
    if ensemble.plastic is not None:
        reached = 1 + ensemble.plastic[2] / level
        results["simulated"] = _simulated(ensemble, ensemble.plastic, reached, analysis.reliability)
        table["simulated"] = np.mean(ensemble.with_ended(reached) > ductility[:, None], axis=1)
    if asked.yield_force is not None:
        for values in results.values():
            values["energy_mean"] = asked.yield_force * values["travel_mean"]
            values["energy_std"] = asked.yield_force * values["travel_std"]
    units = problem.setup.model.units
    block = {
        "response": problem.setup.responses[index].name,
        "unit": problem.setup.unit(index),
        "energy_unit": f"{units.force_name}·{units.length_name}",
        "yield_level": level,
        "yield_over_std": level / history.strongest.std if history.strongest.std else None,
        **results,
    }
    assumption = (
        f"The elasto-plastic estimates treat {block['response']} as one oscillator that seldom "
        "yields, equally in both directions, with no hardening and no P-delta effect."
    )
    return Part(
        {"elasto_plastic": block}, {"ductility": table}, [assumption], _warnings(problem, level)
    )


def _estimated(estimate: PlasticResponse, reliability: float) -> dict[str, float]:
    return {
        "yield_probability": estimate.yield_probability,
        "travel_mean": estimate.travel_mean,
        "travel_std": estimate.travel_std,
        "drift_std": estimate.drift_std,
        "ductility_mean": estimate.ductility_mean,
        "ductility_fractile": estimate.ductility_fractile(reliability),
    }


def _simulated(
    ensemble: Ensemble, plastic: Array, ductility: Array, reliability: float
) -> dict[str, float | None]:
    travel, drift, _ = plastic
    return {
        "yield_probability": float(np.mean(ensemble.with_ended(travel) > 0)),
        "travel_mean": float(travel.mean()),
        "travel_std": float(travel.std(ddof=1)),
        "drift_std": float(np.sqrt(np.mean(drift**2))),
        "ductility_mean": float(ductility.mean()),
        "ductility_fractile": sample_fractile(ensemble.with_ended(ductility), reliability),
    }


def _warnings(problem: Problem, level: float) -> list[str]:
    index = problem.yielding
    moments, (low, high) = problem.history(index).strongest, _VALID_LEVELS
    warnings = []
    if not low * moments.std <= level <= high * moments.std:
        warnings.append(
            f"The elasto-plastic estimates are checked for yield levels of {low:g} to {high:g} "
            f"elastic standard deviations, which is {low * moments.std:.3g} to "
            f"{high * moments.std:.3g} {problem.setup.unit(index)} here; {level:g} is outside that."
        )
    if moments.bandwidth > _VALID_BANDWIDTH:
        warnings.append(
            f"The yielding response has the bandwidth {moments.bandwidth:.2f}, too wide for one "
            "resonant oscillator. The elasto-plastic estimates may be far too small."
        )
    if abs(problem.transfer.static[index]) > 0.02 * level:
        warnings.append(
            "The elasto-plastic estimates leave out the response's static part, which makes a "
            "structure drift to one side."
        )
    return warnings
