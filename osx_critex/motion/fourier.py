"""Fourier sums and integrals at frequencies that need not be evenly spaced."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import fft, sparse, special

from osx_critex.arrays import Array, ComplexArray

_KERNEL_WIDTH, _ROUGH_KERNEL_WIDTH = 14, 7
_VALUES_A_BLOCK = 200_000
_DEGREES = np.arange(12)
_PANEL_ERROR = 1e-13


class HarmonicSum:
    """Re Σ Z_n exp(iΩ_n t) at ``count`` instants ``start + k dt``, and its transpose.

    A non-uniform FFT: a sparse matrix spreads each harmonic over its neighbours on an even grid of
    frequencies with a Kaiser-Bessel kernel, whose transform is divided out after the FFT. It
    equals the direct sum to about 1e-12, and neither time nor memory grows as bins times steps.
    A ``rough`` one works in single precision, to about 1e-6, in a third of the time.
    """

    def __init__(
        self, omega: Array, start: float, dt: float, count: int, *, rough: bool = False
    ) -> None:
        self._real = np.dtype(np.float32 if rough else np.float64)
        self._complex = np.result_type(self._real, np.complex64)
        self._width = width = _ROUGH_KERNEL_WIDTH if rough else _KERNEL_WIDTH
        self._shape = 0.75 * np.pi * width
        self._size = 2 * fft.next_fast_len(max(count, width), real=True)
        steps = np.arange(count) - count // 2
        self._places = steps % self._size
        self._to_middle = np.exp(1j * omega * (start + dt * (count // 2))).astype(self._complex)
        root = np.sqrt(self._shape**2 - (np.pi * width * steps / self._size) ** 2)
        self._correction = (root / (width * np.sinh(root))).astype(self._real)
        self._spread = self._spreading(omega * dt * self._size / (2 * np.pi)).astype(self._real)

    def _spreading(self, centres: Array) -> sparse.csr_array:
        """The matrix from (real, imaginary) pairs by harmonic to those of a real FFT's terms."""
        cells = np.ceil(centres - self._width / 2).astype(int)[:, None] + np.arange(self._width)
        inside = np.maximum(1 - (2 * (cells - centres[:, None]) / self._width) ** 2, 0.0)
        kernel = special.i0(self._shape * np.sqrt(inside)).ravel()
        cells = cells.ravel() % self._size
        rows = 2 * np.minimum(cells, self._size - cells)
        columns = 2 * np.repeat(np.arange(len(centres)), self._width)
        mirrored = np.where(cells > self._size // 2, -kernel, kernel)
        places = np.concatenate([rows, rows + 1]), np.concatenate([columns, columns + 1])
        shape = self._size + 2, 2 * len(centres)
        return sparse.csr_array((np.concatenate([kernel, mirrored]), places), shape=shape)

    def __call__(self, coefficients: ComplexArray) -> Array:
        """Histories [..., count] from ``coefficients[..., bins]``."""
        rows = coefficients.reshape(-1, coefficients.shape[-1])
        count, half = len(self._places), len(self._places) // 2
        histories = np.empty((len(rows), count), dtype=self._real)
        for block in self._blocks(len(rows)):
            pairs = np.ascontiguousarray(rows[block] * self._to_middle, self._complex)
            terms = (self._spread @ pairs.view(self._real).T).T.copy().view(self._complex)
            # A real FFT counts every term twice but the first and the last.
            terms[:, [0, -1]] *= 2
            circle = fft.irfft(terms, self._size, norm="forward", overwrite_x=True)
            histories[block, :half] = circle[:, self._size - half :]
            histories[block, half:] = circle[:, : count - half]
            histories[block] *= self._correction / 2
        return histories.reshape(*coefficients.shape[:-1], count)

    def transposed(self, weights: Array) -> ComplexArray:
        """Σ_k weights_k exp(iΩ_n t_k), [..., bins], from ``weights[..., count]``."""
        rows = weights.reshape(-1, weights.shape[-1])
        sums = np.empty((len(rows), len(self._to_middle)), dtype=complex)
        for block in self._blocks(len(rows)):
            circle = np.zeros((len(rows[block]), self._size))
            circle[:, self._places] = rows[block] * self._correction
            pairs = self._spread.T @ fft.rfft(circle).view(float).T
            sums[block] = pairs.T.copy().view(complex).conj() * self._to_middle
        return sums.reshape(*weights.shape[:-1], len(self._to_middle))

    def _blocks(self, rows: int) -> Iterator[slice]:
        step = max(_VALUES_A_BLOCK // max(self._spread.shape), 1)
        return (slice(first, first + step) for first in range(0, rows, step))


def fourier_integral(function: Callable[[Array], Array], end: float, omega: Array) -> ComplexArray:
    """∫ function(t) exp(iΩt) dt from 0 to ``end``, for a function of order 1 that may have kinks.

    Panels are halved until a Legendre series fits the function on each, and that series is
    integrated exactly, so the cost does not depend on how fast the harmonic turns.
    """
    nodes, weights = legendre.leggauss(len(_DEGREES))
    fit = (_DEGREES[:, None] + 0.5) * legendre.legvander(nodes, _DEGREES[-1]).T * weights
    probes = np.array([-1 + 1e-12, 0.0, 1 - 1e-12])
    panels = list(pairwise([0.0, *(end / 2.0 ** np.arange(16, -1, -1))]))
    total = np.zeros(len(omega), dtype=complex)
    while panels:
        low, high = panels.pop()
        middle, half = (low + high) / 2, (high - low) / 2
        series = fit @ function(middle + half * nodes)
        misfit = np.abs(legendre.legval(probes, series) - function(middle + half * probes)).max()
        round_off = 100 * _PANEL_ERROR * max(np.abs(series).max(), 1.0)
        if misfit > round_off and misfit * half > _PANEL_ERROR:
            panels += [(low, middle), (middle, high)]
            continue
        degrees = _DEGREES[np.abs(series) * half > _PANEL_ERROR / 100]
        moments = 2 * 1j**degrees * special.spherical_jn(degrees, (omega * half)[:, None])
        total += half * np.exp(1j * omega * middle) * (moments @ series[degrees])
    return total
