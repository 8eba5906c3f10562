"""Codes' response spectra for 5% damping, or a user's. Periods in s, accelerations in m/s².

docs/bounds.md says what each was checked against.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.units import GRAVITY

Soil = Literal["I", "II", "III", "IV"]
Ground = Literal["A", "B", "C", "D", "E"]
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

GROUNDS: dict[int, dict[Ground, tuple[float, float, float, float]]] = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
"""Eurocode 8's recommended S, TB, TC and TD, by the type of spectrum and of ground."""


@dataclass(frozen=True)
class PlateauSpectrum:
    """The shape of ASCE 7 and Eurocode 8: from 0.4 of the ``plateau`` up to it, then 1/T and 1/T².

    The three ``corners`` are the periods between those branches.

    >>> (PlateauSpectrum.asce_7(1.0, 0.6, 8.0)([0.0, 0.3, 2.0, 12.0]) / GRAVITY).round(4).tolist()
    [0.4, 1.0, 0.3, 0.0333]
    """

    plateau: float
    corners: tuple[float, float, float]

    def __post_init__(self) -> None:
        if not 0 < self.corners[0] <= self.corners[1] <= self.corners[2]:
            periods = ", ".join(f"{corner:.3g}" for corner in self.corners)
            raise InputError(f"the spectrum's corner periods must rise, and are {periods} s.")

    @classmethod
    def asce_7(cls, sds: float, sd1: float, tl: float) -> Self:
        """The two-period design spectrum; ``sds`` and ``sd1`` are in g."""
        return cls(GRAVITY * sds, (0.2 * sd1 / sds, sd1 / sds, tl))

    @classmethod
    def eurocode_8(cls, ag: float, soil_factor: float, tb: float, tc: float, td: float) -> Self:
        """The horizontal elastic spectrum of EN 1998-1:2004; ``ag`` is in g."""
        return cls(2.5 * GRAVITY * ag * soil_factor, (tb, tc, td))

    def __call__(self, period: ArrayLike) -> Array:
        period, (first, second, third) = np.asarray(period, dtype=float), self.corners
        fall = second / np.maximum(period, second) * third / np.maximum(period, third)
        return np.asarray(self.plateau * np.interp(period, [0.0, first], [0.4, 1.0]) * fall)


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

    def elastic(self, period: ArrayLike) -> Array:
        """A B I g, which is of the ground motion whatever the frame."""
        return GRAVITY * self.base_acceleration * self.importance * self.reflection(period)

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


DesignSpectrum = PlateauSpectrum | Standard2800 | TabulatedDesignSpectrum
