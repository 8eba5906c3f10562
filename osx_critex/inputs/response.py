"""The kinds of ``[[response]]``, and the scalar responses of the FE model that each stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe import Description, Journal, Response
from osx_critex.inputs.base import AnyVariable, RandomTable, Table
from osx_critex.simulation import Capacity, mean_capacity

_LARGEST_RATIO = 0.5


@dataclass(frozen=True)
class Members:
    """Scalar responses by number. Several are each a ``member``: a storey, node or element.

    ``levels`` are the heights of a line of floors above its base.
    """

    responses: Mapping[int, Response]
    member: str = ""
    levels: tuple[float, ...] = ()


class ResponseTable(Table):
    """A response whose absolute value must stay under a capacity. Several make a series system."""

    name: str = Field(default="response", min_length=1)
    """Its label in results."""
    kind: str
    """`displacement`, `acceleration`, `drift`, `storey-drift`, `residual-drift`, `base-shear` or
    `element`. Each has further keys of its own."""
    capacity: PositiveFloat | AnyVariable | None = None
    """In the model's units, or a ratio for storeys: a number or a random variable, which a group's
    members share. Every study that gives a failure probability needs it."""
    negative_capacity: PositiveFloat | None = None
    """The size of the capacity for negative values, where it differs. With a random `capacity` it
    is the mean, and the two vary in proportion."""

    @field_validator("nodes", "elements", check_fields=False)
    @classmethod
    def _each_once(cls, tags: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if tags and len(set(tags)) < len(tags):
            raise ValueError(f"{max(tags, key=tags.count)} is listed twice")
        return tags

    @model_validator(mode="after")
    def _possible_capacity(self) -> Self:
        if isinstance(self.capacity, RandomTable) and self.capacity.mean <= 0:
            raise ValueError("the capacity's mean must be positive")
        if self.negative_capacity is not None and self.capacity is None:
            raise ValueError("negative_capacity needs capacity, which is then for positive values")
        return self

    @property
    def is_group(self) -> bool:
        """Whether it is the largest of several storeys, nodes or elements."""
        return False

    def members(self, journal: Journal, description: Description) -> Members:
        """What the FE model is asked for."""
        return Members({0: self._scalar()})

    def single(self) -> Response:
        """The same for a study that takes only one value, with one capacity for both signs."""
        if self.is_group or self.negative_capacity is not None:
            key = "negative_capacity" if self.negative_capacity else "a group or a line of floors"
            raise InputError(
                f"response {self.name!r}: this kind of study does not take {key}. Give each "
                "displacement or drift a [[response]] of its own, with one capacity."
            )
        return self._scalar()

    def build_capacity(self) -> Capacity | None:
        return self.capacity.variable() if isinstance(self.capacity, RandomTable) else self.capacity

    def _scalar(self, **changes: Any) -> Response:
        left_out = {"capacity", "negative_capacity", "elements", "heights"}
        return Response(**self.model_dump(exclude=left_out) | changes)

    def _group(self, member: str, scalars: Mapping[int, Response]) -> Members:
        named = {n: replace(one, name=f"{self.name}, {member} {n}") for n, one in scalars.items()}
        return Members(named, member)


class Displacement(ResponseTable):
    """Of a node, relative to the ground."""

    kind: Literal["displacement"] = "displacement"
    node: int | None = None
    """The node's tag."""
    nodes: tuple[int, ...] | None = Field(default=None, min_length=1)
    """In place of `node`: a group, whose largest value counts."""
    dof: PositiveInt
    """The degree of freedom, from 1."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.node is None) == (self.nodes is None):
            raise ValueError("give either node or nodes")
        return self

    @property
    def is_group(self) -> bool:
        return self.nodes is not None

    def members(self, journal: Journal, description: Description) -> Members:
        if self.nodes is None:
            return super().members(journal, description)
        return self._group("node", {tag: self._scalar(node=tag, nodes=None) for tag in self.nodes})


class Acceleration(Displacement):
    """Of a node, absolute."""

    kind: Literal["acceleration"] = "acceleration"  # type: ignore[assignment]


class Drift(ResponseTable):
    """The difference of two displacements: a length."""

    kind: Literal["drift"] = "drift"
    nodes: tuple[int, ...]
    """The two nodes; the first one's displacement is taken from the second's."""
    dof: PositiveInt
    """The degree of freedom, from 1."""

    @model_validator(mode="after")
    def _two_nodes(self) -> Self:
        if len(self.nodes) != 2:
            raise ValueError('a drift has two nodes; for a line of floors use "storey-drift"')
        return self


class StoreyDrift(ResponseTable):
    """The largest drift ratio of a line of floors. The result names the storey."""

    kind: Literal["storey-drift"] = "storey-drift"
    nodes: tuple[int, ...]
    """A node of each floor, from the base up."""
    heights: tuple[float, ...] | None = None
    """Each storey's height, or each floor's level, in place of the nodes' coordinates."""
    dof: PositiveInt
    """The direction of sway, from 1."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (storeys := len(self.nodes) - 1) < 1:
            raise ValueError("nodes needs the base and at least one floor")
        if self.heights is not None and len(self.heights) not in (storeys, storeys + 1):
            raise ValueError(f"heights needs one value for each of the {storeys} storeys")
        mean = mean_capacity(self.build_capacity() or 0.0)
        if max(mean, self.negative_capacity or 0.0) >= _LARGEST_RATIO:
            raise ValueError("a storey's capacity is a ratio. Write 0.025 for 2.5%")
        return self

    @property
    def is_group(self) -> bool:
        return True

    def members(self, journal: Journal, description: Description) -> Members:
        levels, residual = self._levels(journal, description), isinstance(self, ResidualDrift)
        if residual and not description.hysteretic:
            raise InputError(
                f"response {self.name!r}: {journal.name} is elastic, so it keeps no residual "
                'drift. Use kind = "storey-drift".'
            )
        storeys = zip(pairwise(self.nodes), np.diff(levels).tolist(), strict=True)
        scalars = {
            number: self._scalar(kind="drift", nodes=nodes, height=height, residual=residual)
            for number, (nodes, height) in enumerate(storeys, 1)
        }
        return replace(self._group("storey", scalars), levels=tuple(levels.tolist()))

    def _levels(self, journal: Journal, description: Description) -> Array:
        about = f"response {self.name!r}: "
        if self.dof > description.dimensions:
            raise InputError(f"{about}dof {self.dof} is no direction in which a floor sways.")
        if self.heights is None:
            levels = heights_of(self.name, self.nodes, self.dof, journal, description)
        elif len(self.heights) == len(self.nodes):
            levels = np.array(self.heights)
        else:
            levels = np.cumsum([0.0, *self.heights])
        if (flat := np.flatnonzero(np.diff(levels) <= 1e-6 * np.abs(levels).max())).size:
            low, high = self.nodes[flat[0]], self.nodes[flat[0] + 1]
            raise InputError(
                f"{about}node {high} is not above node {low}. List a node of each floor from the "
                "base up, and give each storey's height in heights if the coordinates do not."
            )
        return levels - levels[0]


class ResidualDrift(StoreyDrift):
    """The largest drift ratio that a line of floors keeps after the motion."""

    kind: Literal["residual-drift"] = "residual-drift"  # type: ignore[assignment]


class BaseShear(ResponseTable):
    """The force that the structure puts on its supports."""

    kind: Literal["base-shear"] = "base-shear"
    dof: PositiveInt | None = None
    """Its direction, from 1; that of the excitation if absent."""


class ElementResponse(ResponseTable):
    """One value of OpenSees' `eleResponse`."""

    kind: Literal["element"] = "element"
    element: int | None = None
    """The element's tag."""
    elements: tuple[int, ...] | None = Field(default=None, min_length=1)
    """In place of `element`: a group, whose largest value counts."""
    query: tuple[str | int, ...] = Field(default=("force",), min_length=1)
    """The arguments of `eleResponse`."""
    component: PositiveInt
    """Which value of the query, from 1."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.element is None) == (self.elements is None):
            raise ValueError("give either element or elements")
        return self

    @property
    def is_group(self) -> bool:
        return self.elements is not None

    def members(self, journal: Journal, description: Description) -> Members:
        if self.elements is None:
            return super().members(journal, description)
        return self._group("element", {tag: self._scalar(element=tag) for tag in self.elements})


AnyResponse = Annotated[
    Displacement | Acceleration | Drift | StoreyDrift | ResidualDrift | BaseShear | ElementResponse,
    Field(discriminator="kind"),
]


def heights_of(
    name: str, nodes: Sequence[int], dof: int, journal: Journal, description: Description
) -> Array:
    """Of a response's nodes, along the upright axis: the script's, or the one that parts them."""
    if missing := [node for node in nodes if node not in description.nodes]:
        raise InputError(
            f"response {name!r}: {journal.name} has no node {missing[0]}. Its nodes run from "
            f"{min(description.nodes)} to {max(description.nodes)}."
        )
    points = description.coordinates[[description.nodes.index(node) for node in nodes]]
    across = [axis for axis in range(description.dimensions) if axis != dof - 1] or [0]
    if journal.vertical in across and journal.weight:
        return points[:, journal.vertical]
    return points[:, max(across, key=lambda axis: np.ptp(points[:, axis]))]
