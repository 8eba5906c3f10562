"""The outcome of a search for one response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.transient.design_point import Iterate
from osx_critex.critical.transient.point import Point
from osx_critex.reliability.standard import CONVERGED


@dataclass(frozen=True, eq=False)
class Design:
    """The likeliest way for one response to fail: a peak of this ``sign``.

    ``opposite`` is how much larger the index is for the other sign. ``correction`` is the relative
    error that finite differences found in the adjoint, if they were taken. An ``abrupt`` one lies
    where the structure collapses, or its analysis fails, and not where the peak meets the capacity.
    """

    response: int
    sign: int
    iterate: Iterate
    opposite: float = 0.0
    correction: float | None = None
    abrupt: bool = False

    @property
    def step(self) -> int:
        return self.iterate.tangent.step

    @property
    def point(self) -> Point:
        return self.iterate.point

    @property
    def beta(self) -> float:
        return self.iterate.beta

    @property
    def converged(self) -> bool:
        return self.iterate.status == CONVERGED

    @property
    def rank(self) -> float:
        """Lower is more critical; still ground is no answer."""
        if not self.point.z.any():
            return math.inf
        return (self.beta + abs(self.iterate.shortfall)) * (1.0 if self.converged else 1.01)

    def with_parameters(self, parameters: Array, slopes: Array) -> "Design":
        """With these standard normal parameters, by which its own index has these ``slopes``."""
        old = self.iterate
        by_all = np.concatenate([old.tangent.slopes[:1], slopes * old.steepness])
        point, aim = (one.with_parameters(parameters) for one in (old.point, old.aim))
        tangent = replace(old.tangent, slopes=by_all)
        return replace(self, iterate=Iterate(point, tangent, aim, old.status))


def governing(designs: Sequence[Design]) -> Design:
    """The most critical."""
    return min(designs, key=lambda design: design.rank)
