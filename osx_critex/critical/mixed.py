"""The continuous critical spectrum of Ghasemi and Ashtari (2014): S = a |H|² + b S_site."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.errors import InputError
from osx_critex.motion import Grid, SiteSpectrum, Spectrum

Case = Literal["both met", "under the cap", "scaled down"]
"""Of the energy and the cap; in the last case the spectrum has less energy than asked for."""


@dataclass(frozen=True, eq=False)
class MixedSpectrum:
    """``value`` is ∫ weight · S dω, and ``share`` the part of the power that follows the weight."""

    spectrum: Spectrum
    value: float
    share: float
    case: Case


def mixed_spectrum(
    weight: Array, grid: Grid, constraints: Constraints, site: SiteSpectrum
) -> MixedSpectrum:
    """The mix of ``weight`` (|H|²) and the ``site``'s shape that gives the largest response.

    The source sets a, b ≥ 0 by ∫ S = ``energy`` and max S = ``peak_psd``. There is often no such
    pair, so ``peak_psd`` is taken as a cap, and the result says which case applied.
    """
    if constraints.upper_bound or constraints.lower_bound:
        raise InputError(
            "the mixed spectrum has two free numbers, so it cannot keep within bounds at every "
            "frequency. Leave them out, or use the default family."
        )
    if others := sorted(set(constraints.given) - {"energy", "peak_psd"}):
        raise InputError(
            f"the mixed spectrum has two free numbers, set by energy and peak_psd, so it cannot "
            f"also meet {' and '.join(others)}. Leave that out (with records, set estimate = "
            '["energy", "peak_psd"]), or use the default family.'
        )
    if weight.shape != grid.omega.shape or not (0 <= weight.min() <= weight.max() < np.inf):
        raise InputError("the weight needs one finite value, zero or above, for each bin.")
    constraints.require_on_band(grid)
    if not weight.any():
        raise InputError("the response is zero all over the band, so nothing is critical for it.")
    ground = site.on(grid).scaled_to(constraints.energy).psd
    change = Spectrum(grid, weight).scaled_to(constraints.energy).psd - ground
    cap = constraints.peak_psd or np.inf

    least, most = _shares_under(cap, ground, change)
    case: Case
    if least <= most:
        share = most if weight @ (change * grid.d_omega) >= 0 else least
        psd = ground + share * change
        case = "both met" if psd.max() >= cap * (1 - 1e-9) else "under the cap"
    else:
        share = _flattest_share(ground, change)
        psd = ground + share * change
        psd, case = psd * (cap / psd.max()), "scaled down"
    spectrum = Spectrum(grid, np.maximum(psd, 0.0))
    return MixedSpectrum(spectrum, float(weight @ spectrum.variances), share, case)


def _shares_under(cap: float, ground: Array, change: Array) -> tuple[float, float]:
    """The range of t in [0, 1] with ground + t change ≤ cap in every bin; reversed if empty."""
    room, rising, falling = cap - ground, change > 0, change < 0
    if (room[~falling] < 0).any():
        return 1.0, 0.0
    least = (room[falling] / change[falling]).max(initial=0.0)
    return float(least), float((room[rising] / change[rising]).min(initial=1.0))


def _flattest_share(ground: Array, change: Array) -> float:
    """The peak is convex in t, and its slope is the change in the highest bin."""
    low, high = 0.0, 1.0
    for _ in range(40):
        share = (low + high) / 2
        rising = change[(ground + share * change).argmax()] > 0
        low, high = (low, share) if rising else (share, high)
    return low
