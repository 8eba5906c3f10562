"""Power spectra of ground acceleration on bins: one-sided, per rad/s, variance = ∫ S dω."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array

REFERENCE_PSD = 0.02
"""The white noise S0 that entropy rates are measured from, m²/s³ (Abbas and Manohar 2005)."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Bins that tile a band: the frequency that stands for each, and its width, in rad/s.

    With ``tones``, a bin's variance lies at that one frequency instead of being spread over it.
    """

    omega: Array
    d_omega: Array
    tones: bool = False

    @classmethod
    def from_edges(cls, edges: Array) -> "Grid":
        """Bins between rising ``edges`` (rad/s), each standing at its centre."""
        return cls((edges[1:] + edges[:-1]) / 2, np.diff(edges))

    @classmethod
    def uniform(cls, band: tuple[float, float], bins: int) -> "Grid":
        """Equal bins on ``band`` (rad/s)."""
        return cls.from_edges(np.linspace(band[0], band[1], bins + 1))

    def parts_for(self, duration: float) -> int:
        """The parts to cut each bin into, so that a series does not repeat within ``duration``."""
        return 1 if self.tones else math.ceil(self.d_omega.max() * duration / (2 * math.pi) - 1e-9)

    def split(self, parts: int) -> "Grid":
        """Each bin cut into equal parts."""
        offsets = np.outer(self.d_omega, (np.arange(parts) + 0.5) / parts - 0.5)
        return Grid((self.omega[:, None] + offsets).ravel(), (self.d_omega / parts).repeat(parts))

    def only(self, kept: NDArray[np.bool_]) -> "Grid":
        """Some of the bins."""
        return Grid(self.omega[kept], self.d_omega[kept], self.tones)

    def __len__(self) -> int:
        return len(self.omega)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A density ``psd`` (m²/s³ for ground acceleration) on each bin of a grid.

    >>> white = Spectrum.sample(np.ones_like, Grid.uniform((0.0, 50.0), 100))
    >>> white.energy
    50.0
    """

    grid: Grid
    psd: Array

    @classmethod
    def sample(cls, density: Callable[[Array], Array], grid: Grid) -> "Spectrum":
        """A continuous density, taken at each bin's frequency."""
        return cls(grid, np.asarray(density(grid.omega), dtype=float))

    @property
    def variances(self) -> Array:
        """The variance that each bin holds, m²/s⁴."""
        return self.psd * self.grid.d_omega

    def moment(self, order: float) -> float:
        """∫ ωⁿ S dω."""
        return float(self.grid.omega**order @ self.variances)

    @property
    def energy(self) -> float:
        """The process's variance, m²/s⁴."""
        return self.moment(0)

    @property
    def zero_crossing_rate(self) -> float:
        """Upward zero crossings a second (Rice)."""
        return float(np.sqrt(self.moment(2) / self.moment(0)) / (2 * np.pi))

    def entropy_rate(self, reference_psd: float = REFERENCE_PSD) -> float:
        """The rise in entropy rate over white noise (Abbas and Manohar 2005, part 1, eq. 10)."""
        widths = self.grid.d_omega
        return float(np.log1p(self.psd / reference_psd) @ widths / (2 * widths.sum()))

    def scaled_to(self, energy: float) -> "Spectrum":
        """The same shape with the variance ``energy``."""
        return Spectrum(self.grid, self.psd * (energy / self.energy))

    def filtered(self, gain: Array) -> "Spectrum":
        """The spectrum of a linear response, whose |H|² on these bins is ``gain``."""
        return Spectrum(self.grid, self.psd * gain)
