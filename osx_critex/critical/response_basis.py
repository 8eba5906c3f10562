"""A linear model's response histories as a linear map of standard normal numbers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.spectral_matrix import SpectralMatrix

Single = NDArray[np.float32]

PHASE_STEP = 0.08
"""Radians of the response's mean frequency between instants: peaks are missed by about 0.03%."""

_REACH = 6  # coarse steps on each side that an interpolated instant draws on
_NEGLECTED_VARIANCE = 1e-7
_MOST_VALUES = 500_000_000
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class ResponseBasis:
    """Histories are ``normals @ coarse[response]``, interpolated to the instants ``time``.

    A band-limited history is fixed by a few values a cycle, but its peak needs many; interpolating
    costs far less than summing the harmonic series at every instant.
    """

    coarse: Single  # [responses, dimensions, coarse steps]
    kernel: Single  # [2 reach, instants a coarse step]
    duration: float
    crossing_rates: Array

    @property
    def dimensions(self) -> int:
        return int(self.coarse.shape[1])

    @cached_property
    def time(self) -> Array:
        steps = self.coarse.shape[2] - 2 * _REACH
        return np.linspace(0.0, self.duration, steps * self.kernel.shape[1] + 1)

    def histories(self, response: int, normals: Single) -> Single:
        """The dynamic part, [motions, instants], for ``normals[motions, dimensions]``."""
        return self._interpolated(normals @ self.coarse[response])

    def gradient(self, response: int, instant: int) -> Single:
        """The derivative of one value of a history by the normals."""
        step, phase = divmod(instant, self.kernel.shape[1])
        return self.coarse[response, :, step : step + 2 * _REACH] @ self.kernel[:, phase]

    @cached_property
    def stds(self) -> Array:
        """The standard deviation of each response at each instant."""
        variances = np.zeros((len(self.coarse), len(self.time)))
        for variance, rows in zip(variances, self.coarse, strict=True):
            for start in range(0, len(rows), _CHUNK):
                part = self._interpolated(rows[start : start + _CHUNK]).astype(float)
                variance += np.einsum("ij,ij->j", part, part)
        return np.sqrt(variances)

    def _interpolated(self, values: Single) -> Single:
        windows = sliding_window_view(values, 2 * _REACH, axis=1).reshape(-1, 2 * _REACH)
        return (windows @ self.kernel).reshape(len(values), -1)[:, : len(self.time)]


def response_basis(
    transfer: Transfer, matrix: SpectralMatrix, duration: float, envelope: Envelope | None
) -> ResponseBasis:
    """The steady state, or with an envelope the response from rest, over ``duration`` (s).

    The ground starts from rest too, so an envelope does not suit separate groups of supports: they
    would drift apart.
    """
    omega = matrix.grid.omega
    amplitudes = np.einsum("rin,nik->rnk", transfer.at(omega), matrix.factor)
    variances = (np.abs(amplitudes) ** 2).sum(axis=2)
    shares = variances / np.maximum(variances.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    mean_omegas = np.sqrt(shares @ omega**2)
    if envelope is None:
        if matrix.inputs > len(amplitudes):  # fewer normals give the responses the same covariance
            amplitudes = np.linalg.qr(amplitudes.transpose(1, 2, 0)).R.transpose(2, 0, 1)
        order = np.argsort(shares.max(axis=0), kind="stable")
        kept = np.sort(order[np.cumsum(shares.max(axis=0)[order]) > _NEGLECTED_VARIANCE])
        kept = kept if len(kept) else order[-1:]
        highest = omega[kept].max()
    else:
        # Starting from rest sets off modes that the spectrum itself does not reach.
        kept, highest = np.flatnonzero(np.abs(matrix.factor).sum(axis=(1, 2))), omega.max()

    steps = max(math.ceil(duration * 2 * highest / math.pi), 1000 if envelope else 10)
    dt = duration / steps
    time = dt * np.arange(1 - _REACH, steps + _REACH + 1)
    shape = (len(amplitudes), len(kept), amplitudes.shape[2], 2, len(time))
    if math.prod(shape) > _MOST_VALUES:
        raise InputError(
            f"simulating {shape[0]} responses on {len(kept):,} bins over {duration:g} s is past "
            "the memory limit. Shorten the duration, narrow band_hz or ask for fewer responses."
        )
    coarse = np.empty(shape, dtype=np.float32)
    from_rest = envelope and _FromRest(transfer, envelope, time)
    for start in range(0, len(kept), _CHUNK // 4):
        part = slice(start, start + _CHUNK // 4)
        bins = kept[part]
        if from_rest:
            waves = from_rest.responses(omega[bins], matrix.factor[bins])
        else:
            waves = amplitudes[:, bins, :, None] * np.exp(1j * np.outer(omega[bins], time))[:, None]
        coarse[:, part, :, 0], coarse[:, part, :, 1] = waves.real, waves.imag
    return ResponseBasis(
        coarse.reshape(shape[0], -1, len(time)),
        _kernel(max(math.ceil(mean_omegas.max() * dt / PHASE_STEP), 1)),
        duration,
        mean_omegas / (2 * math.pi),
    )


def _kernel(instants: int) -> Single:
    """Kaiser-windowed sinc weights: good to 1e-4 up to half the Nyquist frequency."""
    lag = np.arange(1 - _REACH, _REACH + 1)[:, None] - np.arange(instants) / instants
    window = np.i0(9.0 * np.sqrt(1 - (lag / _REACH) ** 2)) / np.i0(9.0)
    return np.asarray(np.sinc(lag) * window, dtype=np.float32)


class _FromRest:
    """Responses to e(t) exp(iΩt), by FFT with an exponential window against wrap-around."""

    def __init__(self, transfer: Transfer, envelope: Envelope, time: Array) -> None:
        dt, count = time[1] - time[0], len(time)
        self._size = fft.next_fast_len(3 * count)
        decay = math.log(1e4) / (self._size * dt)
        self._time = time[0] + dt * np.arange(count + count // 10)
        # The load fades out after the last instant, so that its end does not ring backwards.
        fade = np.cos(
            np.pi / 2 * np.clip((np.arange(len(self._time)) - count) / (count // 10), 0, 1)
        )
        # Averaged across each instant, a jump in the envelope counts half, as it should.
        level = (envelope(self._time - dt / 1000) + envelope(self._time + dt / 1000)) / 2
        self._modulation = level * fade**2 * np.exp(-decay * self._time)
        self._growth = np.exp(decay * time)
        omega = 2 * np.pi * fft.fftfreq(self._size, dt)
        gains = transfer.at(np.abs(omega) - 1j * decay)
        self._gains = np.where(omega < 0, gains.conj(), gains)

    def responses(self, omega: Array, factor: ComplexArray) -> ComplexArray:
        """[responses, bins, columns of the factor, time]."""
        loads = fft.fft(self._modulation * np.exp(1j * np.outer(omega, self._time)), self._size)
        spectra = np.einsum("rif,nik->rnkf", self._gains, factor) * loads[:, None]
        return np.asarray(fft.ifft(spectra)[..., : len(self._growth)] * self._growth)
