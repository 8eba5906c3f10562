"""Random variables, given by mean and standard deviation, and their maps to a standard normal.

The maps work with logarithms of probabilities, so they stay accurate where 1 − F would round to 0.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import gammaln, log_ndtr, ndtr, ndtri, ndtri_exp

from osx_critex.arrays import Array
from osx_critex.errors import InputError


class Variable(ABC):
    """A continuous random variable. Every method takes a number or an array."""

    mean: float
    std: float

    @abstractmethod
    def from_standard(self, u: ArrayLike) -> Array:
        """The value x with F(x) = Φ(u)."""

    @abstractmethod
    def to_standard(self, x: ArrayLike) -> Array:
        """Φ⁻¹(F(x)); infinite outside the variable's range."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> Array:
        """The probability density."""

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a value below ``x``."""
        return ndtr(self.to_standard(x))

    def sf(self, x: ArrayLike) -> Array:
        """The probability of a value above ``x``."""
        return ndtr(-self.to_standard(x))


@dataclass(frozen=True)
class _ByMoments(Variable):
    mean: float
    std: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 < self.std < math.inf):
            raise InputError(
                f"{self} needs a finite mean and a standard deviation above zero. "
                "Give a plain number for a quantity that is not random."
            )


@dataclass(frozen=True)
class _Positive(_ByMoments):
    def __post_init__(self) -> None:
        if self.mean <= 0:
            raise InputError(f"{self} takes only positive values; give it a mean above zero.")
        super().__post_init__()


class Normal(_ByMoments):
    """The Gaussian distribution.

    >>> float(Normal(10.0, 2.0).from_standard(-1.5))
    7.0
    """

    def from_standard(self, u: ArrayLike) -> Array:
        return self.mean + self.std * _floats(u)

    def to_standard(self, x: ArrayLike) -> Array:
        return (_floats(x) - self.mean) / self.std

    def pdf(self, x: ArrayLike) -> Array:
        return standard_density(self.to_standard(x)) / self.std


class Lognormal(_Positive):
    """A variable whose logarithm is normal; ``mean`` and ``std`` are the variable's own."""

    @cached_property
    def _logarithm(self) -> Normal:
        variance = math.log1p((self.std / self.mean) ** 2)
        return Normal(math.log(self.mean) - variance / 2, math.sqrt(variance))

    def from_standard(self, u: ArrayLike) -> Array:
        return np.exp(self._logarithm.from_standard(u))

    def to_standard(self, x: ArrayLike) -> Array:
        return self._logarithm.to_standard(_log(x))

    def pdf(self, x: ArrayLike) -> Array:
        return self._logarithm.pdf(_log(x)) / np.where(_floats(x) > 0, x, 1.0)


class Gumbel(_ByMoments):
    """The type I distribution of largest values, F = exp(−exp(−(x − mode)/scale))."""

    @property
    def _scale(self) -> float:
        return self.std * math.sqrt(6) / math.pi

    def _reduced(self, x: ArrayLike) -> Array:
        return (_floats(x) - self.mean) / self._scale + np.euler_gamma

    def from_standard(self, u: ArrayLike) -> Array:
        return self.mean + self._scale * (_gumbel_from_standard(_floats(u)) - np.euler_gamma)

    def to_standard(self, x: ArrayLike) -> Array:
        return _gumbel_to_standard(self._reduced(x))

    def pdf(self, x: ArrayLike) -> Array:
        return _gumbel_density(self._reduced(x)) / self._scale


class Weibull(_Positive):
    """The two-parameter distribution of smallest values, F = 1 − exp(−(x/scale)^shape)."""

    @cached_property
    def _shape(self) -> float:
        cov = self.std / self.mean

        def excess(inverse: float) -> float:
            return gammaln(1 + 2 * inverse) - 2 * gammaln(1 + inverse) - math.log1p(cov**2)

        return 1 / scipy.optimize.brentq(excess, 0.0, 1 + cov, xtol=1e-15)

    @cached_property
    def _scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self._shape)

    def _reduced(self, x: ArrayLike) -> Array:
        """−shape ln(x/scale), which is a standard Gumbel variable."""
        return -self._shape * _log(_floats(x) / self._scale)

    def from_standard(self, u: ArrayLike) -> Array:
        return self._scale * np.exp(-_gumbel_from_standard(-_floats(u)) / self._shape)

    def to_standard(self, x: ArrayLike) -> Array:
        return -_gumbel_to_standard(self._reduced(x))

    def pdf(self, x: ArrayLike) -> Array:
        return _gumbel_density(self._reduced(x)) * self._shape / np.where(_floats(x) > 0, x, 1.0)


