"""Envelopes e(t) that turn a stationary process into an earthquake (Nigam 1991, eqs. 7 to 9)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.quadrature import panel_integral

_PANELS = 400
_USUAL_RATES = 0.13, 0.5


@dataclass(frozen=True)
class Envelope(ABC):
    """A dimensionless function of time in seconds, which is zero before t = 0."""

    def __call__(self, time: ArrayLike) -> Array:
        time = np.asarray(time, dtype=float)
        return np.where(time < 0, 0.0, self._shape(np.maximum(time, 0.0)))

    @abstractmethod
    def _shape(self, time: Array) -> Array:
        """The envelope at times that are not negative."""

    @property
    def corners(self) -> tuple[float, ...]:
        """The times after zero at which the envelope or its slope jumps, s."""
        return ()

    def energy(self, duration: float) -> float:
        """∫ e² dt from zero to ``duration``, s."""
        # Panels narrow towards the start, where the fastest rise is.
        edges = duration * np.linspace(0.0, 1.0, _PANELS + 1) ** 3
        edges = np.union1d(edges, [corner for corner in self.corners if corner < duration])
        return panel_integral(lambda time: self(time) ** 2, edges)

    def arrivals(self, shares: ArrayLike, duration: float) -> Array:
        """When these shares of the `energy` within ``duration`` have arrived, s."""
        time = duration * np.linspace(0.0, 1.0, 50 * _PANELS) ** 2
        energy = np.append(0.0, np.cumsum(self((time[1:] + time[:-1]) / 2) ** 2 * np.diff(time)))
        return np.asarray(np.interp(np.multiply(shares, energy[-1]), energy, time))

    def strong_duration(self, duration: float) -> float:
        """How long shaking at the envelope's peak would take to give the same energy, s."""
        peak = self(duration * np.linspace(0.0, 1.0, 20 * _PANELS) ** 2).max()
        return self.energy(duration) / float(peak) ** 2


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise InputError(f"the envelope needs {what}.")


@dataclass(frozen=True)
class Exponential(Envelope):
    """amplitude · (exp(−decay t) − exp(−rise t)), rates in 1/s (Shinozuka and Sato 1967; eq. 8).

    >>> round(Exponential(2.17, 0.13, 0.5).energy(30.0), 2)
    7.86
    """

    amplitude: float
    decay: float
    rise: float

    def __post_init__(self) -> None:
        _require(0 < self.amplitude < math.inf, "a positive amplitude")
        _require(0 <= self.decay < self.rise < math.inf, "0 ≤ decay < rise")

    @classmethod
    def of_unit_peak(cls, decay: float, rise: float) -> "Exponential":
        """The envelope of these rates whose largest value is one."""
        _require(0 <= decay < rise < math.inf, "0 ≤ decay < rise")
        ratio = decay / rise
        return cls(1 / ((1 - ratio) * ratio ** (ratio / (1 - ratio))), decay, rise)

    @classmethod
    def of_significant_duration(cls, seconds: float) -> "Exponential":
        """Abbas and Manohar's shape at unit peak, with so long from 5% to 95% of its energy.

        >>> np.diff(Exponential.of_significant_duration(12.0).arrivals([0.05, 0.95], 99.0)).round(2)
        array([12.])
        """
        start, end = cls.of_unit_peak(*_USUAL_RATES).arrivals([0.05, 0.95], 200.0)
        decay, rise = (float(rate * (end - start) / seconds) for rate in _USUAL_RATES)
        return cls.of_unit_peak(decay, rise)

    def _shape(self, time: Array) -> Array:
        growth = -np.expm1((self.decay - self.rise) * time)
        return self.amplitude * np.exp(-self.decay * time) * growth


