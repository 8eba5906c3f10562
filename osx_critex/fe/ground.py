"""A ground motion, sampled in time."""

import math
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """``acceleration[inputs, steps + 1]`` in m/s², every ``dt`` seconds from time zero.

    As in any OpenSees analysis, the structure starts in equilibrium, so the first sample of the
    acceleration counts as zero. ``velocity`` (m/s) and ``displacement`` (m) matter only where
    groups of supports move differently; without them the ground starts from rest.
    """

    dt: float
    acceleration: Array
    velocity: Array | None = None
    displacement: Array | None = None

    def __post_init__(self) -> None:
        if not 0 < self.dt < math.inf:
            raise InputError(f"a ground motion's time step must be positive, not {self.dt}.")
        if (self.velocity is None) != (self.displacement is None):
            raise InputError("give a ground motion both velocity and displacement, or neither.")
        for name in ("acceleration", "velocity", "displacement"):
            if getattr(self, name) is not None:
                values = np.atleast_2d(np.asarray(getattr(self, name), dtype=float))
                object.__setattr__(self, name, values)
                if values.shape != self.acceleration.shape[:2] or values.shape[1] < 2:
                    raise InputError(f"a ground motion's {name} must be [inputs, steps + 1].")
                if not np.isfinite(values).all():
                    raise InputError(f"a ground motion's {name} has a value that is not finite.")
        if self.displacement is not None:
            start, largest = np.abs(self.displacement[:, 0]).max(), np.abs(self.displacement).max()
            if start > 1e-9 * largest:
                raise InputError("a ground motion's displacement must start at zero.")

    @property
    def steps(self) -> int:
        return self.acceleration.shape[1] - 1

    def followed_by_rest(self, steps: int) -> "GroundMotion":
        """With so many more steps of no acceleration; for supports that all move alike."""
        return GroundMotion(self.dt, np.pad(self.acceleration, ((0, 0), (0, steps))))

    def applied(self) -> Array:
        """The acceleration that the analysis feels."""
        acceleration = self.acceleration.copy()
        acceleration[:, 0] = 0.0
        return acceleration

    def integrals(self) -> tuple[Array, Array]:
        """Velocity and displacement: as given, or by the trapezoidal rule, as Newmark's method."""
        if self.velocity is not None and self.displacement is not None:
            return self.velocity, self.displacement
        velocity = self._integrate(self.applied())
        return velocity, self._integrate(velocity)

    def _integrate(self, rate: Array) -> Array:
        return self.dt * (np.cumsum(rate, axis=1) - rate / 2)
