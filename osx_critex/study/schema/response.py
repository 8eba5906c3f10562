"""The ``[[response]]`` tables."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from osx_critex.critical.capacity import Capacity
from osx_critex.errors import InputError
from osx_critex.fe.responses import Response
from osx_critex.study.schema.base import RandomTable, Table

_NEEDED = {
    "displacement": {"node", "dof"},
    "drift": {"nodes", "dof"},
    "acceleration": {"node", "dof"},
    "base-shear": set(),
    "element": {"element", "component"},
}
_OPTIONAL = {"base-shear": {"dof"}, "element": {"query"}}
_PLACES = ("node", "nodes", "dof", "element", "query", "component")


class ResponseTable(Table):
    """A response whose absolute value must stay under a capacity. Several make a series system."""

    name: str = Field("response", min_length=1, description="Its label in results.")
    kind: Literal["displacement", "drift", "acceleration", "base-shear", "element"] = Field(
        description="Displacement is relative to the ground and acceleration is absolute. Drift "
        "is a difference of displacements: a length, not a ratio."
    )
    node: int | None = Field(None, description="The node of a displacement or acceleration.")
    nodes: tuple[int, int] | None = Field(None, description="The two nodes of a drift.")
    dof: int | None = Field(
        None,
        ge=1,
        description="The degree of freedom, from 1. Base shear follows the excitation without it.",
    )
    element: int | None = Field(None, description="The element's tag.")
    query: tuple[str | int, ...] = Field(
        ("force",), min_length=1, description="The arguments of OpenSees' `eleResponse`."
    )
    component: int | None = Field(None, ge=1, description="Which value of the query, from 1.")
    capacity: PositiveFloat | RandomTable | None = Field(
        None,
        description="In the model's units: a number or a random variable. Every study that gives "
        "a failure probability needs it.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {key for key in _PLACES if key in self.model_fields_set}
        given = {key for key in given if getattr(self, key) is not None}
        needed = _NEEDED[self.kind]
        if missing := needed - given:
            raise ValueError(f"kind {self.kind!r} needs {' and '.join(sorted(missing))}")
        if unused := given - needed - _OPTIONAL.get(self.kind, set()):
            raise ValueError(f"kind {self.kind!r} takes no {' or '.join(sorted(unused))}")
        if isinstance(self.capacity, RandomTable) and self.capacity.mean <= 0:
            raise ValueError("the capacity's mean must be positive")
        return self

    def build(self) -> Response:
        """The response that the FE model is asked for."""
        return Response(
            name=self.name,
            kind=self.kind,
            node=self.node,
            nodes=self.nodes,
            dof=self.dof,
            element=self.element,
            query=self.query,
            component=self.component,
        )

    def build_capacity(self) -> Capacity:
        """The capacity as a number or a variable."""
        if self.capacity is None:
            raise InputError(f"response {self.name!r} needs a capacity, in the model's units.")
        return self.capacity.variable() if isinstance(self.capacity, RandomTable) else self.capacity