@dataclass(frozen=True)
class Iyengar(Envelope):
    """(start + slope t) exp(−decay tⁿ), with n = ``power`` (Iyengar and Iyengar 1969; eq. 7)."""

    start: float
    slope: float
    decay: float
    power: float = 1.0

    def __post_init__(self) -> None:
        _require(
            min(self.start, self.slope) >= 0 and 0 < self.start + self.slope < math.inf,
            "a start and a slope that are not negative, and not both zero",
        )
        _require(0 < self.decay < math.inf, "a positive decay")
        _require(self.power in (1, 2), "a power of 1 or 2")

    @classmethod
    def of_significant_duration(cls, seconds: float) -> "Iyengar":
        """t exp(−c t²) at unit peak, with so long from 5% to 95% of its energy."""
        start, end = cls(0.0, 1.0, 0.5, 2.0).arrivals([0.05, 0.95], 10.0)
        peak_time = float(seconds / (end - start))
        return cls(0.0, math.exp(0.5) / peak_time, 0.5 / peak_time**2, 2.0)

    def _shape(self, time: Array) -> Array:
        return (self.start + self.slope * time) * np.exp(-self.decay * time**self.power)


@dataclass(frozen=True)
class Jennings(Envelope):
    """A rise, a plateau, a decay and a tail (Jennings, Housner and Tsai 1969; eq. 9).

    It is ``amplitude`` times (t/t1)^power up to t1, one up to t2, exp(−decay (t − t2)) up to t3,
    and a parabola that flattens out at ``floor`` at ``end``; after that, zero. Times are in
    seconds. The parabola's curvature follows from continuity at t3.

    >>> Jennings.of_type("B")([2.0, 10.0, 50.0, 51.0]).tolist()
    [0.25, 1.0, 0.05, 0.0]
    """

    t1: float
    t2: float
    t3: float
    end: float
    decay: float
    power: float = 2.0
    floor: float = 0.05
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        _require(0 < self.t1 <= self.t2 <= self.t3 <= self.end < math.inf, "0 < t1 ≤ t2 ≤ t3 ≤ end")
        _require(0 < self.amplitude < math.inf, "a positive amplitude")
        _require(0 < self.power < math.inf, "a positive power")
        _require(0 <= self.decay < math.inf and 0 <= self.floor <= 1, "decay ≥ 0 and 0 ≤ floor ≤ 1")

    @classmethod
    def of_type(cls, name: str, amplitude: float = 1.0) -> "Jennings":
        """Type A (magnitude 8 or more), B (6 to 8), C (5.5 to 6) or D (4.5 to 5.5)."""
        if name not in _JENNINGS_TYPES:
            raise InputError(f"Jennings' types are A, B, C and D, not {name!r}.")
        return cls(*_JENNINGS_TYPES[name], amplitude)

    @property
    def corners(self) -> tuple[float, ...]:
        return self.t1, self.t2, self.t3, self.end

    def _shape(self, time: Array) -> Array:
        shape = np.minimum(time / self.t1, 1.0) ** self.power
        shape = shape * np.exp(-self.decay * (np.clip(time, self.t2, self.t3) - self.t2))
        if self.end > self.t3:
            left = (self.end - time) / (self.end - self.t3)
            shape = np.where(time > self.t3, self.floor + (shape - self.floor) * left**2, shape)
        return np.where(time > self.end, 0.0, self.amplitude * shape)


# Nigam 1991, table 1: t1, t2, t3, end, decay, power, floor. Type C has no tail.
_JENNINGS_TYPES = {
    "A": (4.0, 35.0, 80.0, 120.0, 0.0357, 2.0, 0.05),
    "B": (4.0, 15.0, 30.0, 50.0, 0.0992, 2.0, 0.05),
    "C": (2.0, 4.0, 12.0, 12.0, 0.268, 2.0, 0.0),
    "D": (2.0, 2.5, 3.5, 10.0, 1.606, 3.0, 0.1),
}


@dataclass(frozen=True)
class Boxcar(Envelope):
    """Shaking at full strength from the first instant until ``end`` (s), on a structure at rest."""

    end: float = math.inf
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        _require(self.end > 0, "a positive end")
        _require(0 < self.amplitude < math.inf, "a positive amplitude")

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.end,) if math.isfinite(self.end) else ()

    def _shape(self, time: Array) -> Array:
        return np.where(time > self.end, 0.0, self.amplitude)
