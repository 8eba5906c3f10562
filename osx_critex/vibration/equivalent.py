"""A response from rest as an equivalent stationary one (Vanmarcke 1977; Nigam 1991, eqs. 46-54)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.vibration.first_passage import FirstPassage
from osx_critex.vibration.moments import MomentHistory


def equivalent_damping(zeta: ArrayLike, omega: ArrayLike, time: float) -> Array:
    """The ratio whose steady variance an oscillator has reached ``time`` after a sudden start.

    This is ζ / (1 − exp(−2 ζ ω t)), eq. 47 with its missing ζ; ``omega`` is in rad/s.

    >>> round(float(equivalent_damping(0.02, 2 * np.pi, 5.0)), 4)
    0.028
    """
    zeta = np.asarray(zeta, dtype=float)
    return zeta / -np.expm1(-2 * zeta * np.asarray(omega) * time)


def equivalent_duration(
    history: MomentHistory, level: float, model: FirstPassage = "vanmarcke", static: float = 0.0
) -> float:
    """How long the strongest instant must last to pass ``level`` as often as the whole (eq. 53)."""
    rates = history.decay_rates(level, model, static)
    strongest = rates[history.strongest_instant]
    return float(np.trapezoid(rates, history.time) / strongest) if strongest > 0 else 0.0


def build_up_duration(history: MomentHistory) -> float:
    """Vanmarcke's estimate of that duration, for a variance that grows to the end (eq. 54)."""
    halfway = float(np.interp(history.duration / 2, history.time, history.m0))
    if halfway <= 0:
        return 0.0
    return history.duration * math.exp(-2 * max(history.m0[-1] / halfway - 1, 0.0))
