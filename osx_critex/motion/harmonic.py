"""Ground motion as an enveloped harmonic series (Abbas and Manohar 2005, part 2, eqs. 5 to 9).

Input j is e(t) Σ (A_jn cos Ω_n t + B_jn sin Ω_n t) = e(t) Re Σ Z_jn exp(iΩ_n t), with Z = A − iB.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial, legendre

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.fourier import HarmonicSum, fourier_integral
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid

_HORIZON = 8192.0
"""Seconds after which an envelope is taken to keep its last value."""
_FADE = Polynomial([0, 0, 0, 10, -15, 6])
"""Rises from 0 to 1, with no slope or curvature at either end."""


def coefficients(matrix: SpectralMatrix, u: Array) -> ComplexArray:
    """Z[..., m, bins] from standard normals ``u[..., 2 m bins]``, ordered as [2, m, bins]."""
    parts = u.reshape(*u.shape[:-1], 2, matrix.inputs, len(matrix.grid))
    normals = parts[..., 0, :, :] - 1j * parts[..., 1, :, :]
    return np.einsum("njk,...kn->...jn", matrix.factor, normals)


def standard_gradient(matrix: SpectralMatrix, sensitivity: ComplexArray) -> Array:
    """The gradient [..., 2 m bins] of Re Σ c Z by those normals, for c[..., m, bins]."""
    mixed = np.einsum("njk,...jn->...kn", matrix.factor, sensitivity)
    return np.stack([mixed.real, mixed.imag], axis=-3).reshape(*sensitivity.shape[:-2], -1)


@dataclass(frozen=True, eq=False)
class HarmonicSeries:
    """Histories [..., steps], in SI, from coefficients Z[..., bins] at evenly spaced ``time``.

    With an ``envelope``, which counts as zero before t = 0, velocity and displacement follow
    eq. 9: the displacement is zero at t = 0 and the velocity dies out with the envelope. The ground
    therefore starts with a small velocity; starting it from rest would leave it drifting for ever.
    Without an envelope all three histories are stationary, and ``fade_in`` (s) brings the
    displacement up from rest over the first instants, for supports that cannot start displaced.

    >>> series = HarmonicSeries(Grid(np.array([np.pi]), np.ones(1)), np.linspace(0, 1, 3))
    >>> series.acceleration(np.array([2 - 1j])).round(9).tolist()
    [2.0, 1.0, -2.0]
    """

    grid: Grid
    time: Array
    envelope: Callable[[Array], Array] | None = None
    fade_in: float = 0.0

    def __post_init__(self) -> None:
        if np.abs(np.diff(self.time) - self.dt).max(initial=0.0) > 1e-6 * self.dt or self.dt <= 0:
            raise InputError("a harmonic series needs rising, evenly spaced instants.")
        if self.fade_in and self.envelope is not None:
            raise InputError("fade_in is for stationary motion; an envelope does its own.")

    @property
    def dt(self) -> float:
        """The time step, s."""
        steps = len(self.time) - 1
        return float(self.time[-1] - self.time[0]) / steps if steps else 1.0

    def acceleration(self, z: ComplexArray) -> Array:
        """Ground acceleration, m/s²."""
        if self.envelope is None:
            return self._stationary(z, 2)
        histories = self._sum(z)
        histories *= self._modulation
        return histories

    def velocity(self, z: ComplexArray) -> Array:
        """Ground velocity, m/s."""
        return self._stationary(z, 1) if self.envelope is None else self._integrals(z)[0]

    def displacement(self, z: ComplexArray) -> Array:
        """Ground displacement, m."""
        return self._stationary(z, 0) if self.envelope is None else self._integrals(z)[1]

    def motion(self, z: ComplexArray) -> tuple[Array, Array, Array]:
        """Acceleration, velocity and displacement, for less than the three calls cost."""
        if self.envelope is None:
            return self.acceleration(z), self.velocity(z), self.displacement(z)
        return self.acceleration(z), *self._integrals(z)

    def sensitivity(
        self, acceleration: Array, velocity: Array | None = None, displacement: Array | None = None
    ) -> ComplexArray:
        """The transpose: c[..., bins] such that Re Σ c Z is the weighted sum of the histories.

        The arguments [..., steps] are a response's derivatives by each sample of each history.
        """
        if self.envelope is None:
            given = enumerate((displacement, velocity, acceleration))
            parts = [
                self._sum.transposed(weights * fade) * gain
                for order, weights in given
                if weights is not None
                for fade, gain in self._stationary_terms(order)
            ]
            return np.sum(parts, axis=0)
        total = self._sum.transposed(acceleration * self._modulation)
        if velocity is None and displacement is None:
            return total
        return total + self._integrals_transposed(
            np.zeros_like(acceleration) if velocity is None else velocity,
            np.zeros_like(acceleration) if displacement is None else displacement,
        )

    @cached_property
    def _sum(self) -> HarmonicSum:
        return HarmonicSum(self.grid.omega, float(self.time[0]), self.dt, len(self.time))

    def _envelope_at(self, time: Array) -> Array:
        assert self.envelope is not None
        return np.where(time > -1e-9 * self.dt, self.envelope(np.maximum(time, 0.0)), 0.0)

    @cached_property
    def _modulation(self) -> Array:
        return self._envelope_at(self.time)

    def _stationary(self, z: ComplexArray, order: int) -> Array:
        if order == 2 and not self.fade_in:
            return self._sum(z)
        terms = self._stationary_terms(order)
        return np.sum([fade * self._sum(z * gain) for fade, gain in terms], axis=0)

    def _stationary_terms(self, order: int) -> list[tuple[Array | float, ComplexArray]]:
        """Leibniz's rule for a derivative of fade × displacement: factors by instant and by bin."""
        turn: ComplexArray = 1j * self.grid.omega.astype(complex)
        if not self.fade_in:
            return [(1.0, np.power(turn, order - 2))]
        progress = np.minimum((self.time - self.time[0]) / self.fade_in, 1.0)
        return [
            (count * _FADE.deriv(k)(progress) / self.fade_in**k, np.power(turn, order - k - 2))
            for k, count in enumerate([(1,), (1, 1), (1, 2, 1)][order])
        ]

    @cached_property
    def _start(self) -> tuple[ComplexArray, ComplexArray]:
        """Each harmonic's velocity and displacement at the first instant, by eq. 9."""
        omega, first = self.grid.omega, float(self.time[0])
        last = self._envelope_at(np.array([_HORIZON]))
        beyond = last * np.exp(1j * omega * _HORIZON) * 1j / omega
        velocity = -fourier_integral(self._envelope_at, _HORIZON, omega) - beyond
        if first <= 0:
            return velocity, first * velocity
        gained = fourier_integral(self._envelope_at, first, omega)
        moved = fourier_integral(lambda t: (first - t) * self._envelope_at(t), first, omega)
        return velocity + gained, first * velocity + moved

    @cached_property
    def _gauss_points(self) -> list[tuple[ComplexArray, Array, float]]:
        """For each point of a step: each bin's turn to it, its weights, and the time left."""
        nodes, weights = legendre.leggauss(3 + int(self.grid.omega.max() * self.dt))
        delays = self.dt * (nodes + 1) / 2
        turns = np.exp(1j * np.outer(delays, self.grid.omega))
        envelope = np.array([self._envelope_at(self.time[:-1] + delay) for delay in delays])
        weighted = self.dt * weights[:, None] / 2 * envelope
        return list(zip(turns, weighted, self.dt - delays, strict=True))

    def _integrals(self, z: ComplexArray) -> tuple[Array, Array]:
        velocity, displacement = np.zeros((2, *z.shape[:-1], len(self.time)))
        velocity[..., 0], displacement[..., 0] = ((z * start).real.sum(-1) for start in self._start)
        for turn, weights, left in self._gauss_points:
            impulse = self._sum(z * turn)[..., :-1] * weights
            velocity[..., 1:] += impulse
            displacement[..., 1:] += left * impulse
        np.cumsum(velocity, axis=-1, out=velocity)
        displacement[..., 1:] += self.dt * velocity[..., :-1]
        return velocity, np.cumsum(displacement, axis=-1, out=displacement)

    def _integrals_transposed(self, velocity: Array, displacement: Array) -> ComplexArray:
        by_move = _sum_onwards(displacement)
        by_velocity = velocity.astype(float)
        by_velocity[..., :-1] += self.dt * by_move[..., 1:]
        by_impulse = _sum_onwards(by_velocity)
        total = by_impulse[..., :1] * self._start[0] + by_move[..., :1] * self._start[1]
        padded = np.zeros_like(by_move)
        for turn, weights, left in self._gauss_points:
            padded[..., :-1] = weights * (by_impulse[..., 1:] + left * by_move[..., 1:])
            total += self._sum.transposed(padded) * turn
        return total


def _sum_onwards(values: Array) -> Array:
    return np.cumsum(values[..., ::-1], axis=-1, dtype=float)[..., ::-1]
