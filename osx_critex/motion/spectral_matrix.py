"""The auto- and cross-spectra of several ground motions on bins: one-sided, per rad/s."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.spectrum import Grid, Spectrum

_ROUND_OFF = 1e-13
_INDEFINITE = 1e-8


@dataclass(frozen=True, eq=False)
class SpectralMatrix:
    """``psd[bins, m, m]`` in m²/s³, Hermitian and positive semi-definite in each bin.

    With motion j written Re Σ Z_jn exp(iΩ_n t), ``psd[n, j, k]`` is E[Z_jn conj(Z_kn)] / (2 dω_n).
    A wave that reaches support k a time τ after support j thus has ``phase[n, j, k]`` = Ω_n τ.
    """

    grid: Grid
    psd: ComplexArray

    @classmethod
    def of(cls, spectrum: Spectrum) -> "SpectralMatrix":
        """The matrix of a single motion."""
        return cls(spectrum.grid, spectrum.psd.astype(complex)[:, None, None])

    @classmethod
    def from_coherency(
        cls, autos: Sequence[Spectrum], coherency: ComplexArray | Array
    ) -> "SpectralMatrix":
        """Auto-spectra joined by a ``coherency`` [m, m] or [bins, m, m] of unit diagonal."""
        roots = np.sqrt(np.stack([auto.psd for auto in autos], axis=1))
        psd = roots[:, :, None] * coherency * roots[:, None, :]
        return cls(autos[0].grid, psd.astype(complex))

    @property
    def inputs(self) -> int:
        """The number of motions, m."""
        return int(self.psd.shape[1])

    def split(self, parts: int) -> "SpectralMatrix":
        """The same densities, with each bin cut into equal parts."""
        if parts == 1:
            return self
        return SpectralMatrix(self.grid.split(parts), self.psd.repeat(parts, axis=0))

    def scaled(self, factor: float) -> "SpectralMatrix":
        """Every density times ``factor``."""
        return self if factor == 1 else SpectralMatrix(self.grid, self.psd * factor)

    def auto(self, index: int) -> Spectrum:
        """The spectrum of one motion, counted from 0."""
        return Spectrum(self.grid, self.psd[:, index, index].real.copy())

    @cached_property
    def coherency(self) -> ComplexArray:
        """S_jk / √(S_jj S_kk); zero between two motions where either has no power."""
        roots = self._roots
        inverse = np.divide(1.0, roots, out=np.zeros_like(roots), where=roots > 0)
        coherency = inverse[:, :, None] * self.psd * inverse[:, None, :]
        diagonal = np.arange(self.inputs)
        coherency[:, diagonal, diagonal] = 1.0
        return coherency

    @property
    def coherence(self) -> Array:
        """The coherency's modulus (not its square), [bins, m, m]."""
        return np.minimum(np.abs(self.coherency), 1.0)

    @property
    def phase(self) -> Array:
        """The angle by which motion j leads motion k, in radians, [bins, m, m]."""
        return np.angle(self.coherency)

    @cached_property
    def factor(self) -> ComplexArray:
        """L[bins, m, m] with L Lᴴ = psd · dω.

        The coherency's Hermitian root, unlike Cholesky's, exists at full coherence and changes
        smoothly with the matrix, so nearby matrices give nearby motions from the same normals.
        """
        values, vectors = np.linalg.eigh(self.coherency)
        if values.min() < -_INDEFINITE:
            raise InputError(
                "no motion has this spectral matrix: it is not positive semi-definite."
            )
        scaled = vectors * np.sqrt(np.where(values > _ROUND_OFF, values, 0.0))[:, None, :]
        deviations = self._roots * np.sqrt(self.grid.d_omega)[:, None]
        return deviations[:, :, None] * (scaled @ vectors.conj().swapaxes(1, 2))

    def response(self, transfer: ComplexArray) -> Spectrum:
        """The spectrum of Re Σ transfer_jn Z_jn exp(iΩ_n t), for ``transfer[m, bins]``."""
        psd = np.einsum("jn,njk,kn->n", transfer, self.psd, transfer.conj()).real
        return Spectrum(self.grid, np.maximum(psd, 0.0))

    @property
    def _roots(self) -> Array:
        return np.sqrt(np.diagonal(self.psd, axis1=1, axis2=2).real)
