"""The design point's structural parameters, by an outer search around that for the motion.

A change of stiffness detunes a resonant motion, so the two cannot be moved in one step. With the
motion found afresh for each structure, the index is a smooth function of the parameters.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from osx_critex.arrays import Array

_SPAN = 0.25  # standard deviations: wide, since each value carries the inner search's tolerance
_LONGEST_STEP = 2.0
_MOST_STEPS = 20
_BACKTRACKS = 4
_STALLED_GAIN = 0.01


class Descent(NamedTuple):
    """Standard normal ``parameters``, and the derivatives by them of the index at fixed ones."""

    parameters: Array
    slopes: Array
    converged: bool


def descend(index: Callable[[Array], float], start: Array, tolerance: float) -> Descent:
    """Minimise |p|² + index(p)² by Newton steps on central differences; ``index`` may be NaN."""
    here, units = start, np.eye(len(start))
    value, slopes = index(here), np.zeros(len(start))
    for _ in range(_MOST_STEPS):
        ahead, back = (
            np.array([index(here + s * unit) for unit in units]) for s in (_SPAN, -_SPAN)
        )
        if not np.isfinite([value, *ahead, *back]).all():
            break
        slopes, bends = (ahead - back) / (2 * _SPAN), (ahead - 2 * value + back) / _SPAN**2
        square, gradient = here @ here + value**2, here + value * slopes
        hessian = np.diag(np.maximum(1 + value * bends, 0.5)) + np.outer(slopes, slopes)
        step = -np.linalg.solve(hessian, gradient)
        gain = float(-gradient @ step / (2 * square))
        if gain <= tolerance / 2:
            return Descent(here, slopes, True)
        step *= min(1.0, _LONGEST_STEP / math.sqrt(step @ step))
        for _ in range(_BACKTRACKS):
            trial = here + step
            if trial @ trial + (found := index(trial)) ** 2 < square:
                here, value = trial, found
                break
            step /= 2.5
        else:
            return Descent(here, slopes, gain <= _STALLED_GAIN)
    return Descent(here, slopes, False)
