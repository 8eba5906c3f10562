"""What a stationary motion and a design spectrum ask of one structure."""

import math
from dataclasses import replace

import numpy as np
import scipy
from scipy.special import log_ndtr

from osx_critex.analysis.convex import family_poles, own_spectrum
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen
from osx_critex.arrays import Array
from osx_critex.critical import resonance_grid
from osx_critex.critical.mixed import MixedSpectrum
from osx_critex.fe import Transfer
from osx_critex.hazard.code_spectra import DesignSpectrum
from osx_critex.inputs.analysis import SpectrumFamilyTable
from osx_critex.motion import SiteSpectrum, Spectrum, Tabulated
from osx_critex.vibration import Moments, modal_correlation, peak_cdf, peak_sf

# Fine enough that the ripple from bins sliding past a resonance does not upset a gradient.
_GRID_LEVEL = 2
_FLOOR = 1e-300


class Excited(Frozen):
    """One response: its ``gain`` |H|² under the ground's ``spectrum``, and any mix's account."""

    gain: Array
    spectrum: Spectrum
    mix: MixedSpectrum | None = None

    @property
    def moments(self) -> Moments:
        return Moments.of(self.spectrum.filtered(self.gain))


class StationaryExcitation(Frozen):
    """Each response of each structure meets the spectrum that the steady search gives it.

    With ``fixed`` spectra, it meets instead the one that it had in the ``mean`` structure.
    """

    earthquake: Earthquake
    family: SpectrumFamilyTable
    fixed: tuple[SiteSpectrum, ...] = ()
    mean: Transfer | None = None

    def excite(self, transfer: Transfer) -> list[Excited]:
        poles = [transfer.poles, family_poles(self.earthquake, self.family)]
        poles += [self.mean.poles] if self.mean else []
        grid = resonance_grid(self.earthquake.band, np.concatenate(poles), _GRID_LEVEL)
        gains = np.abs(transfer.at(grid.omega)[:, 0]) ** 2
        if self.fixed:
            return [Excited(gain, s.on(grid)) for s, gain in zip(self.fixed, gains, strict=True)]
        return [Excited(g, *own_spectrum(g, grid, self.earthquake, self.family)) for g in gains]

    def fixed_for(self, mean: Transfer) -> "StationaryExcitation":
        """The motion that stays critical for this structure, whichever one it then shakes."""
        spectra = tuple(Tabulated.from_bins(found.spectrum) for found in self.excite(mean))
        return replace(self, fixed=spectra, mean=mean)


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
