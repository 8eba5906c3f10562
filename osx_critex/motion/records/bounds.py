"""Bounds on the spectrum that a set of records implies, with their energy and duration."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.records import strong_motion
from osx_critex.motion.records.estimation import MOSTLY, flaws, horizontal
from osx_critex.motion.records.record import Record
from osx_critex.motion.tabulated import Tabulated

SMOOTHING = 0.08
"""The standard deviation, in ln ω, of the Gaussian that smooths a squared Fourier amplitude."""

WEAK = 0.1
"""Of the largest Arias intensity: a record with less has no say in the duration."""

_STEP, _SLOWEST = 0.01, 0.02  # in ln ω, and rad/s
_SHORTEST_PADDING = 300.0  # s, so that low frequencies are finely sampled


@dataclass(frozen=True, eq=False)
class RecordBounds:
    """For the stationary part of a motion, in m²/s³. The ``energy`` is the strongest record's.

    ``mean`` is the records' mean spectrum.
    """

    lower: Tabulated
    upper: Tabulated
    mean: Tabulated
    energy: float
    warnings: tuple[str, ...]


def record_bounds(
    records: Sequence[Record], band: tuple[float, float], exposure: float
) -> RecordBounds:
    """The least and the largest of the horizontal records' spectra, at each frequency of ``band``.

    A record's spectrum is its smoothed |Fourier transform|² / (π ``exposure``). Under an envelope
    whose ∫ e² dt is that ``exposure`` (s), it gives motions of the record's Arias intensity.
    """
    used = horizontal(records)
    edges = np.exp(np.arange(math.log(_SLOWEST), math.log(2 * band[1] + 1), _STEP))
    omega = np.append(0.0, (edges[1:] + edges[:-1]) / 2)
    densities = np.array([np.append(0.0, _density(one, edges)) for one in used]) / exposure
    energies = [Tabulated(omega, density).variance(band) for density in densities]
    if not max(energies) > 0:
        raise InputError("the records have no energy on the band. Check their step, or widen it.")
    pairs = zip(used, energies, strict=True)
    warnings = [text for one, energy in pairs for text in _doubts(one, energy * exposure, band)]
    each = (Tabulated(omega, pick(densities, axis=0)) for pick in (np.min, np.max, np.mean))
    lower, upper, mean = each
    return RecordBounds(lower, upper, mean, max(energies), tuple(warnings))


def shortest_record(records: Sequence[Record]) -> tuple[Record, float]:
    """The one of least 5-95% duration, with that duration (s).

    A weak record is passed over: it would pack the strongest one's energy into its own few seconds.
    """
    used = horizontal(records)
    energies = np.array([strong_motion.cumulative_energy(record)[-1] for record in used])
    strong = [used[place] for place in np.flatnonzero(energies >= WEAK * energies.max())]
    for record in strong:
        strong_motion.strong_part(record)  # refuses one with too little shaking
    lengths = [end - start for start, end in map(strong_motion.strong_window, strong)]
    return strong[int(np.argmin(lengths))], min(lengths)


def _density(record: Record, edges: Array) -> Array:
    """Of ∫ a² dt over ω, between these ``edges``. The smoothing keeps that integral."""
    least = max(4 * record.samples, min(_SHORTEST_PADDING / record.dt, 1e6))
    size = 2 * fft.next_fast_len(math.ceil(least / 2))
    power = np.abs(fft.rfft(record.acceleration - record.acceleration.mean(), size)) ** 2
    below = np.append(0.0, np.cumsum(power[1:] + power[:-1])) * record.dt / size
    shares = np.diff(np.interp(edges, 2 * np.pi * fft.rfftfreq(size, record.dt), below))
    return np.maximum(ndimage.gaussian_filter1d(shares, SMOOTHING / _STEP), 0.0) / np.diff(edges)


def _doubts(record: Record, on_band: float, band: tuple[float, float]) -> Iterator[str]:
    whole = record.acceleration.var() * record.samples * record.dt
    if on_band < MOSTLY * whole:
        low, high = (edge / (2 * math.pi) for edge in band)
        yield (
            f"{record.label} has {1 - on_band / whole:.0%} of its energy outside {low:g} to "
            f"{high:g} Hz, which the bounds leave out."
        )
    yield from flaws(record, band)
