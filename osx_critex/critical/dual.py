"""The convex problem behind every critical spectrum, without units, solved through its dual.

Maximise Σ p f s over densities floor ≤ s ≤ cap with Σ p s = energy, Σ p q s = 0 and
Σ p ln(1 + s) ≥ entropy. There are three multipliers whatever the number of bins, and each residual
is monotone in its own multiplier, so nested bracketed searches cannot miss.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solution:
    """A density with the multipliers of energy, zero crossings and entropy."""

    density: Array
    level: float
    tilt: float = 0.0
    spread: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Bins of ``share`` p (summing to 1) and ``offset`` q, all zero when crossings are free.

    ``cap`` is finite: where the user sets none it is twice what the energy allows.
    """

    share: Array
    offset: Array
    floor: Array
    cap: Array
    energy: float

    def entropy(self, density: Array) -> float:
        return float(self.share @ np.log1p(density))

    def imbalance(self, density: Array) -> float:
        """The residual of the zero-crossing constraint."""
        return float(self.share @ (self.offset * density))

    def fill(self, gain: Array) -> Solution:
        """Spend the energy on the bins of highest gain; ``level`` is the last one's gain."""
        order = np.argsort(-gain, kind="stable")
        held = np.cumsum((self.share * (self.cap - self.floor))[order])
        spare = min(max(self.energy - float(self.share @ self.floor), 0.0), held[-1])
        last = int(np.searchsorted(held, spare))
        density = self.floor.copy()
        density[order[:last]] = self.cap[order[:last]]
        density[order[last]] += (spare - (held[last - 1] if last else 0.0)) / self.share[
            order[last]
        ]
        return Solution(density, float(gain[order[last]]))

    def without_entropy(self, gain: Array) -> Solution:
        """The linear programme, by cutting planes on the one multiplier that ``fill`` leaves."""
        if not self.offset.any():
            return self.fill(gain)
        high, low = self.fill(self.offset).density, self.fill(-self.offset).density
        for _ in range(_MOST_STEPS):
            above, below = self.imbalance(high), self.imbalance(low)
            tilt = float(self.share @ (gain * (high - low))) / (above - below)
            tilted = gain - tilt * self.offset
            best = self.fill(tilted)
            if self.share @ (tilted * (best.density - high)) <= 1e-15 * self.energy:
                break
            if self.imbalance(best.density) > 0:
                high = best.density
            else:
                low = best.density
        density = _blend(high, self.imbalance(high), low, self.imbalance(low))
        return Solution(density, best.level, tilt)

    def with_entropy(self, gain: Array, entropy: float) -> Solution:
        """The optimum when the entropy bound is active and below the flattest density's."""
        tilt = 0.0

        def at(log_sharpness: float) -> tuple[float, Solution]:
            nonlocal tilt
            sharpness = float(np.exp(log_sharpness))
            found = self.smoothed(sharpness * gain, tilt)
            tilt = found.tilt
            spread = 1 / sharpness
            solution = Solution(found.density, found.level * spread, found.tilt * spread, spread)
            return self.entropy(found.density) - entropy, solution

        return _root(at, start=0.0, step=1.0, tolerance=1e-9)

    def bound(self, gain: Array, entropy: float, at: Solution) -> float:
        """The dual function: no feasible density does better, whatever the multipliers."""
        price = at.level + at.tilt * self.offset - gain
        if at.spread:
            density = self._density(price / at.spread)
        else:
            density = np.where(price < 0, self.cap, self.floor)
        surplus = self.share @ (at.spread * np.log1p(density) - price * density)
        return float(surplus + at.level * self.energy - at.spread * entropy)

    def _density(self, price: Array) -> Array:
        """What maximises ln(1 + s) − price · s in each bin."""
        return np.minimum(np.maximum(1 / np.maximum(price, 1e-300) - 1, self.floor), self.cap)

    def smoothed(self, gain: Array, tilt: float = 0.0) -> Solution:
        """Maximise Σ p (gain · s + ln(1 + s)) under both equalities, searching from ``tilt``."""
        if not self.offset.any():
            return self._poured(gain)

        def at(trial: float) -> tuple[float, Solution]:
            found = self._poured(gain - trial * self.offset)
            return self.imbalance(found.density), Solution(found.density, found.level, trial)

        step = 0.1 * abs(tilt) + 1 / ((1 + self.energy) * np.abs(self.offset).max())
        return _root(at, start=tilt, step=step, tolerance=1e-11 * step)

    def _poured(self, gain: Array) -> Solution:
        """The same under the energy alone: water-filling."""
        # Prices are counted from the marginal bin, so that a sharp peak keeps its digits.
        marginal = self.fill(gain).level
        if self.share @ self.cap <= self.energy * (1 + 1e-11):
            return Solution(self.cap, marginal)
        if self.share @ self.floor >= self.energy * (1 - 1e-11):
            return Solution(self.floor, marginal)
        shortfall = marginal - gain

        def at(log_price: float) -> tuple[float, Solution]:
            price = float(np.exp(log_price))
            density = self._density(price + shortfall)
            return float(self.share @ density) - self.energy, Solution(density, marginal + price)

        return _root(at, start=-np.log1p(self.energy), step=1.5, tolerance=1e-10)


def _blend(first: Array, first_residual: float, second: Array, second_residual: float) -> Array:
    """The mix of two densities, with residuals of opposite sign, whose residual is zero."""
    if first_residual == second_residual:
        return first
    part = second_residual / (second_residual - first_residual)
    return part * first + (1 - part) * second


def _root(
    at: Callable[[float], tuple[float, Solution]], start: float, step: float, tolerance: float
) -> Solution:
    """Where a falling residual is zero.

    The residual can be too steep for any float to zero it, so the densities on both sides of the
    root are blended. That meets an equality exactly, and can only add entropy.
    """
    seen: dict[float, tuple[float, Solution]] = {}

    def residual(x: float) -> float:
        if x not in seen:
            seen[x] = at(x)
        return seen[x][0]

    near, direction = start, 1 if residual(start) > 0 else -1
    for _ in range(_MOST_STEPS):
        far = near + direction * step
        if direction * residual(far) <= 0:
            break
        near, step = far, 2 * step
    else:
        raise AnalysisError("the search for the critical spectrum's multipliers found no bracket.")
    root = brentq(residual, near, far, xtol=tolerance, maxiter=_MOST_STEPS, disp=False)
    value, best = seen[root]
    if value == 0:
        return best
    across = min((x for x in seen if seen[x][0] * value <= 0), key=lambda x: abs(x - root))
    density = _blend(best.density, value, seen[across][1].density, seen[across][0])
    return Solution(density, best.level, best.tilt, best.spread)
