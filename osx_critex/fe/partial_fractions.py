"""A frequency response as a sum of simple fractions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from osx_critex.arrays import Array, ComplexArray

_BLOCK = 200_000


@dataclass(frozen=True, eq=False)
class Fractions:
    """With s = iω, and for each response and input,

    H(s) = Σ_k (o0 + o1 s + o2 s²)_k (i0 + i1 / s)_k / (1 + drag_k s + lag_k² s²)
           + d0 + d1 / s + d2 / s²,

    where o is ``outputs[3, responses, terms]``, i is ``inputs[2, terms, inputs]`` and d is
    ``direct[3, responses, inputs]``. A classically damped mode is one real term. Otherwise each
    complex mode is a term with no ``lag``. The powers of 1/s come from supports that move apart.
    """

    outputs: NDArray[np.inexact]
    inputs: NDArray[np.inexact]
    drag: NDArray[np.inexact]
    lag: Array
    direct: Array

    def at(self, omega: ArrayLike) -> ComplexArray:
        """``[responses, inputs, len(omega)]``, for real or complex ``omega`` (rad/s)."""
        s = 1j * np.atleast_1d(np.asarray(omega)).astype(complex)
        weights = [
            (power_out - power_in, np.einsum("rk,ki->rik", out, into))
            for power_out, out in enumerate(self.outputs)
            for power_in, into in enumerate(self.inputs)
            if out.any() and into.any()
        ]
        total = np.zeros((*self.direct.shape[1:], len(s)), dtype=complex)
        size = max(_BLOCK // max(len(self.lag), 1), 1)
        for start in range(0, len(s), size):
            block = s[start : start + size]
            gains = 1 / (1 + block * (self.drag[:, None] + self.lag[:, None] ** 2 * block))
            for power, weight in weights:
                total[..., start : start + size] += (weight @ gains) * block**power
        for power, direct in enumerate(self.direct):
            if direct.any():
                total += direct[..., None] * s**-power
        return total

    def poles(self) -> ComplexArray:
        """Each term's slower pole, -ζω + iω_d, moved into the upper half plane; -inf for none."""
        root = np.sqrt((self.drag**2 - 4 * self.lag**2).astype(complex))
        slow = np.where(self.lag > 0, (self.drag + root) / 2, self.drag)
        poles = np.full(len(slow), -np.inf, dtype=complex)
        np.divide(-1, slow, out=poles, where=slow != 0)
        return poles.real + 1j * np.abs(poles.imag)

    def sizes(self, omega_max: float) -> Array:
        """``[responses, terms]``: about the most that each term gives up to ``omega_max``."""
        omega = np.minimum(np.abs(self.poles()), omega_max)
        outputs = sum(np.abs(out) * omega**power for power, out in enumerate(self.outputs))
        inputs = (np.abs(self.inputs[0]) + np.abs(self.inputs[1]) / omega[:, None]).max(axis=1)
        nearest = np.minimum.reduce(
            [np.abs(1 + s * (self.drag + self.lag**2 * s)) for s in (1j * omega, -1j * omega)]
        )
        return outputs * inputs / np.clip(nearest, 1e-4, 1.0)

    def only(self, terms: NDArray[np.bool_]) -> "Fractions":
        outputs, inputs = self.outputs[:, :, terms], self.inputs[:, terms]
        return Fractions(outputs, inputs, self.drag[terms], self.lag[terms], self.direct)
