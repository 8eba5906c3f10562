"""Elastic response spectra by the exact recurrence for straight segments."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.records.record import Record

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
    record: Record, periods: ArrayLike, damping: float = 0.05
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


def _peak(record: Record, period: float, damping: float) -> float:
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
