"""A spectral matrix as the unknowns of SLSQP (Abbas and Manohar 2005, part 2, eq. 11)."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.ascent import share_limits
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import distinct_constraints
from osx_critex.critical.worst import flattest_spectrum
from osx_critex.motion import Grid, SpectralMatrix, Spectrum

_PHASE_UNIT = 2 * np.pi
"""Radians in one unit of a phase unknown, so that all unknowns span about 0 to 1."""


class Unknowns:
    """Each bin's share of each spectrum's energy, then phases, then coherences.

    A bin has a phase for each support but the first, and one coherence for all pairs, which keeps
    the matrix positive semi-definite. That is every matrix for two supports. A quantity that the
    bounds fix is no unknown, nor is the coherence where the phase is free: the highest is worst.
    """

    def __init__(
        self, grid: Grid, constraints: Sequence[Constraints], bounds: CoherenceBounds
    ) -> None:
        self._grid, self._bounds, self._inputs = grid, bounds, len(constraints)
        self._constraints = distinct_constraints(constraints, bounds)
        for own in self._constraints:
            own.require_on_band(grid)
        self._leeway = bounds.leeway(grid.omega, self._inputs)
        bins, several = len(grid), self._inputs > 1
        free_coherence = several and not bounds.free_phase and bounds.lowest < bounds.highest
        shares = [flattest_spectrum(grid, c).variances / c.energy for c in self._constraints]
        phases = np.zeros((self._inputs - 1) * bins if self._leeway.any() else 0)
        coherences = np.full(bins if free_coherence else 0, bounds.highest)
        self.start = np.concatenate([*shares, phases, coherences])
        self._cuts = np.cumsum([len(shares) * bins, len(phases)])
        self.limits = [
            *(limits for own in self._constraints for limits in share_limits(grid, own)),
            *[(-np.inf, np.inf)] * len(phases),  # any limit on an angle would be a false optimum
            *[(bounds.lowest, bounds.highest)] * len(coherences),
        ]

    def matrix(self, x: Array) -> SpectralMatrix:
        """The matrix that these values stand for."""
        coherences = np.clip(x[self._cuts[1] :], 0, 1)[:, None, None]
        modulus = coherences if coherences.size else self._bounds.highest
        wave = self._bounds.wave(self._grid.omega, self._inputs) * np.exp(1j * self._phases(x))
        coherency = modulus * wave[:, :, None] * wave.conj()[:, None, :]
        coherency += (1 - modulus) * np.eye(self._inputs)
        autos = self._autos(x) * (self._inputs // len(self._constraints))
        return SpectralMatrix.from_coherency(autos, coherency)

    def conditions(self) -> list[dict[str, Any]]:
        """The constraints in SLSQP's form; they cost no FE analysis."""
        return [
            {"type": "eq", "fun": self._equalities},
            {"type": "ineq", "fun": self._inequalities},
        ]

    def violation(self, x: Array) -> float:
        """The largest relative miss of any constraint."""
        return float(max(np.abs(self._equalities(x)).max(), -self._inequalities(x).min()))

    def _shares(self, x: Array) -> Array:
        return x[: self._cuts[0]].reshape(-1, len(self._grid))

    def _autos(self, x: Array) -> list[Spectrum]:
        return [
            Spectrum(self._grid, np.maximum(share, 0.0) * own.energy / self._grid.d_omega)
            for share, own in zip(self._shares(x), self._constraints, strict=True)
        ]

    def _phases(self, x: Array) -> Array:
        """Of each support from the known wave's, [bins, m] in radians."""
        given = x[self._cuts[0] : self._cuts[1]].reshape(len(self._grid), -1)
        return _PHASE_UNIT * np.pad(given, ((0, 0), (self._inputs - given.shape[1], 0)))

    def _equalities(self, x: Array) -> Array:
        misses = []
        for share, own in zip(self._shares(x), self._constraints, strict=True):
            misses.append(share.sum() - 1)
            if own.zero_crossing_rate is not None:
                ratio = self._grid.omega / (2 * np.pi * own.zero_crossing_rate)
                misses.append(share @ ratio**2 - 1)
        return np.array(misses)

    def _inequalities(self, x: Array) -> Array:
        slacks = [
            auto.entropy_rate(own.reference_psd) / own.entropy_rate - 1 if own.entropy_rate else 1.0
            for auto, own in zip(self._autos(x), self._constraints, strict=True)
        ]
        phases = self._phases(x)
        for first, second in combinations(range(self._inputs), 2) if self._leeway.any() else ():
            leeway, apart = self._leeway[:, first, second], phases[:, first] - phases[:, second]
            slacks += [*(leeway - apart)[leeway < np.pi], *(leeway + apart)[leeway < np.pi]]
        return np.array(slacks)
