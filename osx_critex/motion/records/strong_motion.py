"""A record's strong part: when it is, how much it holds, and its smoothed spectrum."""

import math

import numpy as np
from scipy import fft, ndimage

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.records.record import Record
from osx_critex.motion.spectrum import Grid, Spectrum

SMOOTHING_HZ = 0.15
"""The standard deviation of the Gaussian window that smooths a record's spectrum."""

_FINEST_HZ = 0.02
_TAPERED_SHARE = 0.05
_FEWEST_SAMPLES = 8


def cumulative_energy(record: Record) -> Array:
    """∫ a² dt up to each sample, m²/s³."""
    squares = record.acceleration**2
    return np.concatenate([[0.0], np.cumsum(squares[1:] + squares[:-1])]) * (record.dt / 2)


def strong_window(record: Record) -> tuple[float, float]:
    """When 5% and 95% of the Arias intensity have arrived, s (Trifunac and Brady 1975)."""
    energy = cumulative_energy(record)
    start, end = np.interp([0.05 * energy[-1], 0.95 * energy[-1]], energy, record.time)
    return float(start), float(end)


def strong_part(record: Record) -> Array:
    """The accelerations in the strong window; too few of them for a spectrum are refused."""
    start, end = strong_window(record)
    part = record.acceleration[math.floor(start / record.dt) : math.ceil(end / record.dt) + 1]
    if len(part) < _FEWEST_SAMPLES or not part.std() > 1e-9 * record.pga > 1e-100:
        raise InputError(
            f"{record.label} has too little shaking to show a spectrum: its strong part is "
            f"constant or shorter than {_FEWEST_SAMPLES} samples. Leave it out."
        )
    return part


def smoothed_spectrum(record: Record, band: tuple[float, float]) -> Spectrum:
    """The strong part's spectrum on ``band`` (rad/s); over all frequencies it has its variance."""
    part = strong_part(record)
    # Abrupt ends would leak energy to high frequencies, and raise the zero-crossing rate.
    inward = np.minimum(np.arange(len(part)), np.arange(len(part))[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(inward / (_TAPERED_SHARE * len(part)), 1)) ** 2
    size = 2 * fft.next_fast_len(math.ceil(max(len(part), 1 / (_FINEST_HZ * record.dt)) / 2))
    power = np.abs(fft.rfft((part - part.mean()) * taper, size)) ** 2

    # The periodogram is gathered into narrow bins first, so that smoothing costs the same always.
    nyquist = np.pi / record.dt
    edges = np.linspace(0, nyquist, math.ceil(nyquist / (2 * np.pi * _FINEST_HZ)) + 1)
    gathered = np.concatenate([[0.0], np.cumsum(power[1:] + power[:-1])])
    variances = np.diff(np.interp(edges, np.linspace(0, nyquist, len(power)), gathered))
    variances = ndimage.gaussian_filter1d(variances, 2 * np.pi * SMOOTHING_HZ / edges[1])
    below = np.concatenate([[0.0], np.cumsum(variances)]) * (part.var() / variances.sum())

    bins = min(max(math.ceil((band[1] - band[0]) / (2 * np.pi * _FINEST_HZ)), 200), 50_000)
    grid = Grid.uniform(band, bins)
    on_band = np.diff(np.interp(np.linspace(*band, bins + 1), edges, below))
    if on_band.sum() < 1e-3 * part.var():
        raise InputError(
            f"{record.label} has almost no energy between {band[0] / (2 * np.pi):g} and "
            f"{band[1] / (2 * np.pi):g} Hz. Check its time step, or widen the band."
        )
    return Spectrum(grid, np.maximum(on_band, 0) / grid.d_omega)