class Uniform(_ByMoments):
    """Equal density within √3 ``std`` of the mean; see also ``between``."""

    @classmethod
    def between(cls, lower: float, upper: float) -> "Uniform":
        """The uniform variable with these bounds."""
        if not lower < upper:
            raise InputError(f"a uniform variable's bounds must rise, unlike {lower} and {upper}.")
        return cls((lower + upper) / 2, (upper - lower) / math.sqrt(12))

    @property
    def _width(self) -> float:
        return self.std * math.sqrt(12)

    def from_standard(self, u: ArrayLike) -> Array:
        return self.mean + self._width * (ndtr(_floats(u)) - 0.5)

    def to_standard(self, x: ArrayLike) -> Array:
        return ndtri(np.clip((_floats(x) - self.mean) / self._width + 0.5, 0.0, 1.0))

    def pdf(self, x: ArrayLike) -> Array:
        return (np.abs(_floats(x) - self.mean) <= self._width / 2) / self._width


class ScipyVariable(Variable):
    """A continuous distribution of ``scipy.stats``, frozen or of its newer classes."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        newer = ("icdf", "iccdf", "ccdf", "standard_deviation")
        names = ("ppf", "isf", "sf", "std") if hasattr(distribution, "ppf") else newer
        self._ppf, self._isf, self._sf, std = (getattr(distribution, name) for name in names)
        median = self._ppf(0.5)
        if np.ndim(median) or not np.isfinite(median):
            raise InputError("a scipy distribution needs one valid number for each parameter.")
        self.mean, self.std = float(distribution.mean()), float(std())

    def from_standard(self, u: ArrayLike) -> Array:
        tail = ndtr(-np.abs(_floats(u)))
        return np.where(_floats(u) < 0, self._ppf(tail), self._isf(tail))[()]

    def to_standard(self, x: ArrayLike) -> Array:
        below, above = self.distribution.cdf(x), self._sf(x)
        return np.where(below < above, ndtri(below), -ndtri(above))[()]

    def pdf(self, x: ArrayLike) -> Array:
        return self.distribution.pdf(x)


def as_variable(given: Any, name: str = "the variable") -> Variable:
    """One of our variables as it is, or a continuous scipy distribution wrapped as one."""
    if isinstance(given, Variable):
        return given
    if hasattr(given, "pdf") and (hasattr(given, "ppf") or hasattr(given, "icdf")):
        try:
            return ScipyVariable(given)
        except (TypeError, InputError) as error:
            raise InputError(
                f"{name} is a scipy distribution without one valid number for each parameter. "
                "Freeze it, as in scipy.stats.gamma(2.0, scale=3.0)."
            ) from error
    raise InputError(
        f"{name} is {given!r}, which is not a continuous random variable. Use Normal, Lognormal, "
        "Gumbel, Uniform, Weibull or a frozen continuous distribution of scipy.stats."
    )


def standard_density(u: ArrayLike) -> Array:
    """φ(u)."""
    return np.exp(-np.square(u) / 2) / math.sqrt(2 * math.pi)


def _floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def _log(x: ArrayLike) -> Array:
    """The logarithm, and −∞ for every value that is not positive."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0.0))


def _gumbel_from_standard(u: Array) -> Array:
    # Beyond u = 30, −ln Φ(u) equals Φ(−u) to rounding, and soon underflows.
    return np.where(u > 30, -log_ndtr(-u), -_log(-log_ndtr(u)))[()]


def _gumbel_to_standard(z: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.where(z > 40, -ndtri_exp(-z), ndtri_exp(-np.exp(-z)))[()]


def _gumbel_density(z: Array) -> Array:
    z = np.maximum(z, -100.0)  # the density is already zero there, and exp(−z) still finite
    return np.exp(-z - np.exp(-z))
