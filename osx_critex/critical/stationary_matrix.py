"""The critical spectral matrix of a linear model in its steady state, on several supports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.coherence import CoherenceBounds, worst_coherency
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.matrix import WorstMatrix
from osx_critex.critical.peak_index import PeakLimit
from osx_critex.critical.stationary import SETTLED, SteadyState
from osx_critex.fe import Transfer
from osx_critex.motion import Grid, SpectralMatrix, Spectrum

Worst = Callable[[ComplexArray, Grid], WorstMatrix]
"""The matrix of largest variance for one response's H[m, bins]."""

_EDGE_WIDTH = 1e-3
_MOST_HALVINGS = 3


@dataclass(frozen=True, eq=False)
class JointState(SteadyState):
    """Several inputs seen as one: the matrix is ``pattern[bins, m, m]`` times a single spectrum."""

    pattern: ComplexArray

    @classmethod
    def under(
        cls, matrix: SpectralMatrix, transfer: Transfer, limits: Sequence[PeakLimit]
    ) -> tuple["JointState", Spectrum]:
        """The state whose spectrum, the mean of the auto-spectra, gives ``matrix``."""
        mean = np.trace(matrix.psd, axis1=1, axis2=2).real / matrix.inputs
        pattern = matrix.psd / np.where(mean > 0, mean, 1.0)[:, None, None]
        return cls(transfer, limits, matrix.grid, pattern), Spectrum(matrix.grid, mean)

    @cached_property
    def gains(self) -> Array:
        """Each response's density for a unit density of the spectrum, [responses, bins]."""
        unit = SpectralMatrix(self.grid, self.pattern)
        return np.array([unit.response(h).psd for h in self.transfer.at(self.grid.omega)])

    def matrix(self, spectrum: Spectrum) -> SpectralMatrix:
        return SpectralMatrix(self.grid, self.pattern * spectrum.psd[:, None, None])

    def at_worst_coherency(self, response: int, bounds: CoherenceBounds) -> "JointState":
        """With equal auto-spectra, joined in every bin as is worst for one response."""
        omega = self.grid.omega
        worst = worst_coherency(self.transfer.at(omega)[response], omega, bounds)
        return replace(self, pattern=worst.coherency)


@dataclass(frozen=True, eq=False)
class CriticalMatrix:
    """The matrix of largest variance of ``response``, the one likeliest to cause failure.

    Attributes:
        largest_stds: each response's, under the matrix of its own largest variance.
        grid_change: the variance's relative change at the last halving of the bins.
    """

    worst: WorstMatrix
    response: int
    largest_stds: Array
    grid_change: float | None = None


def matrix_on_grid(
    transfer: Transfer, limits: Sequence[PeakLimit], worst: Worst, grid: Grid
) -> CriticalMatrix:
    """Each response's own worst matrix is tried on the whole system."""
    optima = [worst(h, grid) for h in transfer.at(grid.omega)]
    states = (JointState.under(optimum.matrix, transfer, limits) for optimum in optima)
    response = int(np.argmin([state.index(spectrum) for state, spectrum in states]))
    return CriticalMatrix(optima[response], response, np.sqrt([o.value for o in optima]))


def critical_matrix(
    transfer: Transfer,
    limits: Sequence[PeakLimit],
    worst: Worst,
    band: tuple[float, float],
    poles: ComplexArray,
) -> CriticalMatrix:
    """The same on bins that narrow towards ``poles``, halved until the variance settles."""
    # Differential displacement weighs as ω⁻⁴, so the band's lower edge draws energy as a mode does.
    poles = np.append(poles, band[0] * (1j - _EDGE_WIDTH))

    def at(level: int) -> CriticalMatrix:
        grid = resonance_grid(band, poles, level, limits[0].duration)
        return matrix_on_grid(transfer, limits, worst, grid)

    found = at(0)
    for level in range(1, _MOST_HALVINGS + 1):
        coarser, found = found, at(level)
        ratio = coarser.largest_stds[found.response] / found.largest_stds[found.response]
        change = float(abs(ratio**2 - 1))
        if change <= SETTLED:
            break
    return replace(found, grid_change=change)
