"""Elasto-plastic estimates for one response, beside the FE model's own yielding if it has any."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, IfAny, Part
from osx_critex.analysis.vibration.ensemble import Ensemble, sample_fractile
from osx_critex.analysis.vibration.problem import VibrationProblem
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
        mean, std = force * self.travel_mean, force * self.travel_std
        return replace(self, energy_mean=mean, energy_std=std)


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
    rayleigh = plastic_response(history, level, "rayleigh")
    lecture = plastic_response(history, level, "lecture")
    ductility = np.linspace(1.0, max(rayleigh.ductility_fractile(0.999), 1.5), 200)
    curves = {str(one.model): one.ductility_sf(ductility) for one in (rayleigh, lecture)}
    table, simulated = pd.DataFrame({"ductility": ductility, **curves, "simulated": np.nan}), None
    if ensemble.plastic is not None:
        travel, drift, largest = ensemble.plastic
        reached = 1 + largest / level
        yielded = float(np.mean(ensemble.with_ended(travel) > 0))
        moves = travel.mean(), travel.std(ddof=1), np.sqrt(np.mean(drift**2))
        fractile = sample_fractile(ensemble.with_ended(reached), reliability)
        simulated = Plasticity(yielded, *moves, reached.mean(), fractile).at(force)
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
    fractile = found.ductility_fractile(reliability)
    return Plasticity(found.yield_probability, *moves, found.ductility_mean, fractile)


def _notes(problem: VibrationProblem, level: float) -> Iterator[Note]:
    index, (low, high) = problem.yielding, _VALID_LEVELS
    moments, unit = problem.history(index).strongest, problem.structure.unit(index)
    yield assumption("elasto-plastic", response=problem.structure.responses[index].name)
    levels = low * moments.std, high * moments.std
    if not levels[0] <= level <= levels[1]:
        valid = {"ratios": _VALID_LEVELS, "levels": levels}
        yield warning("yield-level", **valid, unit=unit, yield_level=level)
    if moments.bandwidth > _VALID_BANDWIDTH:
        yield warning("yielding-bandwidth", bandwidth=moments.bandwidth)
    if abs(problem.transfer.static[index]) > 0.02 * level:
        yield warning("yielding-static-part")
