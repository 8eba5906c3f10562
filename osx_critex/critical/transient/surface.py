"""The limit state as the paper's response surface sees it: values alone, over all times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.transient.point import Point
from osx_critex.motion import SpectralMatrix
from osx_critex.motion.harmonic import coefficients
from osx_critex.reliability.standard import Batch
from osx_critex.simulation import Capacities, Capacity, Dynamics, capacity_at
from osx_critex.simulation.capacity import is_fixed


@dataclass(frozen=True, eq=False)
class PeakMargins:
    """g = (capacity − max |response|) / mean capacity, the least over the responses.

    A point holds the motion's normals, then one for each random capacity, then the parameters'.
    """

    dynamics: Dynamics
    capacities: Sequence[Capacity]

    @property
    def others(self) -> int:
        """The number of variables beside the motion's."""
        return len(self._random) + self.dynamics.subject.parameters

    def under(self, matrix: SpectralMatrix) -> Batch:
        """g at each row of points; NaN where the analysis failed."""
        return lambda points: self._margins(matrix, points)[0].min(axis=1)

    def failure_at(self, matrix: SpectralMatrix, u: Array) -> tuple[int, int, int, Point]:
        """The response nearest its capacity at ``u``, its peak's sign and step, and the point."""
        margins, values = self._margins(matrix, u[None])
        response = int(np.argmin(margins[0]))
        step = int(np.argmax(self._limits.peaks(values[0], values[0])[response]))
        z, standard, parameters = (part[0] for part in self._split(matrix, u[None]))
        point = Point(matrix, z, np.concatenate([standard[[response]], parameters]))
        sign = -1 if values[0, response, step] < 0 else 1
        return response, sign, self.dynamics.ground.first + step, point

    @property
    def _limits(self) -> Capacities:
        return Capacities.of(self.capacities)

    @property
    def _random(self) -> list[int]:
        return [j for j in self._limits.groups if not is_fixed(self.capacities[j])]

    def _split(self, matrix: SpectralMatrix, points: Array) -> tuple[ComplexArray, Array, Array]:
        size = points.shape[1] - self.others
        motion, drawn, parameters = np.split(points, [size, size + len(self._random)], axis=1)
        standard = np.zeros((len(points), len(self.capacities)))
        standard[:, self._random] = drawn
        return coefficients(matrix, motion), standard[:, self._limits.leaders], parameters

    def _margins(self, matrix: SpectralMatrix, points: Array) -> tuple[Array, Array]:
        ground = self.dynamics.ground
        z, standard, parameters = self._split(matrix, points)
        histories = self.dynamics.histories(z, parameters, ground.steps)
        values = np.array([history.values[:, ground.first :] for history in histories])
        levels = [capacity_at(*pair) for pair in zip(self.capacities, standard.T, strict=True)]
        peaks = self._limits.peaks(values.min(axis=2).T, values.max(axis=2).T)
        return (np.array(levels) - peaks).T / self._limits.means, values
