"""The limits past which a study's model has collapsed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.critical.capacity import Capacities
from osx_critex.fe.description import Description
from osx_critex.fe.history import Stops
from osx_critex.fe.model import Model
from osx_critex.fe.responses import Response
from osx_critex.study.responses import Group, heights_of
from osx_critex.study.schema.collapse import DRIFT, CollapseTable

_FAR = 2.0  # m: past the reach of any isolator
_SHARE_OF_HEIGHT = 0.1
_LOWEST_STOREY = 2.0  # m; a `drift` over less may be that of a bearing
# The usual limits stay so many times above the capacities, which collapse must not replace.
_DRIFT_ROOM, _SWAY_ROOM = 2.0, 3.0


@dataclass(frozen=True)
class Collapse:
    """``drift`` is the lowest limit on a storey's ratio, and ``displacement`` that on any mass."""

    drift: float | None
    displacement: float | None
    stops: Stops
    warnings: tuple[str, ...] = ()

    def spoken(self, length_unit: str) -> str:
        """What a collapse is, to end a sentence."""
        sway = f"a mass moves {self.displacement:,.5g} {length_unit} from the ground"
        return sway if self.drift is None else f"a storey drifts by {self.drift:.3g} or {sway}"


def collapse_of(
    table: CollapseTable,
    model: Model,
    description: Description,
    responses: Sequence[Response],
    capacities: Capacities,
    groups: Sequence[Group],
) -> Collapse:
    """The study's limits, or the usual ones. A linear model has none."""
    if description.linear:
        idle = ("[collapse] has no effect on a linear model.",) if table.model_fields_set else ()
        return Collapse(None, None, Stops(), idle)
    # A response with no capacity has an infinite one.
    reaches = np.nan_to_num(capacities.means / np.minimum(capacities.skews, 1.0), posinf=0.0)
    heights = [_storey_height(response, model, description) for response in responses]
    ratios, levels, warnings = [], [], []
    for response, reach, height in zip(responses, reaches.tolist(), heights, strict=True):
        if height is None:
            levels.append(math.inf)
            continue
        to_ratio = 1.0 if response.height else 1 / height
        ratios.append(table.drift or max(DRIFT, _DRIFT_ROOM * reach * to_ratio))
        levels.append(ratios[-1] / to_ratio)
    if table.drift is not None and not ratios:
        warnings.append('collapse.drift has no effect: no response is of kind "storey-drift".')
    # How far each response lets a mass move: a line of floors, over its whole height.
    spans = [(group.levels or (1.0,))[-1] for group in groups for _ in group.places]
    moves = reaches * spans * [one.kind in ("displacement", "drift") for one in responses]
    sway = table.displacement or _usual_sway(model, description, float(moves.max()))
    warnings += [
        f"The model may count as collapsed before {response.name} reaches its capacity, and then "
        "[collapse] sets the probability."
        for response, reach, level, move in zip(responses, reaches, levels, moves, strict=True)
        if reach > level or move > sway
    ][:1]
    return Collapse(min(ratios, default=None), sway, Stops(sway, tuple(levels)), tuple(warnings))


def _storey_height(response: Response, model: Model, description: Description) -> float | None:
    if response.height is not None or response.nodes is None or description.dimensions == 1:
        return response.height
    if (dof := response.dof or 1) > description.dimensions or dof - 1 == model.journal.vertical:
        return None
    about = f"response {response.name!r}: "
    height = float(np.ptp(heights_of(response.nodes, dof, model.journal, description, about)))
    return height if height * model.units.length >= _LOWEST_STOREY else None


def _usual_sway(model: Model, description: Description, allowed: float) -> float:
    extents, upright = np.ptp(description.coordinates, axis=0), model.journal.vertical
    height = extents.max() if upright is None else extents[upright]
    return float(max(_FAR / model.units.length, _SHARE_OF_HEIGHT * height, _SWAY_ROOM * allowed))
