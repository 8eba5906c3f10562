"""Seismic sources: where, how often and how large."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.hazard.geometry import Geometry

_TAIL = 35.0  # unbounded magnitudes are followed until exp(-35) of the events are left
_LOG_DISTANCE_STEP = 0.01


@dataclass(frozen=True)
class Magnitudes:
    """The density β exp(−β (m − m_min)), cut off at ``m_max`` if given (Nigam 1991, eq. A.7).

    ``beta`` is ln 10 times Gutenberg and Richter's b.

    >>> round(float(Magnitudes(4.0, math.log(10)).sf(np.array(6.0))), 6)
    0.01
    """

    m_min: float
    beta: float
    m_max: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.beta < math.inf:
            raise InputError(f"beta must be positive, not {self.beta:g}.")
        if self.m_max is not None and not self.m_min < self.m_max < math.inf:
            raise InputError(f"m_max = {self.m_max:g} must be above m_min = {self.m_min:g}.")

    @property
    def top(self) -> float:
        """The largest magnitude that is integrated over."""
        unbounded = self.m_min + _TAIL / self.beta
        return unbounded if self.m_max is None else min(self.m_max, unbounded)

    def sf(self, magnitude: Array) -> Array:
        """The share of events above each magnitude."""
        magnitude = np.clip(magnitude, self.m_min, self.top)
        between = -np.expm1(-self.beta * (self.top - magnitude))
        return np.asarray(self.pdf(magnitude) * between / self.beta)

    def pdf(self, magnitude: Array) -> Array:
        """The density, for magnitudes within the range."""
        whole = -math.expm1(-self.beta * (self.top - self.m_min))
        return np.asarray(self.beta * np.exp(-self.beta * (magnitude - self.m_min)) / whole)


@dataclass(frozen=True)
class Source:
    """Poisson events (eq. A.6): ``rate`` a year above m_min, over the whole source.

    ``depth`` is the focal depth in km, or several that are equally likely.
    """

    geometry: Geometry
    rate: float
    magnitudes: Magnitudes
    depth: float | Sequence[float] = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.rate < math.inf:
            raise InputError(f"a source's rate must be positive, not {self.rate:g} a year.")
        depths = np.atleast_1d(self.depth)
        if not (depths.size and np.isfinite(depths).all() and depths.min() >= 0):
            raise InputError("a source's depth must be zero or more, in km.")
        if not math.isfinite(self.geometry.reach[1]):
            raise InputError("a source's coordinates must be finite numbers, in km.")
        if self.geometry.reach[1] == 0 == depths.min():
            raise InputError("the source is at the site itself. Give it a depth or a distance.")

    def distances(self) -> tuple[Array, Array]:
        """Focal distances in km (eq. A.1) and their probabilities, gathered in steps of 1%."""
        epicentral, shares = self.geometry.distances()
        depths = np.atleast_1d(self.depth)
        logs = np.log(np.hypot(epicentral, depths[:, None])).ravel()
        shares = np.tile(shares, len(depths)) / len(depths)
        group = ((logs - logs.min()) / _LOG_DISTANCE_STEP).astype(int)
        totals = np.bincount(group, shares).astype(float)
        filled = totals > 0
        return np.exp(np.bincount(group, shares * logs)[filled] / totals[filled]), totals[filled]
