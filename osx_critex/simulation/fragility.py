"""The intensity at which a structure fails, from the same motions scaled to several levels.

This is incremental dynamic analysis. Each motion and draw of the capacities has one failure
intensity; their distribution is the fragility curve, and the mean hazard at them is the risk.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from osx_critex.arrays import Array
from osx_critex.hazard import HazardCurve
from osx_critex.simulation.capacity import Capacities, Capacity, capacity_at, is_fixed

LEVEL_RATIO = 1.5
"""Between neighbouring levels that are added to fit."""

_CAPACITY_DRAWS = 50_000
_RISK_LEFT_OUT = 0.02  # at each end of the levels
_FACTORS = (1e-3, 1e3)
_TINY = 1e-300


def draw_capacities(
    capacities: Sequence[Capacity], motions: int, rng: np.random.Generator
) -> Array:
    """A Latin hypercube, [responses, draws, motions]: many cheap draws for each costly motion."""
    draws = 1 if all(map(is_fixed, capacities)) else math.ceil(_CAPACITY_DRAWS / motions)
    count = draws * motions
    drawn = np.array(
        [
            capacity_at(capacity, ndtri((rng.permutation(count) + 0.5) / count))
            for capacity in capacities
        ]
    )
    return drawn[Capacities.of(capacities).leaders].reshape(-1, draws, motions)


@dataclass(frozen=True, eq=False)
class PeaksByIntensity:
    """Peak responses of the same motions at rising intensities.

    Between levels, the part of a peak above its static value follows a power law; beyond them it
    is proportional to the intensity. So one level is exact for a linear model with no static part.

    Attributes:
        peaks: [levels, responses, motions], static part included. An analysis that did not
            converge is infinite, and its motion is taken to fail `LEVEL_RATIO` times lower, or
            at the level before if that is nearer.
        static: [responses].
        capacities: [responses, draws, motions].
        weights: of motions that were chosen, how many plainly drawn ones each stands for.
    """

    levels: Array
    peaks: Array
    static: Array
    capacities: Array
    weights: Array | None = None

    @cached_property
    def _log_peaks(self) -> Array:
        dynamic = np.maximum(self.peaks - np.abs(self.static)[:, None], _TINY)
        # A motion that has failed at one level counts as failing at all above it.
        return np.maximum.accumulate(np.log(dynamic))

    def failure_levels(self, factor: float = 1.0) -> Array:
        """[draws, motions]: where some response first passes ``factor`` times its capacity."""
        margins = factor * self.capacities - np.abs(self.static)[:, None, None]
        logs = [
            self._crossing(self._log_peaks[:, response], np.log(np.maximum(margin, _TINY)))
            for response, margin in enumerate(margins)
        ]
        return np.asarray(np.exp(np.minimum(np.min(logs, axis=0), 700.0)) * (margins > 0).all(0))

    def _crossing(self, peaks: Array, margin: Array) -> Array:
        """All in logarithms: ``peaks[levels, motions]`` against ``margin[draws, motions]``."""
        levels, motions = np.log(self.levels), np.arange(peaks.shape[1])
        passed = (peaks[:, None] < margin).sum(axis=0)
        below, above = np.maximum(passed - 1, 0), np.minimum(passed, len(levels) - 1)
        start, stop = peaks[below, motions], peaks[above, motions]
        between = (above > below) & np.isfinite(stop)
        with np.errstate(invalid="ignore", divide="ignore"):
            slope = np.where(between, (levels[above] - levels[below]) / (stop - start), 1.0)
        crossing = np.where(np.isfinite(start), levels[below] + (margin - start) * slope, np.inf)
        survived = np.where(passed > 0, levels[below], -np.inf)
        collapse = np.maximum(levels[above] - math.log(LEVEL_RATIO), survived)
        return np.where(np.isfinite(stop), crossing, np.minimum(crossing, collapse))

    def fragility(self, levels: Array) -> Array:
        """The probability of failure at each intensity."""
        failures = self.failure_levels()
        order = np.argsort(failures, axis=None)
        below = np.append(0.0, self.weighed(np.ones_like(failures)).ravel()[order].cumsum())
        return below[np.searchsorted(failures.ravel()[order], levels, side="right")] / below[-1]

    def median_failure_level(self) -> float:
        failures = self.failure_levels()
        if self.weights is None:
            return float(np.median(failures))
        weights = self.weighed(np.ones_like(failures))
        return float(np.quantile(failures, 0.5, weights=weights, method="inverted_cdf"))

    def weighed(self, values: Array) -> Array:
        """Whose last axis is the motions', so that a plain mean is fair."""
        return values if self.weights is None else values * self.weights

    def annual_rates(self, curve: HazardCurve, factor: float = 1.0) -> Array:
        """Each motion's own estimate of the failures a year; their scatter gives the error."""
        return self.weighed(curve.rate_at(self.failure_levels(factor)).mean(axis=0))

    def factor_for(self, curve: HazardCurve, annual_rate: float) -> float | None:
        """The factor on every capacity that gives this risk; ``None`` if none does."""

        def excess(log_factor: float) -> float:
            return math.log(self.annual_rates(curve, math.exp(log_factor)).mean() / annual_rate)

        low, high = np.log(_FACTORS)
        if not excess(low) > 0 > excess(high):
            return None
        return math.exp(brentq(excess, low, high, xtol=1e-5))

    def levels_that_matter(self, curve: HazardCurve, factor: float = 1.0) -> Array:
        """The failure intensities below which lie 2%, 50% and 98% of the risk, on the curve."""
        failures = np.clip(self.failure_levels(factor), *curve.levels[[0, -1]])
        shares = [_RISK_LEFT_OUT, 0.5, 1 - _RISK_LEFT_OUT]
        weights = self.weighed(curve.rate_at(failures))
        return np.quantile(failures, shares, weights=weights, method="inverted_cdf")


def next_level(
    peaks: PeaksByIntensity, curve: HazardCurve, factors: Sequence[float]
) -> float | None:
    """A level that is lacking to span the failures that matter, or ``None``.

    ``factors`` are the multiples of the capacity whose risk is wanted, the chief one first. The
    levels are whole powers of `LEVEL_RATIO` apart, and so is the answer.
    """

    def steps(levels: Array) -> Array:
        return np.log(levels / peaks.levels[0]) / math.log(LEVEL_RATIO)

    present = set(np.rint(steps(peaks.levels)).astype(int).tolist())
    for factor in factors:
        low, middle, high = steps(peaks.levels_that_matter(curve, factor))
        if wanted := set(range(math.floor(low + 1e-9), math.ceil(high - 1e-9) + 1)) - present:
            _, step = min((abs(step - middle), step) for step in wanted)
            return float(peaks.levels[0] * LEVEL_RATIO**step)
    return None
