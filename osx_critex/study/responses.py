"""A study's ``[[response]]`` tables as the scalar responses that the FE model is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacities, mean_capacity
from osx_critex.errors import InputError
from osx_critex.fe.description import Description
from osx_critex.fe.journal import Journal
from osx_critex.fe.responses import Response
from osx_critex.study.schema.response import ResponseTable


@dataclass(frozen=True)
class Group:
    """The scalar responses, by their ``places``, that one table stands for.

    Where it is the largest of several, each of those is a ``member`` (a storey, node or element)
    with one of the ``numbers``. ``levels`` are the heights of a line of floors above its base.
    """

    name: str
    kind: str
    places: range
    member: str = ""
    numbers: tuple[int, ...] = ()
    levels: tuple[float, ...] = ()

    def label(self, place: int) -> str:
        """``"storey 2"``."""
        return f"{self.member} {self.numbers[self.places.index(place)]}"


def expand(
    tables: Sequence[ResponseTable], journal: Journal, description: Description
) -> tuple[tuple[Response, ...], Capacities, tuple[Group, ...]]:
    """Every table's members, their capacities, and which table each belongs to."""
    responses: list[Response] = []
    groups, capacities, leaders, skews = [], [], [], []
    for table in tables:
        levels = _levels(table, journal, description) if table.of_storeys else np.zeros(0)
        member, members = _members(table, levels)
        if table.kind == "residual-drift" and not description.hysteretic:
            raise InputError(
                f"response {table.name!r}: {journal.name} is elastic, so it keeps no residual "
                'drift. Use kind = "storey-drift".'
            )
        places = range(len(responses), len(responses) + len(members))
        numbers = tuple(members) if member else ()
        groups.append(Group(table.name, table.kind, places, member, numbers, (*levels.tolist(),)))
        responses += members.values()
        capacity = table.build_capacity()
        skew = mean_capacity(capacity) / table.negative_capacity if table.negative_capacity else 1.0
        capacities += [capacity] * len(members)
        leaders += [places[0]] * len(members)
        skews += [skew] * len(members)
    return tuple(responses), Capacities(capacities, leaders, skews), tuple(groups)


def _members(table: ResponseTable, levels: Array) -> tuple[str, dict[int, Response]]:
    if not table.is_group:
        return "", {0: table.single()}
    changes: dict[int, dict[str, object]]
    if table.of_storeys:
        member, residual = "storey", table.kind == "residual-drift"
        storeys = zip(pairwise(table.nodes or ()), np.diff(levels).tolist(), strict=True)
        changes = {
            number: {"kind": "drift", "nodes": nodes, "height": height, "residual": residual}
            for number, (nodes, height) in enumerate(storeys, 1)
        }
    elif table.nodes:
        member, changes = "node", {tag: {"node": tag, "nodes": None} for tag in table.nodes}
    else:
        member, changes = "element", {tag: {"element": tag} for tag in table.elements or ()}
    return member, {
        number: table.single(name=f"{table.name}, {member} {number}", **own)
        for number, own in changes.items()
    }


def _levels(table: ResponseTable, journal: Journal, description: Description) -> Array:
    """Of the floors above the first node."""
    nodes, about = table.nodes or (), f"response {table.name!r}: "
    if (table.dof or 1) > description.dimensions:
        raise InputError(f"{about}dof {table.dof} is no direction in which a floor sways.")
    if table.heights is None:
        levels = heights_of(nodes, table.dof or 1, journal, description, about)
    elif len(table.heights) == len(nodes):
        levels = np.array(table.heights)
    else:
        levels = np.cumsum([0.0, *table.heights])
    if (flat := np.flatnonzero(np.diff(levels) <= 1e-6 * np.abs(levels).max())).size:
        low, high = nodes[flat[0]], nodes[flat[0] + 1]
        raise InputError(
            f"{about}node {high} is not above node {low}. List a node of each floor from the base "
            "up, and give each storey's height in heights if the coordinates do not."
        )
    return np.asarray(levels - levels[0])


def heights_of(
    nodes: Sequence[int], dof: int, journal: Journal, description: Description, about: str = ""
) -> Array:
    """The nodes' coordinates along the upright axis: the script's, or the one that parts them."""
    if missing := [node for node in nodes if node not in description.nodes]:
        raise InputError(
            f"{about}{journal.name} has no node {missing[0]}. Its nodes run from "
            f"{min(description.nodes)} to {max(description.nodes)}."
        )
    points = description.coordinates[[description.nodes.index(node) for node in nodes]]
    across = [axis for axis in range(description.dimensions) if axis != dof - 1] or [0]
    if journal.vertical in across and journal.weight:
        return np.asarray(points[:, journal.vertical])
    return np.asarray(points[:, max(across, key=lambda axis: np.ptp(points[:, axis]))])
