"""A structure, and the ways in which the ground moves it."""

import math
from dataclasses import dataclass, field

from osx_critex.errors import InputError
from osx_critex.fe.journal import Journal
from osx_critex.fe.solver import Solver
from osx_critex.units import Units


@dataclass(frozen=True)
class Model:
    """A script's commands and their units.

    ``damping`` is a ratio that every mode gets in place of all the script's own damping.
    ``solver`` overrides how its transient analyses are solved.
    """

    journal: Journal
    units: Units
    damping: float | None = None
    solver: Solver = field(default_factory=Solver)

    def __post_init__(self) -> None:
        if self.damping is not None and not 0 < self.damping < 1:
            raise InputError(
                f"damping = {self.damping:g} is not a ratio between 0 and 1. Write 0.05 for 5%."
            )


@dataclass(frozen=True)
class Input:
    """One ground acceleration, along ``direction`` (cosines with x, y and z).

    Without ``nodes`` it moves every support alike; with them, only those support nodes. Several
    inputs are several components, or several groups of supports.

    >>> Input.along(2).direction
    (0.0, 1.0)
    """

    direction: tuple[float, ...]
    nodes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "direction", tuple(float(c) for c in self.direction))
        object.__setattr__(self, "nodes", tuple(int(node) for node in self.nodes))
        if len(self.direction) > 3 or not math.isclose(math.hypot(*self.direction), 1.0):
            raise InputError(
                f"direction {self.direction} is not a unit vector of up to three cosines."
            )

    @classmethod
    def along(cls, axis: int, nodes: tuple[int, ...] = ()) -> "Input":
        """An input along a global axis, counted from 1."""
        return cls((0.0,) * (axis - 1) + (1.0,), nodes)
