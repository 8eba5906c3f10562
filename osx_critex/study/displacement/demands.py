"""What a stationary motion and a design spectrum ask of one structure."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.special import log_ndtr

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.mixed import Case, mixed_spectrum
from osx_critex.critical.worst import worst_spectrum
from osx_critex.fe.transfer import Transfer
from osx_critex.hazard.code_spectra import DesignSpectrum
from osx_critex.motion.site_spectra import SiteSpectrum
from osx_critex.motion.spectrum import Spectrum
from osx_critex.motion.tabulated import Tabulated
from osx_critex.vibration.first_passage import Moments, peak_cdf, peak_sf
from osx_critex.vibration.modal import modal_correlation

# Fine enough that the ripple from bins sliding past a resonance does not upset a gradient.
_GRID_LEVEL = 2
_NO_POLES = np.zeros(0, dtype=complex)
_FLOOR = 1e-300


@dataclass(frozen=True, eq=False)
class Excited:
    """One response: its ``gain`` |H|² under the ground's ``spectrum``, and a mix's case."""

    spectrum: Spectrum
    gain: Array
    case: Case | None = None

    @property
    def moments(self) -> Moments:
        return Moments.of(self.spectrum.filtered(self.gain))


@dataclass(frozen=True, eq=False)
class Shaking:
    """A stationary motion of ``duration`` (s).

    Each response meets its ``fixed`` spectrum if there are any. Otherwise it meets its own
    critical one: the mix with ``site`` if that is given, or else the optimum.
    """

    constraints: Constraints
    duration: float
    site: SiteSpectrum | None = None
    fixed: tuple[SiteSpectrum, ...] = ()
    fixed_poles: ComplexArray | None = None

    def excite(self, transfer: Transfer) -> list[Excited]:
        own = self.site.poles if self.site else _NO_POLES
        fixed = _NO_POLES if self.fixed_poles is None else self.fixed_poles
        poles = np.concatenate([transfer.poles, own, fixed])
        grid = resonance_grid(self.constraints.band, poles, _GRID_LEVEL)
        gains = np.abs(transfer.at(grid.omega)[:, 0]) ** 2
        if self.fixed:
            return [Excited(s.on(grid), gain) for s, gain in zip(self.fixed, gains, strict=True)]
        if self.site is None:
            return [Excited(worst_spectrum(g, grid, self.constraints).spectrum, g) for g in gains]
        mixes = [mixed_spectrum(gain, grid, self.constraints, self.site) for gain in gains]
        return [Excited(m.spectrum, gain, m.case) for m, gain in zip(mixes, gains, strict=True)]

    def fixed_for(self, transfer: Transfer) -> "Shaking":
        """The motion that stays critical for this structure, whichever one it then shakes."""
        spectra = tuple(Tabulated.from_bins(found.spectrum) for found in self.excite(transfer))
        return replace(self, fixed=spectra, fixed_poles=transfer.poles)


def peak_at(standard: float, moments: Moments, duration: float, static: float) -> float:
    """The largest absolute response that is exceeded with probability Φ(−``standard``)."""
    # Probabilities any further out do not fit a float.
    standard = min(max(standard, -25.0), 36.0)
    tail, wanted = (peak_sf if standard > 0 else peak_cdf), float(log_ndtr(-abs(standard)))

    def level(log_factor: float) -> float:
        return abs(static) + moments.std * math.exp(log_factor)

    def excess(log_factor: float) -> float:
        probability = float(tail(level(log_factor), moments, duration, static=static))
        return math.log(max(probability, _FLOOR)) - wanted

    if moments.std <= 1e-12 * abs(static):
        return abs(static)
    return level(scipy.optimize.brentq(excess, -1.0 if standard > 0 else -200.0, 4.0, xtol=1e-8))


def design_demands(transfer: Transfer, spectrum: DesignSpectrum, amplification: float) -> Array:
    """Each response by a modal response spectrum analysis with the CQC rule, times Cd."""
    modes = transfer.modes
    omega = 2 * np.pi / modes.periods
    peaks = modes.per_metre[:, 0] * spectrum(modes.periods) / omega**2
    correlation = modal_correlation(omega, np.maximum(modes.damping_ratios, 1e-6))
    elastic = np.sqrt(np.einsum("ri,ij,rj->r", peaks, correlation, peaks))
    return np.abs(transfer.static) + amplification * elastic
