"""The horizontal direction from which a critical earthquake does a linear model most harm."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.worst import worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion import Grid, Spectrum

_STEP = 10.0
_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Incidence:
    """The worst direction, in degrees from the first horizontal axis towards the second.

    Attributes:
        angle: from 0 up to 180, since the opposite direction is as bad.
        response: the index of the response that sets it.
        ratio: that response's standard deviation over its margin.
        angles, ratios: the scan, with ``ratios[responses, angles]``.
    """

    angle: float
    response: int
    ratio: float
    angles: Array
    ratios: Array
    converged: bool


def worst_incidence(
    transfers: ComplexArray, grid: Grid, excitation: Constraints | Spectrum, margins: Array
) -> Incidence:
    """The direction of one component that brings a response's steady state nearest its capacity.

    Args:
        transfers: [responses, 2, bins], under shaking along each of the two horizontal axes.
        excitation: constraints, under which each angle and response gets its own spectrum of
            largest variance; or a given spectrum on ``grid``.
        margins: each response's capacity less its static part; it only ranks the responses.
    """
    if not np.min(margins) > 0:
        raise InputError("a response's static part has used up its capacity. Raise the capacity.")

    def ratio(response: int, angle: float) -> float:
        along_first, along_second = transfers[response]
        turn = math.radians(angle)
        gain = np.abs(math.cos(turn) * along_first + math.sin(turn) * along_second) ** 2
        if isinstance(excitation, Spectrum):
            return math.sqrt(gain @ excitation.variances) / margins[response]
        return math.sqrt(worst_spectrum(gain, grid, excitation).value) / margins[response]

    angles = np.arange(0.0, 180.0, _STEP)
    ratios = np.array([[ratio(r, angle) for angle in angles] for r in range(len(transfers))])

    def refined(response: int, start: float) -> Incidence:
        found = minimize_scalar(
            lambda angle: -ratio(response, angle),
            bounds=(start - _STEP, start + _STEP),
            options={"xatol": _TOLERANCE / 4},
        )
        angle = round(float(found.x), 2) % 180
        return Incidence(angle, response, -float(found.fun), angles, ratios, bool(found.success))

    peaks = (refined(response, angles[index]) for response, index in _contenders(ratios))
    return max(peaks, key=lambda peak: peak.ratio)


def _contenders(ratios: Array) -> list[tuple[int, int]]:
    """The scan's local maxima that could hide the largest.

    A standard deviation falls no faster than the cosine of the turn away from its worst angle, so
    the scanned angle nearest to that is within cos(half a step) of it.
    """
    is_peak = (ratios >= np.roll(ratios, 1, axis=1)) & (ratios >= np.roll(ratios, -1, axis=1))
    in_reach = ratios >= ratios.max() * math.cos(math.radians(_STEP / 2))
    return [(int(response), int(index)) for response, index in np.argwhere(is_peak & in_reach)]
