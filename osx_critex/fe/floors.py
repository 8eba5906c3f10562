"""Finding a building's floors in a model, by where its mass lies."""

from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.fe.description import Description
from osx_critex.fe.journal import Journal, has_own_mass
from osx_critex.units import Units

_FLOOR_DEPTH = 0.75  # m; masses nearer in level than this are on one floor
_LOWEST, _HIGHEST = 2.0, 8.0  # m, of a storey
# Of the heaviest. The first admits a light floor, and the second leaves out heavy columns.
_LIGHTEST_FLOORS = (0.03, 0.15)
_ON_FLOORS = 0.8  # of all the mass
_WIDEST_ONE_STOREY = 8.0  # times its height; more is a bridge, and no width a pier


@dataclass(frozen=True)
class Floors:
    """A node of the base and of each floor above it. An ``isolated`` base moves on bearings."""

    nodes: tuple[int, ...]
    isolated: bool


def find_floors(
    description: Description, journal: Journal, units: Units, axis: int
) -> Floors | None:
    """For sway along ``axis`` (from 0); ``None`` unless the model is shaped like a building."""
    upright = journal.vertical
    if upright is None or upright == axis or description.dimensions == 1:
        return None
    spread = any(map(has_own_mass, journal.named("element")))
    points = description.coordinates * units.length
    levels, plan = points[:, upright], np.delete(points, upright, axis=1)
    mast = spread and not np.ptp(plan, axis=0).any()  # such as a chimney
    if mast or not description.supports:
        return None
    tries = (_floors(description, levels, plan, axis, one) for one in _LIGHTEST_FLOORS[spread:])
    return next(filter(None, tries), None)


def _floors(
    description: Description, levels: Array, plan: Array, axis: int, lightest: float
) -> Floors | None:
    masses = description.nodal_masses[:, axis]
    if not (floors := _heavy_levels(levels, masses, lightest)):
        return None
    # The line of nodes nearest the top floor's centre of mass, which twists least.
    centre = np.average(plan[floors[-1]], axis=0, weights=masses[floors[-1]])
    line = [_nearest(floors[-1], plan, centre)]
    line = [*(_nearest(floor, plan, plan[line[0]]) for floor in floors[:-1]), *line]
    supported = np.isin(description.nodes, description.supports)
    feet = np.flatnonzero(supported & (levels < levels[supported].min() + _FLOOR_DEPTH))
    ground = _nearest(feet, plan, plan[line[0]])
    at_base = levels[line[0]] - levels[ground] < _LOWEST
    line = line if at_base else [ground, *line]
    heights = np.diff(levels[line])
    if not len(heights) or heights.min() < _LOWEST or heights.max() > _HIGHEST:
        return None
    if len(heights) == 1 and not 0 < np.ptp(plan, axis=0).max() <= _WIDEST_ONE_STOREY * heights[0]:
        return None
    sways = np.abs(description.mode_shapes[:, line[0], axis]).max() > 1e-6
    return Floors(tuple(description.nodes[i] for i in line), bool(at_base and sways))


def _heavy_levels(levels: Array, masses: Array, lightest: float) -> list[np.ndarray]:
    """The nodes with mass on each floor, from the lowest up; none if the mass is spread out."""
    massive = np.flatnonzero(masses > 1e-4 * masses.max())
    found = []
    while len(massive):
        # The heaviest level first, so that a finely divided column does not join two floors.
        own = np.round(levels[massive], 3)
        heights, places = np.unique(own, return_inverse=True)
        near = np.abs(own - heights[np.bincount(places, masses[massive]).argmax()])
        found.append((masses[massive[near < _FLOOR_DEPTH]].sum(), massive[near == 0]))
        massive = massive[near >= _FLOOR_DEPTH]
    heaviest = max(mass for mass, _ in found)
    top = max(levels[nodes[0]] for _, nodes in found)
    floors = [
        (mass, nodes)
        for mass, nodes in found
        if mass >= heaviest * (_LIGHTEST_FLOORS[0] if levels[nodes[0]] == top else lightest)
    ]
    if sum(mass for mass, _ in floors) < _ON_FLOORS * masses.sum():
        return []
    return sorted((nodes for _, nodes in floors), key=lambda nodes: levels[nodes[0]])


def _nearest(nodes: np.ndarray, plan: Array, point: Array) -> int:
    return int(nodes[np.linalg.norm(plan[nodes] - point, axis=1).argmin()])
