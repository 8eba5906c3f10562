"""The limits past which a study's model has collapsed."""

import math
from collections.abc import Sequence

import numpy as np

from osx_critex.analysis.findings import Part, Unwritten
from osx_critex.fe import Description, Model, Response, Stops
from osx_critex.inputs import Collapse
from osx_critex.inputs.response import heights_of
from osx_critex.notes import Note, phrase, warning
from osx_critex.simulation import Capacities

_DRIFT = 0.10
_FAR = 2.0  # m: past the reach of any isolator
_SHARE_OF_HEIGHT = 0.1
_LOWEST_STOREY = 2.0  # m; a `drift` over less may be that of a bearing
# The usual limits stay so many times above the capacities, which collapse must not replace.
_DRIFT_ROOM, _SWAY_ROOM = 2.0, 3.0


class CollapseLimits(Part):
    """``drift`` is the lowest limit on a storey's ratio, and ``displacement`` that on any mass."""

    drift: float | None
    displacement: float | None
    stops: Unwritten[Stops]
    name: Unwritten[Note | None] = None


def collapse_limits(
    table: Collapse,
    model: Model,
    description: Description,
    responses: Sequence[Response],
    capacities: Capacities,
    spans: Sequence[float],
) -> CollapseLimits:
    """The study's limits, or the usual ones. A linear model has none.

    ``spans`` are the heights of the responses' lines of floors, and 1 for other responses.
    """
    if description.linear:
        return CollapseLimits(None, None, Stops())
    # A response with no capacity has an infinite one.
    reaches = np.nan_to_num(capacities.means / np.minimum(capacities.skews, 1.0), posinf=0.0)
    ratios, levels = [], []
    for response, reach in zip(responses, reaches.tolist(), strict=True):
        if (height := _storey_height(response, model, description)) is None:
            levels.append(math.inf)
            continue
        to_ratio = 1.0 if response.height else 1 / height
        ratios.append(table.drift or max(_DRIFT, _DRIFT_ROOM * reach * to_ratio))
        levels.append(ratios[-1] / to_ratio)
    # How far each response lets a mass move.
    moves = reaches * spans * [one.kind in ("displacement", "drift") for one in responses]
    sway = table.displacement or _usual_sway(model, description, float(moves.max()))
    notes = [
        warning("collapse-before-capacity", response=response.name)
        for response, reach, level, move in zip(responses, reaches, levels, moves, strict=True)
        if reach > level or move > sway
    ]
    drift = min(ratios, default=None)
    name = phrase("collapse-limits", drift=drift, displacement=sway, unit=model.units.length_name)
    return CollapseLimits(drift, sway, Stops(sway, tuple(levels)), name, notes=notes[:1])


def _storey_height(response: Response, model: Model, description: Description) -> float | None:
    if response.height is not None or response.nodes is None or description.dimensions == 1:
        return response.height
    if (dof := response.dof or 1) > description.dimensions or dof - 1 == model.journal.vertical:
        return None
    levels = heights_of(response.name, response.nodes, dof, model.journal, description)
    height = float(np.ptp(levels))
    return height if height * model.units.length >= _LOWEST_STOREY else None


def _usual_sway(model: Model, description: Description, allowed: float) -> float:
    extents, upright = np.ptp(description.coordinates, axis=0), model.journal.vertical
    height = extents.max() if upright is None else extents[upright]
    return float(max(_FAR / model.units.length, _SHARE_OF_HEIGHT * height, _SWAY_ROOM * allowed))
