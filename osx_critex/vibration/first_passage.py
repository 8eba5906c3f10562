"""The distribution of the largest absolute value of a stationary Gaussian response.

Nigam (1991), eqs. 19, 24, 25 and 30 to 37, with eqs. 34 and 37 read as his eq. 44.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.spectrum import Spectrum

FirstPassage = Literal["vanmarcke", "poisson", "poisson-one-sided"]
"""Crossings in clumps; independent crossings of both barriers; of the nearer barrier alone."""

_TINY = 1e-100


@dataclass(frozen=True)
class Moments:
    """λn = ∫ ωⁿ S dω of a one-sided spectrum, for n = 0, 1, 2 (eq. 31)."""

    m0: float
    m1: float
    m2: float

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Moments":
        return cls(spectrum.moment(0), spectrum.moment(1), spectrum.moment(2))

    @property
    def std(self) -> float:
        return math.sqrt(self.m0)

    @property
    def crossing_rate(self) -> float:
        """Upward zero crossings a second (eq. 30)."""
        return math.sqrt(self.m2 / self.m0) / (2 * math.pi) if self.m0 > 0 else 0.0

    @property
    def bandwidth(self) -> float:
        """Vanmarcke's δ (eq. 35): zero for a pure tone, one half for band-limited white noise."""
        if min(self.m0, self.m2) <= 0:
            return 0.0
        return math.sqrt(max(1 - (self.m1 / self.m0) * (self.m1 / self.m2), 0.0))


def peak_cdf(
    level: ArrayLike,
    moments: Moments,
    duration: float,
    model: FirstPassage = "vanmarcke",
    static: ArrayLike = 0.0,
) -> Array:
    """The probability that abs(``static`` + response) stays below ``level`` for ``duration`` (s).

    The response is in its steady state throughout, so Vanmarcke's form includes the chance that
    its envelope starts above the barrier. That makes it exact for a pure tone.

    >>> tone = Moments(1.0, 6.0, 36.0)
    >>> round(float(peak_cdf(2.0, tone, 30.0)), 6), round(1 - math.exp(-2.0), 6)
    (0.864665, 0.864665)
    """
    return np.exp(_log_survival(level, moments, duration, model, static))


def peak_sf(
    level: ArrayLike,
    moments: Moments,
    duration: float,
    model: FirstPassage = "vanmarcke",
    static: ArrayLike = 0.0,
) -> Array:
    """1 − ``peak_cdf``, accurate where it is tiny."""
    return -np.expm1(_log_survival(level, moments, duration, model, static))


def decay_rate(
    near: Array, far: Array, crossing_rate: ArrayLike, bandwidth: ArrayLike, model: FirstPassage
) -> Array:
    """First passages a second of barriers ``near`` and ``far`` standard deviations from the mean.

    Vanmarcke's rate is ν (1 − exp(−n/ν)) / P, where ν counts crossings of both barriers, n the
    envelope's crossings of the nearer, and P is the chance that the envelope is below it. That is
    eq. 44 for equal barriers, and his one-sided form where the other is far away.
    """
    if model not in get_args(FirstPassage):
        raise InputError(f"first passage {model!r} is not one of {get_args(FirstPassage)}.")
    nearer = np.asarray(crossing_rate) * np.exp(-(near**2) / 2)
    if model == "poisson-one-sided":
        return nearer
    sides = 1 + np.exp((near - far) * (near + far) / 2)
    if model == "poisson":
        return nearer * sides
    clumps = -np.expm1(-math.sqrt(2 * math.pi) * np.asarray(bandwidth) ** 1.2 * near / sides)
    return nearer * sides * clumps / -np.expm1(-(near**2) / 2)


def barriers(level: ArrayLike, std: ArrayLike, static: ArrayLike) -> tuple[Array, Array]:
    """How many standard deviations lie between the mean and ± ``level``: the nearer, the farther.

    Both stay positive and finite, even for a response that does not vary.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        near, far = (
            np.clip(np.nan_to_num((np.asarray(level) + shift) / np.asarray(std)), _TINY, 1 / _TINY)
            for shift in (-np.abs(static), np.abs(static))
        )
    return near, far


def _log_survival(
    level: ArrayLike, moments: Moments, duration: float, model: FirstPassage, static: ArrayLike
) -> Array:
    if not duration >= 0:
        raise InputError(f"duration = {duration:g} s cannot be negative.")
    near, far = barriers(level, moments.std, static)
    exponent = -duration * decay_rate(near, far, moments.crossing_rate, moments.bandwidth, model)
    if model == "vanmarcke":
        with np.errstate(divide="ignore"):
            # Each form keeps the digits of its own tail.
            low, high = np.log(-np.expm1(-(near**2) / 2)), np.log1p(-np.exp(-(near**2) / 2))
        exponent = exponent + np.where(near < 1, low, high)
    return np.where(np.asarray(level) <= np.abs(static), -np.inf, exponent)
