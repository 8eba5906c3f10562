"""The ``[[response]]`` tables."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from osx_critex.critical.capacity import Capacity
from osx_critex.errors import InputError
from osx_critex.fe.responses import Response
from osx_critex.study.schema.base import RandomTable, Table

# Of each set, a kind needs exactly one key.
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    "displacement": [("node", "nodes"), ("dof",)],
    "drift": [("nodes",), ("dof",)],
    "storey-drift": [("nodes",), ("dof",)],
    "residual-drift": [("nodes",), ("dof",)],
    "acceleration": [("node", "nodes"), ("dof",)],
    "base-shear": [],
    "element": [("element", "elements"), ("component",)],
}
_OPTIONAL = {
    "base-shear": {"dof"},
    "element": {"query"},
    "storey-drift": {"heights"},
    "residual-drift": {"heights"},
}
_PLACES = ("node", "nodes", "dof", "element", "elements", "query", "component", "heights")
_LARGEST_RATIO = 0.5


class ResponseTable(Table):
    """A response whose absolute value must stay under a capacity. Several make a series system."""

    name: str = Field("response", min_length=1, description="Its label in results.")
    kind: Literal[
        "displacement",
        "drift",
        "storey-drift",
        "residual-drift",
        "acceleration",
        "base-shear",
        "element",
    ] = Field(
        description="Displacement is relative to the ground and acceleration is absolute. `drift` "
        "is a difference of displacements: a length. `storey-drift` is the largest drift ratio of "
        "a line of floors, and `residual-drift` the largest that they keep after the motion."
    )
    node: int | None = Field(None, description="The node of a displacement or acceleration.")
    nodes: tuple[int, ...] | None = Field(
        None,
        min_length=1,
        description="The two nodes of a drift; a node of each floor, from the base up; or a group "
        "of nodes, whose largest displacement or acceleration counts.",
    )
    heights: tuple[float, ...] | None = Field(
        None,
        description="Each storey's height, or each floor's level, in place of the nodes' "
        "coordinates.",
    )
    dof: int | None = Field(
        None,
        ge=1,
        description="The degree of freedom, from 1. Base shear follows the excitation without it.",
    )
    element: int | None = Field(None, description="The element's tag.")
    elements: tuple[int, ...] | None = Field(
        None, min_length=1, description="A group of elements, whose largest value counts."
    )
    query: tuple[str | int, ...] = Field(
        ("force",), min_length=1, description="The arguments of OpenSees' `eleResponse`."
    )
    component: int | None = Field(None, ge=1, description="Which value of the query, from 1.")
    capacity: PositiveFloat | RandomTable | None = Field(
        None,
        description="In the model's units, or a ratio for storeys: a number or a random variable, "
        "which a group's members share. Every study that gives a failure probability needs it.",
    )
    negative_capacity: PositiveFloat | None = Field(
        None,
        description="The size of the capacity for negative values, where it differs. With a random "
        "`capacity` it is the mean, and the two vary in proportion.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {key for key in _PLACES if key in self.model_fields_set}
        given = {key for key in given if getattr(self, key) is not None}
        needed = _NEEDED[self.kind]
        if missing := sorted(keys[0] for keys in needed if given.isdisjoint(keys)):
            raise ValueError(f"kind {self.kind!r} needs {' and '.join(missing)}")
        if unused := given.difference(*needed, _OPTIONAL.get(self.kind, ())):
            raise ValueError(f"kind {self.kind!r} takes no {' or '.join(sorted(unused))}")
        if both := [keys for keys in needed if len(given.intersection(keys)) > 1]:
            raise ValueError(f"give either {' or '.join(both[0])}")
        if isinstance(self.capacity, RandomTable) and self.capacity.mean <= 0:
            raise ValueError("the capacity's mean must be positive")
        if self.negative_capacity is not None and self.capacity is None:
            raise ValueError("negative_capacity needs capacity, which is then for positive values")
        return self

    @model_validator(mode="after")
    def _places_fit(self) -> Self:
        tags = self.nodes or self.elements or ()
        if self.kind == "drift" and len(tags) != 2:
            raise ValueError('a drift has two nodes; for a line of floors use "storey-drift"')
        if self.is_group and len(set(tags)) < len(tags):
            raise ValueError(f"{max(tags, key=tags.count)} is listed twice")
        if not self.of_storeys:
            return self
        if len(tags) < 2:
            raise ValueError("nodes needs the base and at least one floor")
        if self.heights is not None and len(self.heights) not in (len(tags) - 1, len(tags)):
            raise ValueError(f"heights needs one value for each of the {len(tags) - 1} storeys")
        mean = self.capacity.mean if isinstance(self.capacity, RandomTable) else self.capacity
        if max(mean or 0.0, self.negative_capacity or 0.0) >= _LARGEST_RATIO:
            raise ValueError("a storey's capacity is a ratio. Write 0.025 for 2.5%")
        return self

    @property
    def of_storeys(self) -> bool:
        return self.kind in ("storey-drift", "residual-drift")

    @property
    def is_group(self) -> bool:
        """Whether it is the largest of several storeys, nodes or elements."""
        return self.kind != "drift" and bool(self.nodes or self.elements)

    def build(self) -> Response:
        """The response that the FE model is asked for, where that is one value of either sign."""
        if self.is_group or self.negative_capacity is not None:
            key = "negative_capacity" if self.negative_capacity else "a group or a line of floors"
            raise InputError(
                f"response {self.name!r}: this kind of study does not take {key}. Give each "
                "displacement or drift a [[response]] of its own, with one capacity."
            )
        return self.single()

    def single(self, **changes: Any) -> Response:
        """This table's keys as one scalar response, but for the ``changes``."""
        keys = {"name", "kind", "node", "nodes", "dof", "element", "query", "component"}
        return Response(**self.model_dump(include=keys) | changes)

    def build_capacity(self) -> Capacity:
        """The capacity as a number or a variable."""
        if self.capacity is None:
            raise InputError(f"response {self.name!r} needs a capacity, in the model's units.")
        return self.capacity.variable() if isinstance(self.capacity, RandomTable) else self.capacity
