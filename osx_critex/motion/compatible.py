"""The power spectrum whose motions have a given median response spectrum."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.harmonic import HarmonicSeries, coefficients
from osx_critex.motion.records.response_spectrum import DAMPING, band_limited_spectra
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid
from osx_critex.motion.tabulated import Tabulated

_SHORTEST, _LONGEST = 0.03, (4.0, 8.0)  # s; the second goes with the significant duration
_PERIODS_A_DECADE = 16
_MOTIONS, _VALUES = (100, 200, 400), 1_500_000
_CORRECTIONS = 8
_SMOOTHING = 0.9  # of the peak factors, in steps between periods
_FALL = 4.0  # the power of the frequency with which the density dies away
_MARGIN = 1.3  # so that the slowest oscillator is driven on both sides of its resonance
_POINTS = 600
_SEED = 1  # the fit is one and the same for every study


@dataclass(frozen=True, eq=False)
class Compatible:
    """The ``ratios`` of its motions' median response spectrum to the target, at ``periods`` (s)."""

    spectrum: Tabulated
    periods: Array
    ratios: Array


def compatible_spectrum(
    target: Callable[[Array], Array],
    band: tuple[float, float],
    envelope: Envelope,
    duration: float,
    last_period: float = math.inf,
) -> Compatible:
    """For a ``target`` of pseudo-accelerations (m/s², 5% damping) that ends at ``last_period`` (s).

    An oscillator's median peak is a factor times its standard deviation, and the variance is linear
    in the density. The density is corrected for the factors, and they are then simulated again.
    """
    # A motion cannot hold waves much longer than itself, and still leave the ground at rest.
    longest = np.clip(2 / 3 * np.ptp(envelope.arrivals([0.05, 0.95], duration)), *_LONGEST)
    natural = _frequencies(band, _SHORTEST, min(last_period, round(longest, 1)))
    periods, omega = 2 * np.pi / natural, np.geomspace(natural[0] / 20, band[1], _POINTS)
    wanted, strong = target(periods), envelope.strong_duration(duration)
    grid = Grid.uniform(band, max(math.ceil((band[1] - band[0]) * duration / 3), 200))
    series = HarmonicSeries(grid, np.arange(0.0, duration, 2.5 / band[1]), envelope)
    # A short motion leaves a slow oscillator no time to tell neighbouring frequencies apart.
    drag = (DAMPING * natural + 1 / strong)[:, None]
    own = natural[:, None] ** 2
    gains = own**2 / ((own - grid.omega**2) ** 2 + (2 * drag * grid.omega) ** 2)

    def spectrum(logs: Array) -> Tabulated:
        beyond = np.abs(np.log(omega / np.clip(omega, natural[0] / _MARGIN, natural[-1])))
        return Tabulated(
            omega, np.exp(np.interp(np.log(omega), np.log(natural), logs) - _FALL * beyond)
        )

    def log_stds(logs: Array) -> Array:
        return np.asarray(np.log(gains @ spectrum(logs).on(grid).variances) / 2)

    def medians(logs: Array, count: int) -> Array:
        matrix, spectra = SpectralMatrix.of(spectrum(logs).on(grid)), []
        for part in np.array_split(np.arange(count), math.ceil(count * len(series.time) / _VALUES)):
            z = coefficients(matrix, rng.standard_normal((len(part), 2 * len(grid))))[:, 0]
            spectra.append(
                band_limited_spectra(series.acceleration(z), series.dt, periods, band[1])
            )
        return np.asarray(np.median(np.hstack(spectra), axis=1))

    rng = np.random.default_rng(_SEED)
    logs = np.log(wanted**2 * drag[:, 0] / (4 * natural**2))
    for count in _MOTIONS:
        factors = _smoothed(np.log(medians(logs, count)) - log_stds(logs))
        for _ in range(_CORRECTIONS):
            logs += _smoothed(2 * (np.log(wanted) - factors - log_stds(logs)))
    return Compatible(
        spectrum(logs), periods, np.exp(_smoothed(np.log(medians(logs, _MOTIONS[-1]) / wanted)))
    )


def _frequencies(band: tuple[float, float], shortest: float, longest: float) -> Array:
    low, high = max(2 * np.pi / longest, band[0]), min(2 * np.pi / shortest, band[1])
    if not high > 1.2 * low:
        raise InputError(
            f"the spectrum is fitted from {shortest:g} to {longest:g} s, which band_hz leaves "
            "out. Widen the band, or the spectrum's periods."
        )
    return np.geomspace(low, high, 2 + math.ceil(_PERIODS_A_DECADE * math.log10(high / low)))


def _smoothed(values: Array) -> Array:
    """Reflected about its ends, so that a trend is kept there."""
    padded = np.pad(values, 4, mode="reflect", reflect_type="odd")
    return np.asarray(ndimage.gaussian_filter1d(padded, _SMOOTHING)[4:-4])
