"""g = capacity − one peak of one response, with its gradient."""

import math
from dataclasses import dataclass, field

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.motion.harmonic import coefficients, standard_gradient
from osx_critex.simulation import Capacity, Dynamics, capacity_at

_DIFFERENCE = 1e-3  # standard deviations
_PROBE = 0.01
_BANDS = 4


@dataclass(eq=False)
class LimitState:
    """The peak of ``sign`` × response within ``reach`` steps of ``step``, at fixed ``parameters``.

    A negative peak counts ``skew`` times as much.
    ``step`` follows the peak from one accepted point to the next. At a fixed instant the response
    swings with every change of phase, which bends the limit surface and slows the search.
    ``corrected`` has finite differences mend the sensitivity; ``correction`` is the size of the
    last mending, relative to the result.
    """

    dynamics: Dynamics
    parameters: Array
    response: int
    capacity: Capacity
    sign: int
    step: int
    reach: int = 0
    corrected: bool = False
    skew: float = 1.0
    correction: float | None = field(default=None, init=False)
    _peak: tuple[int, float] = field(default=(0, math.nan), init=False)

    @property
    def _scale(self) -> float:
        return 1.0 if self.sign > 0 else -self.skew

    def margin(self, point: Point) -> float:
        """g, or NaN where the analysis failed."""
        ground = self.dynamics.ground
        reach = self.reach if point.z.any() else 0
        first, last = max(self.step - reach, ground.first, 1), min(self.step + reach, ground.steps)
        (history,) = self.dynamics.histories(point.z[None], self.parameters[None], last)
        window = self._scale * history.values[self.response, first:]
        self._peak = first + int(np.argmax(window)), float(window.max())
        return float(capacity_at(self.capacity, point.others[0])) - self._peak[1]

    def tangent(self, point: Point) -> Tangent:
        """At the point last given to ``margin``."""
        self.step, demand = self._peak
        sensitivity = self._scale * self.dynamics.sensitivity(
            point.z, self.parameters, self.response, self.step
        )
        if self.corrected and point.z.any():
            change = self._correction(point, sensitivity)
            sensitivity = sensitivity + change
            sizes = [point.matrix.response(c).energy for c in (change, sensitivity)]
            self.correction = math.sqrt(sizes[0] / sizes[1])
        below, capacity, above = capacity_at(
            self.capacity, point.others[0] + _DIFFERENCE * np.array([-1.0, 0.0, 1.0])
        )
        slopes = np.array([(above - below) / (2 * _DIFFERENCE)])
        return Tangent(float(capacity) - demand, sensitivity, slopes, self.step)

    def slope_error(self, point: Point, tangent: Tangent) -> float:
        """The relative error of a tangent along its own direction, for one analysis."""
        fall = _PROBE * math.sqrt(tangent.variance(point.matrix))
        return abs((tangent.margin - self.margin(tangent.lowered(point, fall))) / fall - 1)

    def _slopes(self, point: Point, moves: ComplexArray) -> Array:
        """Of the demand along each move of the motion; NaN where the analysis failed."""
        parameters = np.tile(self.parameters, (len(moves), 1))
        histories = self.dynamics.histories(point.z + _DIFFERENCE * moves, parameters, self.step)
        demands = self._scale * np.array([one.values[self.response, -1] for one in histories])
        return (demands - self._peak[1]) / _DIFFERENCE

    def _correction(self, point: Point, sensitivity: ComplexArray) -> ComplexArray:
        """Measure the gradient along each band of itself and of the point, in both phases.

        The correction is a smooth filter, so it reaches the bins that are now empty as well.
        """
        matrix = point.matrix
        inverse = np.linalg.pinv(matrix.factor, rcond=1e-7)
        own = np.einsum("nkj,kn->jn", inverse, point.normals.conj())
        shares = sum(
            matrix.response(c).variances / matrix.response(c).energy for c in (sensitivity, own)
        )
        position = (np.cumsum(shares) - shares / 2) / 2 * (_BANDS - 1)
        bands = np.maximum(1 - np.abs(position - np.arange(_BANDS)[:, None]), 0.0)
        pieces = np.array(
            [
                turn * band * c / math.sqrt(matrix.response(c).energy)
                for c in (sensitivity, own)
                for band in bands
                for turn in (1, 1j)
            ]
        )
        mixes, sizes, directions = np.linalg.svd(standard_gradient(matrix, pieces), False)
        kept = sizes > 0.02 * sizes[0]
        directions = directions[kept]
        measured = self._slopes(point, coefficients(matrix, directions))
        errors = np.nan_to_num(measured - directions @ standard_gradient(matrix, sensitivity))
        return np.tensordot(mixes[:, kept] @ (errors / sizes[kept]), pieces, 1)
