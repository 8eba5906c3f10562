"""A limit state over independent standard normal variables, and its design point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError

Batch = Callable[[Array], ArrayLike]
"""g at each row of u [points, dimensions]. Failure is g < 0; NaN is an evaluation that failed."""

Gradient = Callable[[Array], ArrayLike]
"""∂g/∂u at one point."""

CONVERGED = "converged"
ITERATION_LIMIT = "the iteration limit was reached"
FLAT = "the limit state stopped changing before it reached zero"
UNDEFINED = "the limit state is not a finite number at a point that the search needs"

DIFFERENCE_STEP = 1e-4
"""In standard deviations; take 1e-2 or so for a limit state with numerical noise."""


class Counted:
    """A batch function that counts the points at which it is evaluated."""

    def __init__(
        self, g: Batch, gradient: Gradient | None = None, step: float = DIFFERENCE_STEP
    ) -> None:
        if not 0 < step < np.inf:
            raise InputError(f"the finite-difference step must be above zero, not {step}.")
        self._g, self._gradient, self._step = g, gradient, step
        self.calls = 0

    def __call__(self, points: Array) -> Array:
        self.calls += len(points)
        values = np.asarray(self._g(points), dtype=float)
        if values.size != len(points):
            raise InputError(
                f"the limit state gave {values.size} values for {len(points)} points; it must "
                "give one number for each."
            )
        return values.reshape(len(points))

    def at(self, u: Array) -> float:
        """g at one point."""
        return float(self(u[None])[0])

    def gradient(self, u: Array, value: float) -> Array:
        """∂g/∂u: the given gradient, or else forward differences from ``value`` = g(u)."""
        if self._gradient is not None:
            return np.asarray(self._gradient(u), dtype=float)
        steps = self._step * np.eye(len(u))
        slopes = (self(u + steps) - value) / self._step
        if (undefined := ~np.isfinite(slopes)).any():
            slopes[undefined] = (value - self(u - steps[undefined])) / self._step
        return slopes


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The end of a search for the point of g = 0 nearest to the origin.

    ``u`` = ``beta`` × ``alpha``, where ``alpha`` = −∇g/|∇g|, so ``beta`` is negative where the
    origin fails. Unless ``converged``, they are only the last estimate, or NaN, and ``status``
    says why. ``calls`` counts the points at which g was evaluated.
    """

    u: Array
    beta: float
    gradient: Array
    status: str
    iterations: int
    calls: int

    @classmethod
    def of_tangent(
        cls, u: Array, value: float, gradient: Array, status: str, iterations: int, calls: int
    ) -> "DesignPoint":
        """The design point of g's tangent plane at ``u``, where g = ``value``."""
        length = float(np.linalg.norm(gradient))
        if not 0 < length < np.inf:
            return cls(u, np.nan, np.full(len(u), np.nan), status, iterations, calls)
        beta = float(value - gradient @ u) / length
        return cls(-beta * gradient / length, beta, gradient, status, iterations, calls)

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def alpha(self) -> Array:
        """The unit normal that points into the failure domain."""
        return -self.gradient / np.linalg.norm(self.gradient)


def starting_point(start: int | ArrayLike) -> Array:
    """A point, or the origin of so many dimensions."""
    u = np.zeros(start) if isinstance(start, int | np.integer) else np.array(start, dtype=float)
    if u.ndim != 1 or not u.size or not np.isfinite(u).all():
        raise InputError("the starting point needs one finite value for each random variable.")
    return u
