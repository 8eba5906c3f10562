"""A hazard curve as a table, computed or the user's own."""

import math

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError

_LOG_STEP = 0.001


def probability_in(years: float, annual_rate: ArrayLike) -> Array:
    """The chance of one or more Poisson events (Nigam 1991, eq. A.15).

    >>> round(float(probability_in(50, 1 / 475)), 3)
    0.1
    """
    return np.asarray(-np.expm1(-years * np.asarray(annual_rate, dtype=float)))


class HazardCurve:
    """Exceedances a year of rising ``levels``, joined by power laws and never extrapolated."""

    def __init__(self, levels: ArrayLike, annual_rate: ArrayLike) -> None:
        self.levels: Array = np.array(levels, dtype=float)
        self.annual_rate: Array = np.array(annual_rate, dtype=float)
        levels, rates = self.levels, self.annual_rate
        if levels.ndim != 1 or levels.shape != rates.shape or len(levels) < 2:
            raise InputError("a hazard curve needs two or more levels, and one rate for each.")
        if not (np.isfinite([levels, rates]).all() and np.min([levels, rates]) > 0):
            raise InputError(
                "a hazard curve's levels and rates must be positive numbers. Leave out any level "
                "whose rate is zero."
            )
        if (np.diff(levels) <= 0).any():
            raise InputError("a hazard curve's levels must rise.")
        if (np.diff(rates) > 0).any():
            raise InputError(
                f"the hazard curve's rate rises after the level "
                f"{levels[np.argmax(np.diff(rates) > 0)]:g}. Give exceedances a year, which fall, "
                "and not return periods."
            )

    def rate_at(self, level: ArrayLike) -> Array:
        """The rate at any level; beyond either end, that of the end."""
        logs = np.log(np.clip(level, self.levels[0], self.levels[-1]))
        return np.asarray(np.exp(np.interp(logs, np.log(self.levels), np.log(self.annual_rate))))

    def level_at(self, annual_rate: float) -> float | None:
        """The lowest level that is exceeded no more often than this; ``None`` off the curve."""
        if not self.annual_rate[-1] <= annual_rate <= self.annual_rate[0]:
            return None
        stop = int(np.argmax(self.annual_rate <= annual_rate))
        pair = [stop, max(stop - 1, 0)]
        rates, levels = np.log(self.annual_rate[pair]), np.log(self.levels[pair])
        return math.exp(np.interp(math.log(annual_rate), rates, levels))

    def events(self) -> tuple[Array, Array]:
        """Levels in steps of 0.1% over the curve's range, and the events a year at each."""
        low, high = self.levels[[0, -1]]
        edges = np.geomspace(low, high, math.ceil(math.log(high / low) / _LOG_STEP) + 1)
        edges = np.union1d(edges, self.levels)
        return np.sqrt(edges[1:] * edges[:-1]), np.maximum(-np.diff(self.rate_at(edges)), 0.0)
