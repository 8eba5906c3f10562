"""Design points of a surrogate, which cost no FE analysis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.critical.transient.design import Design
from osx_critex.critical.transient.design_point import Iterate, iterates
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.motion import SpectralMatrix
from osx_critex.motion.harmonic import coefficients
from osx_critex.simulation import capacity_at
from osx_critex.simulation.surrogate.fit import Surrogate

DISTANCES = np.geomspace(0.02, 40.0, 60)
_DELAYS = np.outer([-1, 1], np.geomspace(0.02, 0.7, 16)).ravel()  # of the duration
_DIFFERENCE = 0.02  # standard deviations
_STARTS, _MOST_STEPS, _A_BATCH = 2, 30, 500


@dataclass(frozen=True, eq=False)
class Predicted:
    """The limit state of a surrogate's failure ``mode``, in logarithms, plus a ``shift``."""

    surrogate: Surrogate
    mode: int
    tolerance: float
    iterations: int
    shift: float = 0.0

    def nearest(self, matrix: SpectralMatrix, normals: Array) -> list[Point]:
        """Local design points, the nearest first, from the worst of these random motions."""
        size, duration = 2 * matrix.psd[:, 0].size, self.surrogate.measurer.ground.time[-1]
        worst = normals[np.argsort(self.surrogate.under(matrix, normals)[self.mode])[-_STARTS:]]
        starts = (
            Point(matrix, coefficients(matrix, u[:size]), np.append(0.0, u[size:])) for u in worst
        )
        found = [self.descended(self.aim(start)) for start in starts]
        best = min(found, key=lambda point: point.distance)
        shifted = [best.delayed(share * duration) for share in _DELAYS]
        found.append(self.descended(shifted[int(np.argmax(self.excesses(shifted)))]))
        return sorted(found, key=lambda point: point.distance)

    def design(self, point: Point) -> Design:
        """Whose peak is taken to come a quarter of a period after the strongest shaking."""
        measurer = self.surrogate.measurer
        ground, leader = measurer.ground, measurer.modes.leaders[self.mode]
        strongest = np.argmax(np.abs(ground.series.acceleration(point.z)).sum(axis=0))
        step = np.clip(
            strongest + round(np.pi / 2 / measurer.omega / ground.dt),
            ground.first + 1,
            ground.steps,
        )
        tangent = Tangent(0.0, np.zeros_like(point.z), np.ones_like(point.others), int(step))
        return Design(leader, 1, Iterate(point, tangent, point))

    def margin(self, point: Point) -> float:
        return -float(self.excesses([point])[0])

    def excesses(self, points: Sequence[Point]) -> Array:
        """ln(demand / capacity)."""
        z, others = np.array([p.z for p in points]), np.array([p.others for p in points])
        return self._excesses(points[0].matrix, z, others)

    def tangent(self, point: Point) -> Tangent:
        """By differences in every coefficient that the surrogate follows."""
        matrix, others = point.matrix, len(point.others)
        bins, inputs = self.surrogate.measurer.bins(matrix.grid), matrix.inputs
        step = _DIFFERENCE * float(np.abs(matrix.factor).max())
        z, size = point.z[:, :bins].astype(np.complex64), inputs * bins
        moved: list[float] = []
        for places in np.array_split(np.arange(2 * size), 1 + size // _A_BATCH):
            moves = np.zeros((len(places), size), dtype=np.complex64)
            moves[np.arange(len(places)), places % size] = step * np.where(places < size, 1, -1j)
            still = np.tile(point.others, (len(places), 1))
            moved += [*self._excesses(matrix, z + moves.reshape(-1, *z.shape), still)]
        nudged = point.others + _DIFFERENCE * np.eye(others + 1, others)
        moved += [*self._excesses(matrix, np.tile(z, (others + 1, 1, 1)), nudged)]
        here = moved.pop()
        by_motion, by_others = np.split(np.array(moved) - here, [-others])
        real, imaginary = by_motion.reshape(2, inputs, bins) / step
        sensitivity = np.pad(real + 1j * imaginary, ((0, 0), (0, len(matrix.grid) - bins)))
        return Tangent(-here, sensitivity, -by_others / _DIFFERENCE, 0)

    def aim(self, point: Point) -> Point:
        """As far out as the point, along the gradient there."""
        tangent = self.tangent(point)
        if not tangent.variance(point.matrix) > 0:
            return point
        return at_distance(tangent.lowered(at_distance(point, 0.0), 1.0), point.distance)

    def on_surface(self, point: Point) -> Point:
        """The first in its direction that fails, or else the farthest that is tried."""
        excesses = self.excesses([at_distance(point, far) for far in DISTANCES])
        logs = np.interp(0.0, np.maximum.accumulate(excesses), np.log(DISTANCES))
        return at_distance(point, math.exp(logs))

    def descended(self, start: Point) -> Point:
        """By HL-RF."""
        start, steps = self.on_surface(start), min(self.iterations, _MOST_STEPS)
        if not self.tangent(start).variance(start.matrix) > 0:
            return start
        *_, last = iterates(self, start, lambda _: start.matrix, self.tolerance, steps)
        return min(start, self.on_surface(last.point), key=lambda point: point.distance)

    def _excesses(
        self, matrix: SpectralMatrix, z: NDArray[np.complexfloating], others: Array
    ) -> Array:
        measurer = self.surrogate.measurer
        modes, features = measurer.modes, measurer.of(matrix.grid, z, others[:, 1:])
        capacities = (
            capacity_at(modes.capacities[modes.leaders[self.mode]], others[:, 0])
            / modes.medians[self.mode]
        )
        return (
            self.surrogate.logs(features)[self.mode]
            + self.shift
            - np.log(np.maximum(capacities, 1e-9))
        )


def at_distance(point: Point, distance: float) -> Point:
    scale = distance / max(point.distance, 1e-300)
    return Point(point.matrix, scale * point.z, scale * point.others)
