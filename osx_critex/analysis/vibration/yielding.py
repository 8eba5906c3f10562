"""Elasto-plastic estimates for one response, beside the FE model's own yielding if it has any."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, IfAny, Part
from osx_critex.analysis.vibration.ensemble import Ensemble, sample_fractile
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.arrays import Array
from osx_critex.notes import Note, assumption, warning
from osx_critex.vibration import PlasticResponse, plastic_response

_VALID_LEVELS = (1.5, 3.0)
_VALID_BANDWIDTH = 0.4


class Plasticity(Frozen):
    yield_probability: float
    travel_mean: float
    travel_std: float
    drift_std: float
    ductility_mean: float
    ductility_fractile: float | None
    energy_mean: IfAny[float] = None
    energy_std: IfAny[float] = None

    def at(self, force: float | None) -> "Plasticity":
        """With the energy that this yield force dissipates."""
        if force is None:
            return self
        return replace(
            self, energy_mean=force * self.travel_mean, energy_std=force * self.travel_std
        )


class ElastoPlastic(Part):
    response: str
    unit: str
    energy_unit: str
    yield_level: float
    yield_over_std: float | None
    rayleigh: Plasticity
    lecture: Plasticity
    simulated: IfAny[Plasticity]


def yielding_of(problem: VibrationProblem, ensemble: Ensemble) -> ElastoPlastic | None:
    structure, index = problem.structure, problem.yielding
    reliability = problem.analysis.reliability
    if (asked := problem.analysis.elasto_plastic) is None:
        return None
    history, level, force = problem.history(index), asked.yield_level, asked.yield_force
    rayleigh, lecture = (
        plastic_response(history, level, model) for model in ("rayleigh", "lecture")
    )
    ductility = np.linspace(1.0, max(rayleigh.ductility_fractile(0.999), 1.5), 200)
    curves = {str(one.model): one.ductility_sf(ductility) for one in (rayleigh, lecture)}
    table, simulated = pd.DataFrame({"ductility": ductility, **curves, "simulated": np.nan}), None
    if ensemble.plastic is not None:
        reached = 1 + ensemble.plastic[2] / level
        simulated = _simulated(ensemble, ensemble.plastic, reached, reliability).at(force)
        table["simulated"] = np.mean(ensemble.with_ended(reached) > ductility[:, None], axis=1)
    return ElastoPlastic(
        structure.responses[index].name,
        structure.unit(index),
        f"{structure.model.units.force_name}·{structure.model.units.length_name}",
        level,
        level / history.strongest.std if history.strongest.std else None,
        _estimated(rayleigh, reliability).at(force),
        _estimated(lecture, reliability).at(force),
        simulated,
        notes=[*_notes(problem, level)],
        tables={"ductility": table},
    )


def _estimated(found: PlasticResponse, reliability: float) -> Plasticity:
    moves = found.travel_mean, found.travel_std, found.drift_std
    return Plasticity(
        found.yield_probability, *moves, found.ductility_mean, found.ductility_fractile(reliability)
    )


def _simulated(
    ensemble: Ensemble, plastic: Array, ductility: Array, reliability: float
) -> Plasticity:
    travel, drift, _ = plastic
    moves = travel.mean(), travel.std(ddof=1), np.sqrt(np.mean(drift**2))
    fractile = sample_fractile(ensemble.with_ended(ductility), reliability)
    return Plasticity(
        float(np.mean(ensemble.with_ended(travel) > 0)), *moves, ductility.mean(), fractile
    )


def _notes(problem: VibrationProblem, level: float) -> Iterator[Note]:
    index, (low, high) = problem.yielding, _VALID_LEVELS
    moments, unit = problem.history(index).strongest, problem.structure.unit(index)
    yield assumption("elasto-plastic", response=problem.structure.responses[index].name)
    if not low * moments.std <= level <= high * moments.std:
        levels = low * moments.std, high * moments.std
        yield warning(
            "yield-level", ratios=_VALID_LEVELS, levels=levels, unit=unit, yield_level=level
        )
    if moments.bandwidth > _VALID_BANDWIDTH:
        yield warning("yielding-bandwidth", bandwidth=moments.bandwidth)
    if abs(problem.transfer.static[index]) > 0.02 * level:
        yield warning("yielding-static-part")
