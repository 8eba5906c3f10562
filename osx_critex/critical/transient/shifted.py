"""An importance density for first passage: design points moved to every instant and both signs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, logsumexp

from osx_critex.arrays import Array
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.point import Point
from osx_critex.motion import HarmonicSeries, SpectralMatrix

_SIGNS = np.array([1.0, -1.0])


class ShiftedDesigns:
    """A `Density` for the motions of ``matrix``: the design points' spectrum, its bins maybe split.

    Its weights are exact wherever the centres lie, so a poor centre costs only precision.
    """

    def __init__(self, tails: Sequence[Tail], matrix: SpectralMatrix) -> None:
        self._families = [_Family(tail, _on_bins(tail, matrix)) for tail in tails]
        chances = np.array([family.log_chances for family in self._families])
        self._log_weights = chances - logsumexp(chances)  # [designs, signs, steps]

    def centres(self, count: int, rng: np.random.Generator) -> Array:
        picks = rng.choice(self._log_weights.size, count, p=np.exp(self._log_weights).ravel())
        chosen = zip(*np.unravel_index(picks, self._log_weights.shape), strict=True)
        return np.array([self._families[one].centre(side, step) for one, side, step in chosen])

    def log_ratios(self, normals: Array) -> Array:
        logs = [
            logsumexp(family.log_ratios(normals) + weights, axis=(1, 2))
            for family, weights in zip(self._families, self._log_weights, strict=True)
        ]
        return np.asarray(logsumexp(logs, axis=0))


def _on_bins(tail: Tail, matrix: SpectralMatrix) -> Point:
    """Each harmonic shared among its bin's parts, which are in phase at the instant of failure."""
    coarse = tail.design.point
    if (splits := len(matrix.grid) // len(coarse.matrix.grid)) == 1:
        return coarse
    offsets = matrix.grid.omega - coarse.matrix.grid.omega.repeat(splits)
    turns = np.exp(-1j * offsets * tail.ground.time[tail.design.step])
    return Point(matrix, coarse.z.repeat(splits, axis=1) / splits * turns, coarse.others)


class _Family:
    """One design point's copies, [signs, observed steps], each scaled to reach the capacity."""

    def __init__(self, tail: Tail, point: Point) -> None:
        design, ground = tail.design, tail.ground
        self._point = point
        self._delays = ground.time[ground.first :] - ground.time[design.step]
        betas = design.beta + np.array([[0.0], [design.opposite]])
        self.log_chances = log_ndtr(-betas / tail.spreads)
        self._lasting = betas / design.beta / tail.spreads**2
        self._motion = _SIGNS[:, None] * self._lasting * tail.strength

    @cached_property
    def _series(self) -> HarmonicSeries:
        return HarmonicSeries(self._point.matrix.grid, self._delays)

    def centre(self, side: int, step: int) -> Array:
        moved = self._point.delayed(self._delays[step]).standard
        motion, parameters = moved[: 2 * self._point.z.size], self._point.others[1:]
        return np.concatenate(
            [self._motion[side, step] * motion, self._lasting[side, step] * parameters]
        )

    def log_ratios(self, normals: Array) -> Array:
        """u · centre − |centre|² / 2, [rows, signs, steps]; over all delays it is a Fourier sum."""
        own, parameters = self._point.normals, self._point.others[1:]
        parts = normals[:, : 2 * own.size].reshape(len(normals), 2, *own.shape)
        products = ((parts[:, 0] - 1j * parts[:, 1]) * own.conj()).sum(axis=1)
        along_motion = self._series.acceleration(products)[:, None]
        along_parameters = (normals[:, 2 * own.size :] @ parameters)[:, None, None]
        squares = self._motion**2 * np.vdot(own, own).real + self._lasting**2 * (
            parameters @ parameters
        )
        return np.asarray(
            self._motion * along_motion + self._lasting * along_parameters - squares / 2
        )
