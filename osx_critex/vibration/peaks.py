"""Peak factors: a response's largest absolute value over its standard deviation.

The closed forms are those of Nigam (1991), eqs. 26 to 41. They need many cycles: fewer than about
one are counted as one.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import simpson
from scipy.optimize import brentq

from osx_critex.errors import InputError
from osx_critex.vibration.first_passage import FirstPassage, Moments
from osx_critex.vibration.moments import MomentHistory

_FEWEST_CROSSINGS = 2.1
_FACTORS = np.linspace(1e-9, 12.0, 601)


@dataclass(frozen=True)
class PeakFactors:
    """The mean and the standard deviation of the peak, in standard deviations of the response."""

    mean: float
    std: float


@dataclass(frozen=True)
class Peak:
    """The largest abs(static + response), in the response's units.

    ``fractile`` is the level that it stays below with the probability ``reliability``.
    """

    mean: float
    std: float
    fractile: float
    reliability: float


def davenport(moments: Moments, duration: float) -> PeakFactors:
    """For independent crossings (Davenport 1964; eqs. 28, 29, 32 and 33).

    >>> round(davenport(Moments(1.0, 6.0, 40.0), 20.0).mean, 3)
    2.931
    """
    root = _root(2 * moments.crossing_rate * duration)
    return PeakFactors(root + np.euler_gamma / root, math.pi / (math.sqrt(6) * root))


def der_kiureghian(moments: Moments, duration: float) -> PeakFactors:
    """For crossings in clumps, fitted to Vanmarcke's form (Der Kiureghian 1980; eqs. 39 to 41)."""
    delta = moments.bandwidth
    share = 2 * delta if delta <= 0.1 else 1.63 * delta**0.45 - 0.38 if delta <= 0.69 else 1.0
    crossings = share * 2 * moments.crossing_rate * duration
    root = _root(crossings)
    std = 1.2 / root - 5.4 / (13 + root**6.4) if crossings > _FEWEST_CROSSINGS else 0.65
    return PeakFactors(root + np.euler_gamma / root, std)


def poisson_fractile(moments: Moments, duration: float, reliability: float) -> float:
    """The factor that independent crossings stay below with this probability (eq. 26)."""
    return _root(_crossings_allowed(moments, duration, reliability))


def vanmarcke_fractile(moments: Moments, duration: float, reliability: float) -> float:
    """The same for crossings in clumps: eq. 38, which is one substitution of eq. 26 in eq. 44."""
    crossings = _crossings_allowed(moments, duration, reliability)
    clumps = -math.expm1(-math.sqrt(math.pi / 2) * moments.bandwidth**1.2 * _root(crossings))
    return _root(crossings * clumps)


def peak_statistics(
    history: MomentHistory,
    reliability: float = 0.5,
    model: FirstPassage = "vanmarcke",
    static: float = 0.0,
) -> Peak:
    """The peak's mean, scatter and fractile, from its distribution itself (eqs. 19 and 52)."""
    require_probability(reliability)
    std, offset = history.strongest.std, abs(static)
    if offset + std * _FACTORS[0] == offset:
        return Peak(offset, 0.0, offset, reliability)
    exceeded = history.peak_sf(offset + std * _FACTORS, model, static)
    mean = float(simpson(exceeded, x=_FACTORS))
    variance = float(simpson(2 * _FACTORS * exceeded, x=_FACTORS)) - mean**2

    def excess(factor: float) -> float:
        return float(history.peak_sf(offset + std * factor, model, static)) - (1 - reliability)

    fractile = brentq(excess, 0.0, _FACTORS[-1], xtol=1e-9)
    spread = std * math.sqrt(max(variance, 0.0))
    return Peak(offset + std * mean, spread, offset + std * fractile, reliability)


def require_probability(reliability: float) -> None:
    if not 0 < reliability < 1:
        raise InputError(f"reliability = {reliability:g} must lie between 0 and 1, as in 0.9.")


def _crossings_allowed(moments: Moments, duration: float, reliability: float) -> float:
    require_probability(reliability)
    return 2 * moments.crossing_rate * duration / -math.log(reliability)


def _root(crossings: float) -> float:
    return math.sqrt(2 * math.log(max(crossings, _FEWEST_CROSSINGS)))
