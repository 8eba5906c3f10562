"""Accelerograms drawn from a study's spectrum, made fit for use in any program."""

import math
from collections.abc import Iterator

import numpy as np

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.arrays import Array
from osx_critex.fe import GroundMotion, Transfer
from osx_critex.motion import HarmonicSeries, Record, SpectralMatrix
from osx_critex.motion.harmonic import coefficients, standard_gradient
from osx_critex.motion.records.processing import baseline
from osx_critex.motion.records.writing import as_written
from osx_critex.simulation import Capacities

DESIGN_INSTANT = 0.8
"""Of the duration: when a stationary study's design point reaches the capacity."""

_LONGEST_FADE = 2.0


def harmonic_series(earthquake: Earthquake, matrix: SpectralMatrix, dt: float) -> HarmonicSeries:
    """The study's process at steps of ``dt``, for its whole duration."""
    time = dt * np.arange(math.ceil(earthquake.duration / dt - 1e-9) + 1, dtype=float)
    return HarmonicSeries(matrix.grid, time, earthquake.envelope)


def samples(
    series: HarmonicSeries, matrix: SpectralMatrix, count: int, rng: np.random.Generator
) -> Iterator[list[Record]]:
    """Independent motions, each a record an input; more of them leave the first ones the same."""
    for _ in range(count):
        yield _motion(series, matrix, rng.standard_normal(2 * matrix.inputs * len(matrix.grid)))


def steady_design_point(
    series: HarmonicSeries, matrix: SpectralMatrix, transfer: Transfer, capacities: Capacities
) -> list[Record] | None:
    """The likeliest motion that takes a linear steady state to a mean capacity at one instant.

    It is ``None`` where a static part alone is past its capacity.
    """
    omega = matrix.grid.omega
    instant = series.time[round(DESIGN_INSTANT * (len(series.time) - 1))]
    gradients = standard_gradient(matrix, transfer.at(omega) * np.exp(1j * omega * instant))
    margins = capacities.margins(transfer.static)
    if not margins.all():
        return None
    stds = np.linalg.norm(gradients, axis=1)
    nearest = int(np.argmax(stds / np.abs(margins)))
    return _motion(series, matrix, margins[nearest] * gradients[nearest] / stds[nearest] ** 2)


def _motion(series: HarmonicSeries, matrix: SpectralMatrix, u: Array) -> list[Record]:
    z, dt = coefficients(matrix, u), float(f"{series.dt:.12g}")
    if matrix.inputs == 1:
        return _corrected(series.acceleration(z), dt)
    return _corrected(_faded(*series.motion(z), dt), dt)


def corrected_motion(motion: GroundMotion, dt: float | None) -> list[Record]:
    """A search's own motion, corrected as the samples are, and at steps of ``dt`` if given."""
    acceleration = motion.acceleration
    if len(acceleration) > 1:
        acceleration = _faded(acceleration, *motion.integrals(), motion.dt)
    if dt is None:
        return _corrected(acceleration, float(f"{motion.dt:.12g}"))
    known = motion.dt * np.arange(motion.steps + 1)
    wanted = np.arange(0, known[-1] + dt / 2, dt)
    return _corrected(np.array([np.interp(wanted, known, row) for row in acceleration]), dt)


def _faded(acceleration: Array, velocity: Array, displacement: Array, dt: float) -> Array:
    """The acceleration of a displacement that fades in and out.

    Supports that move differently strain a structure by their displacements, which a polynomial
    baseline would change all through the motion. This changes only their first and last instants.
    """
    time = dt * np.arange(acceleration.shape[1])
    length = min(_LONGEST_FADE, time[-1] / 8)
    turn = 2 * np.pi * np.minimum(np.minimum(time, time[-1] - time) / length, 1.0)
    share = (turn - np.sin(turn)) / (2 * np.pi)
    slope = np.sign(time[-1] / 2 - time) * (1 - np.cos(turn)) / length
    curvature = 2 * np.pi * np.sin(turn) / length**2
    return share * acceleration + 2 * slope * velocity + curvature * displacement


def _corrected(acceleration: Array, dt: float) -> list[Record]:
    """OpenSees ignores a first sample and other programs do not, so both ends are zero."""
    # Motions of supports are faded, and need only their rounding errors closed.
    records, degree = [], 3 if len(acceleration) == 1 else 1
    for number, row in enumerate(acceleration, 1):
        row = np.pad(row[1:-1], 1)
        channel = f"group {number}" if len(acceleration) > 1 else ""
        level = row - baseline(row, dt, degree, keep_ends=True)
        records.append(as_written(Record("", channel, dt, level, corrected=True)))
    return records
