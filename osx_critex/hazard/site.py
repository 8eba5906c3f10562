"""The hazard at a site from independent sources (Cornell 1968; Nigam 1991, eqs. A.9 to A.22)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.hazard.attenuation import Attenuation, log_intensity
from osx_critex.hazard.curve import HazardCurve
from osx_critex.hazard.sources import Source

_MAGNITUDE_STEP, _FINEST_STEP = 0.1, 0.002
_GAUSS = (1 + np.array([-1.0, 1.0]) / math.sqrt(3)) / 2
_LEVELS_A_DECADE = 25
_LOG_RANGE = (math.log(1e-30), math.log(1e30))


class _Events:
    """One source's events on a grid of distance and magnitude, with the intensity of each."""

    def __init__(self, source: Source, law: Attenuation) -> None:
        self._source = source
        self.distances, self._shares = source.distances()
        self._edges = self._cells(_MAGNITUDE_STEP)
        self._mean, self._sigma = log_intensity(law, self._edges, self.distances)
        self.scattered = bool(self._sigma.any())
        if self.scattered:
            # Two Gauss points a cell, on cells over which the median moves by a sigma at most.
            rise = np.abs(np.diff(self._mean)) / np.maximum(self._sigma[:, 1:], 1e-9)
            edges = self._cells(max(_MAGNITUDE_STEP / max(rise.max(), 1.0), _FINEST_STEP))
            self._nodes = (edges[:-1, None] + np.diff(edges)[:, None] * _GAUSS).ravel()
            self._mean, self._sigma = log_intensity(law, self._nodes, self.distances)

    def _cells(self, step: float) -> Array:
        low, high = self._source.magnitudes.m_min, self._source.magnitudes.top
        return np.linspace(low, high, math.ceil((high - low) / step) + 1)

    def exceeding(self, log_level: float) -> tuple[Array, Array]:
        """The annual rate at which each cell's events pass a level, and their magnitude."""
        shares, magnitudes = (self._with_scatter if self.scattered else self._exact)(log_level)
        return self._source.rate * self._shares[:, None] * shares, magnitudes

    def _with_scatter(self, log_level: float) -> tuple[Array, Array]:
        density = self._source.magnitudes.pdf(self._nodes)
        chance = ndtr((self._mean - log_level) / np.maximum(self._sigma, 1e-9))
        return chance * (density / density.sum()), self._nodes

    def _exact(self, log_level: float) -> tuple[Array, Array]:
        """Without scatter, the part of each cell that lies beyond the level's own magnitude."""
        before, after = self._mean[:, :-1] - log_level, self._mean[:, 1:] - log_level
        first, last = self._edges[:-1], self._edges[1:]
        crosses = (before > 0) != (after > 0)
        crossing = first + (last - first) * crosses * before / np.where(crosses, before - after, 1)
        low, high = np.where(before > 0, first, crossing), np.where(after > 0, last, crossing)
        magnitudes = self._source.magnitudes
        return magnitudes.sf(low) - magnitudes.sf(high), (low + high) / 2


@dataclass(frozen=True)
class SiteHazard:
    """How often each intensity is exceeded, in the attenuation's own unit.

    >>> from osx_critex.hazard import Magnitudes, Point, PowerLaw
    >>> source = Source(Point(30.0, 0.0), 0.1, Magnitudes(4.0, 1.8), depth=20.0)
    >>> hazard = SiteHazard([source], PowerLaw(20.0, 0.8, 2.0))
    >>> hazard.annual_rate([0.5, 2.0]).round(5).tolist(), round(hazard.level_for(475), 3)
    ([0.05311, 0.00235], 2.099)
    """

    sources: Sequence[Source]
    attenuation: Attenuation

    def __post_init__(self) -> None:
        if not self.sources:
            raise InputError("a hazard needs one source or more.")

    @cached_property
    def _events(self) -> list[_Events]:
        return [_Events(source, self.attenuation) for source in self.sources]

    @property
    def total_rate(self) -> float:
        """Events a year, of any intensity."""
        return sum(source.rate for source in self.sources)

    @property
    def has_scatter(self) -> bool:
        return any(events.scattered for events in self._events)

    def rates_by_source(self, levels: ArrayLike) -> Array:
        """Exceedances a year, [sources, levels]."""
        levels = np.atleast_1d(np.asarray(levels, dtype=float))
        if not (levels > 0).all():
            raise InputError("intensity levels must be positive.")
        logs = np.log(levels)
        return np.array([[events.exceeding(y)[0].sum() for y in logs] for events in self._events])

    def annual_rate(self, levels: ArrayLike) -> Array:
        """Exceedances a year of each level; the sources add (eq. A.20)."""
        return self.rates_by_source(levels).sum(axis=0)

    def level_for(self, return_period: float) -> float:
        """The T-year intensity: exceeded once in ``return_period`` years on average (eq. A.19)."""
        if not 1 / self.total_rate < return_period < math.inf:
            raise InputError(
                f"no level has a return period of {return_period:g} years: the sources give one "
                f"event in {1 / self.total_rate:.4g} years. Ask for a longer one, or lower m_min."
            )

        def excess(log_level: float) -> float:
            return math.log(self.annual_rate(math.exp(log_level))[0] * return_period + 1e-9)

        if not excess(_LOG_RANGE[0]) > 0 > excess(_LOG_RANGE[1]):
            raise InputError(
                f"the attenuation gives no intensity that has a return period of "
                f"{return_period:g} years. Check its constants and its unit."
            )
        return math.exp(brentq(excess, *_LOG_RANGE, xtol=1e-9))

    def mean_event(self, level: float) -> tuple[float, float]:
        """The mean magnitude and focal distance (km) of the events that exceed a level."""
        sums = np.zeros(3)
        for events in self._events:
            rates, magnitudes = events.exceeding(math.log(level))
            sums += rates.sum(), (rates * magnitudes).sum(), rates.sum(axis=1) @ events.distances
        if not sums[0]:
            raise InputError(f"no event exceeds the level {level:g}.")
        return float(sums[1] / sums[0]), float(sums[2] / sums[0])

    def curve(self, least_rate: float = 1e-10) -> HazardCurve:
        """The whole curve: from the level that nearly every event passes, to ``least_rate``."""
        low = self.level_for(1 / (self.total_rate * (1 - 1e-4)))
        high = self.level_for(1 / min(least_rate, self.total_rate / 1000))
        count = max(math.ceil(_LEVELS_A_DECADE * math.log10(high / low)), 50)
        levels = np.geomspace(low, high, count + 1)
        rates = self.annual_rate(levels)
        # Halve the steps where the curve bends: at its corners, and where m_max cuts it off.
        for _ in range(6):
            slopes = np.diff(np.log(rates)) / np.diff(np.log(levels))
            bends = np.pad(np.abs(np.diff(slopes)), 1)
            rough = np.maximum(bends[1:], bends[:-1]) * np.diff(np.log(levels)) > 0.01
            middles = np.sqrt(levels[1:] * levels[:-1])[rough]
            at = np.flatnonzero(rough) + 1
            levels = np.insert(levels, at, middles)
            rates = np.insert(rates, at, self.annual_rate(middles))
        return HazardCurve(levels, np.minimum.accumulate(rates))
