"""Modulating functions A(ω, t) of an evolutionary spectrum A² S(ω) (Nigam 1991, eq. 55)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError

Evolution = Callable[[Array, Array], Array]
"""A real A[frequencies, instants], from a list of frequencies (rad/s) and one of instants (s)."""

_PROBES = 256
_NEGLECTED = 1e-4
_MISFIT = 2e-3


@dataclass(frozen=True)
class HighFrequencyDecay:
    """A = exp(−``rate`` ω t): high frequencies die out first, as in the coda of a record.

    Each harmonic loses amplitude like a free oscillator whose damping ratio is ``rate``.
    """

    rate: float

    def __post_init__(self) -> None:
        if not 0 <= self.rate < math.inf:
            raise InputError(f"rate = {self.rate:g} cannot be negative.")

    def __call__(self, omega: Array, time: Array) -> Array:
        return np.exp(-self.rate * np.outer(omega, time))


@dataclass(frozen=True, eq=False)
class TabulatedEvolution:
    """``amplitude[frequency, instant]``, joined by straight lines and held beyond the table."""

    omega: Array
    time: Array
    amplitude: Array

    def __post_init__(self) -> None:
        if np.shape(self.amplitude) != (len(self.omega), len(self.time)):
            raise InputError("amplitude needs a row for each omega, with a value for each time.")
        if not all((np.diff(axis) > 0).all() for axis in (self.omega, self.time)):
            raise InputError("omega and time must both rise.")
        if not (np.min(self.amplitude) >= 0 and 0 < np.max(self.amplitude) < math.inf):
            raise InputError("no amplitude can be negative, and some must be positive.")

    def __call__(self, omega: Array, time: Array) -> Array:
        shares = [np.interp(omega, self.omega, row) for row in np.eye(len(self.omega))]
        rows = [np.interp(time, self.time, row) for row in self.amplitude]
        return np.transpose(shares) @ np.array(rows)


def separated(evolution: Evolution, omega: Array, time: Array) -> tuple[Array, Array]:
    """Factors a[terms, frequencies] and e[terms, instants] of a short sum A = Σ a(ω) e(t).

    Each term is a uniformly modulated process, which an FFT can simulate and filter.
    """
    blocks = np.array_split(omega, math.ceil(len(omega) / _PROBES))
    by_time = np.zeros((0, len(time)))
    for probes in (omega[:: len(blocks)], *blocks):
        values = np.asarray(evolution(probes, time), dtype=float)
        if values.shape != (len(probes), len(time)) or not np.isfinite(values).all():
            raise InputError("A(omega, time) must give a finite array [frequencies, instants].")
        by_time = _extended(by_time, values)
    if not len(by_time):
        raise InputError("the evolution is zero all through the band and the duration.")
    by_frequency = np.concatenate([evolution(block, time) @ by_time.T for block in blocks]).T
    return by_frequency, by_time


def _extended(basis: Array, values: Array) -> Array:
    """Orthonormal rows that span ``basis`` and, nearly, each row of ``values`` however weak."""
    norms = np.linalg.norm(values, axis=1, keepdims=True)
    left = values / np.maximum(norms, _NEGLECTED * norms.max() or 1.0)
    left -= left @ basis.T @ basis
    while (misfits := np.linalg.norm(left, axis=1)).max() > _MISFIT:
        row = left[misfits.argmax()] / misfits.max()
        basis = np.vstack([basis, row])
        left -= np.outer(left @ row, row)
    return basis
