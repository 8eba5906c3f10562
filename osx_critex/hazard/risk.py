"""Total risk: a fragility curve convolved with a hazard curve (Nigam 1991, eqs. 106 and 107)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.hazard.curve import HazardCurve, probability_in

Fragility = Callable[[Array], Array]
"""The probability of failure in one event, at each intensity."""


@dataclass(frozen=True)
class LognormalFragility:
    """Φ(ln(y / median) / dispersion)."""

    median: float
    dispersion: float

    def __post_init__(self) -> None:
        if not (self.median > 0 and self.dispersion > 0):
            raise InputError("a fragility's median and dispersion must be positive.")

    def __call__(self, level: Array) -> Array:
        return np.asarray(ndtr(np.log(level / self.median) / self.dispersion))


@dataclass(frozen=True)
class TotalRisk:
    """Failures a year, and what the ends of the hazard curve leave open.

    Attributes:
        annual_rate: every event above the curve's last level counts as a failure; events below
            its first level are not counted.
        above_range: the part of ``annual_rate`` that those strongest events make up.
        fragility_at_first_level: unless this is tiny, the weaker events would add to the risk.
    """

    annual_rate: float
    above_range: float
    fragility_at_first_level: float

    def probability(self, years: float = 1.0) -> float:
        """The chance of a failure in so many years (eq. 112)."""
        return float(probability_in(years, self.annual_rate))


def total_risk(curve: HazardCurve, fragility: Fragility) -> TotalRisk:
    """∫ P(failure | y) |dλ(y)|.

    >>> curve = HazardCurve(np.array([0.01, 100.0]), np.array([100.0, 1e-10]))
    >>> f"{total_risk(curve, LognormalFragility(2.0, 0.4)).probability(50):.2e}"
    '1.28e-03'
    """
    levels, rates = curve.events()
    chances = np.asarray(fragility(np.concatenate([curve.levels[:1], levels])), dtype=float)
    if not ((chances >= 0) & (chances <= 1)).all():
        raise InputError("a fragility must give a probability, from 0 to 1, at every level.")
    above = float(curve.annual_rate[-1])
    return TotalRisk(float(chances[1:] @ rates) + above, above, float(chances[0]))
