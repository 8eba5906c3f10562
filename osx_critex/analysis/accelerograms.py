"""Accelerograms drawn from a study's spectrum, made fit for use in any program."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen
from osx_critex.arrays import Array
from osx_critex.fe import GroundMotion, Transfer
from osx_critex.motion import HarmonicSeries, Record, SpectralMatrix
from osx_critex.motion.harmonic import coefficients, standard_gradient
from osx_critex.motion.records.processing import baseline
from osx_critex.simulation import Capacities

DESIGN_INSTANT = 0.8
"""Of the duration: when a stationary study's design point reaches the capacity."""

_LONGEST_FADE = 2.0


class Accelerograms(Frozen):
    """Of an ``earthquake``. Each motion is a record for each of its inputs."""

    earthquake: Earthquake
    matrix: SpectralMatrix
    dt: float

    @cached_property
    def _series(self) -> HarmonicSeries:
        steps = math.ceil(self.earthquake.duration / self.dt - 1e-9)
        time = self.dt * np.arange(steps + 1, dtype=float)
        return HarmonicSeries(self.matrix.grid, time, self.earthquake.envelope)

    def samples(self, count: int, rng: np.random.Generator) -> Iterator[list[Record]]:
        """Independent motions; more of them leave the first ones the same."""
        for _ in range(count):
            yield self._motion(rng.standard_normal(2 * self.matrix.inputs * len(self.matrix.grid)))

    def steady_design_point(
        self, transfer: Transfer, capacities: Capacities
    ) -> list[Record] | None:
        """The likeliest motion that takes a linear steady state to a mean capacity at one instant.

        It is ``None`` where a static part alone is past its capacity.
        """
        omega, time = self.matrix.grid.omega, self._series.time
        turns = np.exp(1j * omega * time[round(DESIGN_INSTANT * (len(time) - 1))])
        gradients = standard_gradient(self.matrix, transfer.at(omega) * turns)
        margins = capacities.margins(transfer.static)
        if not margins.all():
            return None
        stds = np.linalg.norm(gradients, axis=1)
        nearest = int(np.argmax(stds / np.abs(margins)))
        return self._motion(margins[nearest] * gradients[nearest] / stds[nearest] ** 2)

    def corrected(self, motion: GroundMotion, dt: float | None) -> list[Record]:
        """A search's own motion, corrected as the samples are, and at steps of ``dt`` if given."""
        acceleration = motion.acceleration
        if self.earthquake.grouped:
            acceleration = _faded(acceleration, *motion.integrals(), motion.dt)
        if dt is None:
            return self._at_rest(acceleration, float(f"{motion.dt:.12g}"))
        known = motion.dt * np.arange(motion.steps + 1)
        wanted = np.arange(0, known[-1] + dt / 2, dt)
        return self._at_rest(np.array([np.interp(wanted, known, row) for row in acceleration]), dt)

    def _motion(self, u: Array) -> list[Record]:
        z, dt = coefficients(self.matrix, u), float(f"{self._series.dt:.12g}")
        if self.earthquake.grouped:
            return self._at_rest(_faded(*self._series.motion(z), dt), dt)
        return self._at_rest(self._series.acceleration(z), dt)

    def _at_rest(self, acceleration: Array, dt: float) -> list[Record]:
        """OpenSees ignores a first sample and other programs do not, so both ends are zero."""
        grouped = self.earthquake.grouped
        channels = [f"direction {axis}" for axis in self.earthquake.axes] or [""]
        channels = [f"group {j + 1}" for j in range(len(acceleration))] if grouped else channels
        records = []
        for channel, row in zip(
            channels, np.pad(acceleration[:, 1:-1], ((0, 0), (1, 1))), strict=True
        ):
            # Motions of supports are faded, and need only their rounding errors closed.
            level = row - baseline(row, dt, 1 if grouped else 3, keep_ends=True)
            records.append(Record("", channel, dt, level, corrected=True))
        return records


def usual_step(earthquake: Earthquake) -> float:
    """Eight steps a cycle of the band's top, in whole fractions of 0.005 s."""
    highest = earthquake.band[1] / (2 * math.pi)
    return float(f"{0.005 / math.ceil(0.04 * highest - 1e-9):.3g}")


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
