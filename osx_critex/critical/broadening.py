"""A broader spectrum within the same constraints, which may be likelier to cause failure.

A very narrow spectrum gives the largest variance but only one throw of the dice: its amplitude
hardly changes within the duration. Capping it gives up some variance for several throws. The
first-passage formulas misjudge that trade, so the cap is chosen by simulation.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.worst import worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion import Spectrum

_FEWEST_THROWS = 4
_MOST_HALVINGS = 6


def first_cap(peak: float, energy: float, duration: float) -> float:
    """The highest cap worth trying on a spectrum of this ``peak`` density, m²/s³."""
    return min(peak / 2, energy * duration / (2 * math.pi * _FEWEST_THROWS))


def broadened(
    narrow: Spectrum,
    gain: Array,
    constraints: Constraints,
    duration: float,
    probability: Callable[[Spectrum], float],
) -> Spectrum | None:
    """Halve the cap for as long as the simulated ``probability`` rises; ``None`` if it never does.

    ``narrow`` is the spectrum of largest variance for the response whose |H|² is ``gain``.
    """
    cap = first_cap(narrow.psd.max(), constraints.energy, duration)
    best, highest = None, probability(narrow)
    for halvings in range(_MOST_HALVINGS):
        try:
            capped = replace(constraints, peak_psd=cap / 2**halvings)
            spectrum = worst_spectrum(gain, narrow.grid, capped).spectrum
        except InputError:  # so low a cap cannot meet the other constraints
            break
        if (found := probability(spectrum)) <= highest:
            break
        best, highest = spectrum, found
    return best
