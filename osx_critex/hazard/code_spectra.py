"""Design spectra: Iranian Standard 2800, or a user's table. Periods in s, accelerations in m/s²."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.units import GRAVITY

Soil = Literal["I", "II", "III", "IV"]
Frame = Literal["special", "intermediate", "ordinary"]

ZONES = (0.35, 0.30, 0.25, 0.20)
MOMENT_FRAMES: dict[Frame, tuple[float, float]] = {
    "special": (7.5, 5.5),
    "intermediate": (5.0, 4.0),
    "ordinary": (3.5, 3.0),
}
"""Ru and Cd of steel moment frames."""

# T0, Ts, then (S, S0) for A up to 0.25 and for A from 0.30.
_SOILS = {
    "I": (0.10, 0.4, (1.5, 1.0), (1.5, 1.0)),
    "II": (0.10, 0.5, (1.5, 1.0), (1.5, 1.0)),
    "III": (0.15, 0.7, (1.75, 1.1), (1.75, 1.1)),
    "IV": (0.15, 1.0, (2.25, 1.3), (1.75, 1.1)),
}


@dataclass(frozen=True)
class Standard2800:
    """The 4th edition, as the civilTools program has it; the standard's text was not available.

    Attributes:
        base_acceleration: A, in g, by zone.
        ru: the behaviour factor, which divides the elastic forces.
        importance: I.

    >>> round(float(Standard2800(0.30, "II", ru=5.0).coefficient(1.1845)), 4)
    0.072
    """

    base_acceleration: float
    soil: Soil
    ru: float
    importance: float = 1.0

    def __post_init__(self) -> None:
        if self.base_acceleration not in ZONES:
            raise InputError(
                f"base_acceleration = {self.base_acceleration:g} is no zone of Standard 2800. "
                "Use 0.35, 0.30, 0.25 or 0.20 (in g)."
            )
        if self.soil not in _SOILS:
            raise InputError(f"soil {self.soil!r} is not known. Use one of {', '.join(_SOILS)}.")
        if not (self.ru >= 1 and self.importance > 0):
            raise InputError("ru must be 1 or more, and importance above zero.")

    def reflection(self, period: ArrayLike) -> Array:
        """The reflection factor B = B1 N."""
        period, severe = np.asarray(period, dtype=float), self.base_acceleration >= 0.30
        t0, ts, moderate_factors, severe_factors = _SOILS[self.soil]
        s, s0 = severe_factors if severe else moderate_factors
        shape = np.interp(period, [0.0, t0], [s0, s + 1]) * ts / np.maximum(period, ts)
        return shape * np.interp(period, [ts, 4.0], [1.0, 1.7 if severe else 1.4])

    def coefficient(self, period: ArrayLike) -> Array:
        """The base shear coefficient C = A B I / Ru, and at least 0.12 A I."""
        reduced = np.maximum(self.reflection(period) / self.ru, 0.12)
        return self.base_acceleration * self.importance * reduced

    def __call__(self, period: ArrayLike) -> Array:
        """The design acceleration C g."""
        return GRAVITY * self.coefficient(period)

    @staticmethod
    def drift_limit(storeys: int) -> float:
        """The most that Cd times the elastic drift ratio may be."""
        return 0.025 if storeys <= 5 else 0.020


@dataclass(frozen=True)
class TabulatedDesignSpectrum:
    """Pseudo-accelerations joined by straight lines, and held level beyond the table's ends.

    >>> float(TabulatedDesignSpectrum((0.0, 1.0), (8.0, 4.0))(0.25))
    7.0
    """

    periods: tuple[float, ...]
    accelerations: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.periods) != len(self.accelerations) or len(self.periods) < 2:
            raise InputError("periods and accelerations need equally many values, two or more.")
        if not (self.periods[0] >= 0 and (np.diff(self.periods) > 0).all()):
            raise InputError("periods must rise, from zero or above.")
        if not all(0 < value < np.inf for value in self.accelerations):
            raise InputError("accelerations must be above zero.")

    def __call__(self, period: ArrayLike) -> Array:
        return np.interp(np.asarray(period, dtype=float), self.periods, self.accelerations)


DesignSpectrum = Standard2800 | TabulatedDesignSpectrum
