"""How simulated motions ended, and the failure probability that they give."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.simulation.capacity import Capacities, chance_any_exceeded

FEWEST = 10
"""Motions that make an estimate."""

NEGLIGIBLE = 1e-15
"""A probability below this says only that failure is all but impossible."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """First passage of any response's absolute value over its capacity.

    Attributes:
        cov: the estimate's coefficient of variation; ``None`` if no sample failed.
        samples: the motions that the estimate rests on.
        peaks: [responses, motions] of motions drawn plainly, static part included. They are
            infinite where the structure collapsed or the analysis failed.
        reached: the same, but with the peaks until then. Superposition has none.
        collapses: among the plain motions. They count as failures.
        failed: analyses that failed while the structure stood. They count as failures too.
        unresolved: the part of the probability that rests on those alone, and not on their peaks.
        analyses: the transient analyses that it took.
        shares: the probability that each column of ``peaks`` stands for, where motions were
            chosen and not drawn plainly. ``collapsed_share`` is the sum of those of the collapses.
    """

    failure_probability: float
    cov: float | None
    samples: int
    method: str
    peaks: Array
    reached: Array | None = None
    collapses: int = 0
    failed: int = 0
    unresolved: float = 0.0
    analyses: int = 0
    shares: Array | None = None
    collapsed_share: float | None = None

    @property
    def standard_error(self) -> float:
        return self.failure_probability * (self.cov or 0.0)

    @property
    def collapse_probability(self) -> float:
        chance = self.collapsed_share
        return self.collapses / self.peaks.shape[1] if chance is None else chance

    @property
    def unseen(self) -> float:
        """With 95% confidence, the most probability that none of so many motions would show."""
        return float(1 - 0.05 ** (1 / self.samples))

    def clearly_exceeds(self, other: "Estimate", errors: float = 3.0) -> bool:
        """By more than so many standard errors."""
        noise = errors * math.hypot(self.standard_error, other.standard_error)
        return self.failure_probability > max(1.02 * other.failure_probability, NEGLIGIBLE) + noise


def mean_of(values: Array, method: str, peaks: Array) -> Estimate:
    """The estimate that independent, unbiased ``values`` give, one a motion."""
    mean = float(values.mean())
    cov = float(np.std(values / mean) / np.sqrt(max(len(values) - 1, 1))) if mean else None
    return Estimate(min(mean, 1.0), cov, len(values), method, peaks)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """``reached[responses, motions]``: the peaks up to any collapse, or failure of an analysis."""

    capacities: Capacities
    reached: Array
    converged: NDArray[np.bool_]
    collapsed: NDArray[np.bool_]

    @classmethod
    def standing(cls, capacities: Capacities, peaks: Array) -> "Outcomes":
        """Of motions that all ran to their end."""
        stood = np.ones(peaks.shape[1], dtype=bool)
        return cls(capacities, peaks, stood, ~stood)

    def __add__(self, other: "Outcomes") -> "Outcomes":
        pairs = (
            (getattr(self, name), getattr(other, name))
            for name in ("reached", "converged", "collapsed")
        )
        return Outcomes(self.capacities, *map(np.hstack, pairs))

    @property
    def peaks(self) -> Array:
        """Infinite where the structure collapsed or the analysis failed."""
        return np.where(self.converged, self.reached, math.inf)

    @property
    def failed(self) -> int:
        """How many analyses failed while the structure still stood."""
        return int(np.count_nonzero(~self.converged & ~self.collapsed))

    @property
    def chances_shown(self) -> Array:
        """Of failure in each motion, counting only the peaks that a failed analysis reached."""
        return np.where(self.collapsed, 1.0, chance_any_exceeded(self.capacities, self.reached))

    @property
    def chances(self) -> Array:
        """The same where an analysis that failed counts as a failure."""
        return np.where(self.converged, self.chances_shown, 1.0)

    def estimate(self, method: str) -> Estimate:
        """By plain Monte Carlo."""
        return replace(
            mean_of(self.chances, method, self.peaks),
            reached=self.reached,
            collapses=int(self.collapsed.sum()),
            failed=self.failed,
            unresolved=float(np.mean(self.chances - self.chances_shown)),
        )
