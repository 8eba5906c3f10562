"""Elastic response spectra by the exact recurrence for straight segments."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.records.record import Record

DAMPING = 0.05
"""That of codes' spectra."""

_LOOKS_A_PERIOD = 10
_MOST_LOOKS_A_STEP = 20


@dataclass(frozen=True, eq=False)
class ResponseSpectrum:
    """The peak ``displacement`` (m), relative to the ground, of oscillators of ``periods`` (s)."""

    periods: Array
    damping: float
    displacement: Array

    @property
    def pseudo_velocity(self) -> Array:
        """ω times the displacement, m/s."""
        return 2 * np.pi / self.periods * self.displacement

    @property
    def pseudo_acceleration(self) -> Array:
        """ω² times the displacement, m/s²."""
        return 2 * np.pi / self.periods * self.pseudo_velocity


def response_spectrum(
    record: Record, periods: ArrayLike, damping: float = DAMPING
) -> ResponseSpectrum:
    """Peaks from rest while the record lasts (Nigam and Jennings 1969).

    The response is exact at the samples, where its peak is read; steps are divided for periods
    shorter than ten of them. A crest between two readings is at most 5% higher at ten steps a
    period, and 1.2% at twenty.

    >>> step = Record("step", "", 0.01, np.ones(101))
    >>> response_spectrum(step, [1.0], damping=0.0).pseudo_acceleration.round(9).tolist()
    [2.0]
    """
    periods = np.atleast_1d(np.asarray(periods, dtype=float))
    if not 0 <= damping < 1:
        raise InputError(f"damping = {damping:g} is not a ratio below 1. Write 0.05 for 5%.")
    if not ((periods >= 1e-4) & (periods <= 1e4)).all():
        raise InputError("the periods of a response spectrum must lie between 0.0001 and 10,000 s.")
    peaks = [_peak(record, float(period), damping) for period in periods]
    return ResponseSpectrum(periods, damping, np.array(peaks))


def band_limited_spectra(motions: Array, dt: float, periods: Array, top: float) -> Array:
    """Pseudo-accelerations [periods, motions] at 5% damping, of motions with nothing above ``top``.

    Such motions need only a few samples a cycle of that frequency (rad/s), and a slow oscillator
    only a few of those. So an FFT serves many times sooner than the recurrence.
    """
    size = fft.next_fast_len(motions.shape[1] + 2 * _LOOKS_A_PERIOD, real=True)
    loads, span = fft.rfft(motions.astype(np.float32), size), size * dt
    spectra = np.empty((len(periods), len(motions)))
    for row, natural in zip(spectra, 2 * np.pi / periods, strict=True):
        cycles = span * min(2 * natural, top) / (2 * np.pi)
        count = fft.next_fast_len(max(math.ceil(_LOOKS_A_PERIOD * cycles), 256), real=True)
        omega = 2 * np.pi / span * np.arange(min(count, size) // 2)
        gain = natural**2 / (natural**2 - omega**2 + 2j * DAMPING * natural * omega) / size
        terms = loads[:, : len(omega)] * gain.astype(np.complex64)
        time = np.arange(0.0, (motions.shape[1] - 0.5) * dt, span / count)
        periodic = fft.irfft(terms, count, norm="forward")[:, : len(time)]
        # Less the free vibration from its state at time zero, it is the response from rest.
        pole = natural * complex(-DAMPING, math.sqrt(1 - DAMPING**2))
        start, speed, free = periodic[:, 0], -2 * terms.imag @ omega, np.exp(pole * time)
        shares = np.column_stack([start, (speed - pole.real * start) / pole.imag])
        periodic -= shares.astype(np.float32) @ np.array([free.real, free.imag], dtype=np.float32)
        row[:] = np.maximum(periodic.max(axis=1), -periodic.min(axis=1))
    return spectra


def _peak(record: Record, period: float, damping: float) -> float:
    from scipy import signal  # slow to import, and only records need it

    parts = min(math.ceil(_LOOKS_A_PERIOD * record.dt / period - 1e-9), _MOST_LOOKS_A_STEP)
    ground = record.acceleration
    if parts > 1:
        finer = np.arange((record.samples - 1) * parts + 1) / parts
        ground = np.interp(finer, np.arange(record.samples), ground)
    dt = record.dt / max(parts, 1)
    # With q' = λ q − a and λ the oscillator's pole, the displacement is Im q / Im λ.
    pole = 2 * np.pi / period * complex(-damping, math.sqrt(1 - damping**2))
    # This exponential keeps the digits that the closed forms lose at long periods.
    decay, held, ramped = linalg.expm(np.array([[pole * dt, -dt, 0], [0, 0, 1], [0, 0, 0]]))[0]
    pushes = (held - ramped) * ground[:-1] + ramped * ground[1:]
    return float(np.abs(signal.lfilter([1.0], [1.0, -decay], pushes).imag).max() / pole.imag)
