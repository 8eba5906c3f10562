"""Integration, baseline correction and filtering."""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from osx_critex.arrays import Array
from osx_critex.errors import InputError, about
from osx_critex.motion.records.record import Record

_FILTER_ORDER = 4
_TAPERED_SHARE = 0.02


def integrate(acceleration: Array, dt: float) -> tuple[Array, Array]:
    """Velocity and displacement from rest along the last axis, exact for straight segments.

    >>> [float(series[-1]) for series in integrate(np.array([0.0, 6.0]), 1.0)]
    [3.0, 1.0]
    """
    before, after = acceleration[..., :-1], acceleration[..., 1:]
    velocity, displacement = np.zeros(acceleration.shape), np.zeros(acceleration.shape)
    velocity[..., 1:] = np.cumsum(before + after, axis=-1) * (dt / 2)
    moves = velocity[..., :-1] * dt + (2 * before + after) * (dt**2 / 6)
    displacement[..., 1:] = np.cumsum(moves, axis=-1)
    return velocity, displacement


def baseline(acceleration: Array, dt: float, degree: int = 3, *, keep_ends: bool = False) -> Array:
    """The polynomial that, taken from the accelerations, leaves the ground at rest where it began.

    Of all such polynomials it leaves the least mean square velocity. With ``keep_ends``, it spares
    the first and the last sample.
    """
    if len(acceleration) < degree + 3:
        raise InputError(f"{len(acceleration)} samples are too few for a baseline correction.")
    instants = np.linspace(-1, 1, len(acceleration))
    shapes = np.polynomial.legendre.legvander(instants, degree).T.astype(float)
    if keep_ends:
        shapes[:, [0, -1]] = 0.0
    velocities, displacements = integrate(shapes, dt)
    velocity, displacement = integrate(acceleration, dt)
    ends = np.array([velocities[:, -1], displacements[:, -1]])
    closing = np.linalg.pinv(ends) @ [velocity[-1], displacement[-1]]
    free = linalg.null_space(ends)
    best = np.linalg.lstsq(velocities.T @ free, velocity - closing @ velocities)[0]
    return np.asarray((closing + free @ best) @ shapes)


def baseline_corrected(record: Record) -> Record:
    """The record less its cubic :func:`baseline`. A true permanent displacement goes with it."""
    with about(record.label):
        drift = baseline(record.acceleration, record.dt)
    return replace(record, acceleration=record.acceleration - drift, corrected=True)


def band_passed(record: Record, low_hz: float, high_hz: float) -> Record:
    """The record through a fourth-order Butterworth filter, forwards and back, so without lag.

    The amplitude is halved at each corner; a ``low_hz`` of zero leaves a low-pass filter. The
    record is tapered and padded with zeros (Boore 2005); the pads are then cut off, and the drift
    which that leaves is removed by :func:`baseline_corrected`.
    """
    from scipy import signal  # slow to import, and seldom needed

    nyquist, lowest = 0.5 / record.dt, 0.1 / record.duration
    if not (0 <= low_hz < high_hz < nyquist) or (low_hz or high_hz) < lowest:
        raise InputError(
            f"{record.label}: the filter's corners {low_hz:g} and {high_hz:g} Hz must rise, and "
            f"lie between {lowest:.2g} Hz (or be 0) and half its sampling rate, {nyquist:g} Hz."
        )
    corners, kind = ((low_hz, high_hz), "bandpass") if low_hz else (high_hz, "lowpass")
    sections = signal.butter(_FILTER_ORDER, corners, kind, output="sos", fs=1 / record.dt)
    pad = math.ceil(0.75 * _FILTER_ORDER / (low_hz or high_hz) / record.dt)
    taper = signal.windows.tukey(record.samples, 2 * _TAPERED_SHARE)
    padded = np.pad((record.acceleration - record.acceleration.mean()) * taper, pad)
    filtered = signal.sosfiltfilt(sections, padded, padtype=None)[pad:-pad]
    return baseline_corrected(replace(record, acceleration=filtered))


def processed(
    record: Record, correct_baseline: bool, band_hz: tuple[float, float] | None
) -> Record:
    """The record after the corrections that its user asked for."""
    if band_hz is not None:
        return band_passed(record, *band_hz)
    return baseline_corrected(record) if correct_baseline else record
