"""A causal linear system, known by its frequency response, acting on sampled histories."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, special

from osx_critex.arrays import Array, ComplexArray

FrequencyResponse = Callable[[ComplexArray], ComplexArray]
"""H[outputs, inputs, frequencies] for the time factor exp(+iωt), also at complex ω − iη."""

REACH = 24
"""The steps by which a sampled impulse response starts before its impulse."""

_WRAP_AROUND = 1e-6


def longest_step(highest_omega: float) -> float:
    """The time step (s) that samples the highest frequency (rad/s) four times a cycle."""
    return math.pi / (2 * highest_omega)


def impulse_response(transfer: FrequencyResponse, dt: float, count: int) -> Array:
    """Weights [outputs, inputs, lags] that convolve samples, for lags −REACH to ``count`` − 1.

    They are true to the system up to half the Nyquist frequency, and fade out above that. An
    exponential window keeps a slowly decaying response from wrapping around the FFT.
    """
    size = 2 * fft.next_fast_len(2 * (count + REACH), real=True)
    window = -math.log(_WRAP_AROUND) / (size * dt)
    omega = 2 * np.pi * fft.rfftfreq(size, dt)
    fade = special.ndtr((0.76 - omega / omega[-1]) / 0.055)
    lags = np.arange(-REACH, count)
    weights = fft.irfft(transfer(omega - 1j * window) * fade, size)[..., lags]
    return np.asarray(weights * np.exp(window * dt * lags))


class LinearFilter:
    """The first ``count`` outputs of a system at rest, whose input starts at its first sample."""

    def __init__(self, transfer: FrequencyResponse, dt: float, count: int) -> None:
        self._count = count
        self._size = fft.next_fast_len(2 * (count + REACH), real=True)
        self._gains = fft.rfft(impulse_response(transfer, dt, count), self._size)

    def __call__(self, histories: Array) -> Array:
        """[..., outputs, count], from ``histories[..., inputs, count + REACH]``."""
        # The first sample stands for half a step, as in the trapezoidal rule.
        loads = fft.rfft(histories, self._size) - histories[..., :1] / 2
        outputs = fft.irfft(np.einsum("oif,...if->...of", self._gains, loads), self._size)
        return np.asarray(outputs[..., REACH : REACH + self._count])
