"""Spectral moments of a linear response over time (Nigam 1991, eqs. 42 to 57 and 63 to 70).

A response to the harmonic A(ω, t) exp(iωt) is M(ω, t), and λ0 = ∫ |M|² S dω is its variance. The
lecture's λn = ∫ ωⁿ |M|² S dω weighs by the frequency of the load, not of the response, and grows
without bound with the band after a sudden start. Here λ2 = ∫ |Ṁ|² S dω, the velocity's variance,
and λ1 = ∫ Im(Ṁ conj M) S dω. Both become the usual moments in the steady state.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.special import ndtr

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.filtering import REACH, FrequencyResponse, impulse_response
from osx_critex.motion.fourier import HarmonicSum
from osx_critex.motion.process import GroundProcess
from osx_critex.vibration.first_passage import FirstPassage, Moments, barriers, decay_rate, peak_sf

_FEWEST_STEPS = 1000
_FEWEST_INSTANTS, _MOST_INSTANTS = 100, 2000
_INSTANTS_IN_STRONG_MOTION = 20
_NEGLECTED_TAIL = 1e-9
_VALUES_A_BLOCK = 500_000


@dataclass(frozen=True, eq=False)
class MomentHistory:
    """λ0, λ1 and λ2 at each instant of ``time`` (s): from rest, or constant if ``steady``."""

    time: Array
    m0: Array
    m1: Array
    m2: Array
    steady: bool = False

    @classmethod
    def steady_state(cls, moments: Moments, duration: float) -> "MomentHistory":
        """A stationary response, observed for ``duration`` (s)."""
        m0, m1, m2 = np.outer([moments.m0, moments.m1, moments.m2], np.ones(2))
        return cls(np.array([0.0, duration]), m0, m1, m2, steady=True)

    def at(self, instant: int) -> Moments:
        return Moments(float(self.m0[instant]), float(self.m1[instant]), float(self.m2[instant]))

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @property
    def strongest_instant(self) -> int:
        """The index of the largest variance."""
        return int(self.m0.argmax())

    @property
    def strongest(self) -> Moments:
        """The moments when the variance is largest."""
        return self.at(self.strongest_instant)

    @property
    def std(self) -> Array:
        return np.sqrt(self.m0)

    @cached_property
    def crossing_rate(self) -> Array:
        """Upward zero crossings a second (eq. 48)."""
        return np.array([self.at(instant).crossing_rate for instant in range(len(self.time))])

    @cached_property
    def bandwidth(self) -> Array:
        """Vanmarcke's δ (eq. 49)."""
        return np.array([self.at(instant).bandwidth for instant in range(len(self.time))])

    def decay_rates(
        self, level: ArrayLike, model: FirstPassage = "vanmarcke", static: float = 0.0
    ) -> Array:
        """First passages a second, [..., instants] for ``level[...]`` (eqs. 43 and 44)."""
        near, far = barriers(np.asarray(level)[..., None], self.std, static)
        return decay_rate(near, far, self.crossing_rate, self.bandwidth, model)

    def peak_sf(
        self, level: ArrayLike, model: FirstPassage = "vanmarcke", static: float = 0.0
    ) -> Array:
        """The probability that abs(``static`` + response) ever passes ``level`` (eq. 42)."""
        if self.steady:
            return peak_sf(level, self.strongest, self.duration, model, static)
        near, far = barriers(level, self.strongest.std, static)
        # Rates alone fall short where the response is brief or nearly a pure tone. The peak is
        # at least the strongest instant's value, and in a few cycles reaches its envelope.
        least = ndtr(-near) + ndtr(-far)
        if model == "vanmarcke":
            independent = self._passed(level, "poisson", static)
            least = np.maximum(least, np.minimum(np.exp(-(near**2) / 2), independent))
        passed = np.maximum(self._passed(level, model, static), least)
        return np.where(np.asarray(level) <= abs(static), 1.0, passed)

    def _passed(self, level: ArrayLike, model: FirstPassage, static: float) -> Array:
        passages = np.trapezoid(self.decay_rates(level, model, static), self.time)
        return np.asarray(-np.expm1(-passages))


@dataclass(frozen=True, eq=False)
class CrossMoments:
    """``values[order, responses, k, l, instants]``: moments between the parts of each response.

    Part k is what input k would cause if all inputs were one and the same process.
    """

    time: Array
    values: Array
    steady: bool

    def history(self, response: int = 0, covariance: ArrayLike = ((1.0,),)) -> MomentHistory:
        """A response's moments under inputs of this ``covariance`` (eq. 63)."""
        if np.shape(covariance) != self.values.shape[2:4]:
            raise InputError(f"the covariance must be {self.values.shape[2:4]}: a row an input.")
        m0, m1, m2 = np.einsum("nklt,kl->nt", self.values[:, response], np.asarray(covariance))
        return MomentHistory(self.time, np.maximum(m0, 0.0), m1, np.maximum(m2, 0.0), self.steady)


def cross_moments(
    transfer: FrequencyResponse,
    process: GroundProcess,
    duration: float,
    instants: int | None = None,
) -> CrossMoments:
    """The steady state under a stationary process; under any other, the response from rest.

    ``instants`` counts the even intervals of ``duration`` (s) at whose ends the moments are taken;
    without it they follow the envelope. The process's grid must resolve the system's resonances.
    """
    time, blocks = _amplitudes(transfer, process, duration, instants)
    roots = np.sqrt(process.source.variances)
    parts = []
    for displacement, velocity in blocks:
        # As [responses, instants, inputs, bins], real beside imaginary: dot products give Re.
        x, v, turned = (
            np.ascontiguousarray(np.swapaxes(part * roots, 1, 2)).view(float)
            for part in (displacement, velocity, 1j * displacement)
        )
        parts.append([a @ np.swapaxes(b, 2, 3) for a, b in ((x, x), (v, turned), (v, v))])
    values = np.moveaxis(np.concatenate(parts, axis=2), 2, -1)
    steady = process.stationary
    return CrossMoments(time, np.repeat(values, 2, -1) if steady else values, steady)


def evolutionary_spectrum(
    transfer: FrequencyResponse,
    process: GroundProcess,
    duration: float,
    instants: int | None = None,
) -> tuple[Array, Array]:
    """The instants, and |M|² S as [responses, inputs, instants, bins] (eqs. 51 and 56)."""
    time, blocks = _amplitudes(transfer, process, duration, instants)
    gains = np.concatenate([np.abs(displacement) ** 2 for displacement, _ in blocks], axis=2)
    return time, (np.repeat(gains, 2, axis=2) if process.stationary else gains) * process.source.psd


Blocks = Iterator[tuple[ComplexArray, ComplexArray]]
"""M and Ṁ, each [responses, inputs, some instants, bins], but for a phase that they share."""


def _amplitudes(
    transfer: FrequencyResponse, process: GroundProcess, duration: float, instants: int | None
) -> tuple[Array, Blocks]:
    if not 0 < duration < math.inf:
        raise InputError(f"duration = {duration:g} s must be positive.")
    if process.stationary:
        gains = transfer(process.grid.omega.astype(complex))[:, :, None]
        return np.array([0.0, duration]), iter([(gains, 1j * process.grid.omega * gains)])
    process.require_no_echo(duration)
    instants = instants or _instants_needed(process, duration)
    stride = math.ceil(max(duration / process.longest_step, _FEWEST_STEPS) / instants)
    blocks = _from_rest(transfer, process, duration / (instants * stride), instants, stride)
    return np.linspace(0.0, duration, instants + 1), blocks


def _instants_needed(process: GroundProcess, duration: float) -> int:
    """Enough to follow the briefest strong motion of any frequency's modulation."""
    count = 2 * _MOST_INSTANTS
    by_frequency, by_time = process.terms(duration / count, count + 1)
    squares = (by_frequency[:, :: max(len(process.grid) // 32, 1)].T @ by_time) ** 2
    squares = squares[squares.max(axis=1) > 0.01 * squares.max()]
    if not len(squares):
        raise InputError("the envelope is zero all through the duration.")
    briefest = np.min(squares.mean(axis=1) / squares.max(axis=1))
    return int(np.clip(_INSTANTS_IN_STRONG_MOTION / briefest, _FEWEST_INSTANTS, _MOST_INSTANTS))


def _from_rest(
    transfer: FrequencyResponse, process: GroundProcess, dt: float, instants: int, stride: int
) -> Blocks:
    """Eq. 57, by one FFT over the lag for each instant."""

    def with_velocity(omega: ComplexArray) -> ComplexArray:
        gains = transfer(omega) * process.filter_left(omega)
        return np.stack([gains, 1j * omega * gains])

    count = instants * stride + 1
    kernels = _without_tail(impulse_response(with_velocity, dt, count))
    lags = kernels.shape[-1]
    by_frequency, by_time = process.terms(dt, count + REACH)
    padded = np.pad(by_time, ((0, 0), (lags - 1, 0)))
    padded[:, lags - 1] /= 2  # the trapezoidal rule's first weight
    past = sliding_window_view(padded, lags, axis=1)[:, REACH::stride, ::-1]
    harmonics = HarmonicSum(process.grid.omega, 0.0, dt, lags)
    block = max(_VALUES_A_BLOCK // (kernels[..., 0].size * max(lags, len(process.grid))), 1)
    for first in range(0, instants + 1, block):
        both = sum(
            factor * harmonics.transposed(kernels[..., None, :] * window[first : first + block])
            for factor, window in zip(by_frequency, past, strict=True)
        )
        displacement, velocity = np.conj(both)
        yield displacement, velocity


def _without_tail(kernels: Array) -> Array:
    energy_left = np.cumsum(kernels[..., ::-1] ** 2, axis=-1)[..., ::-1]
    matters = energy_left > _NEGLECTED_TAIL * energy_left[..., :1]
    return kernels[..., : max(int(matters.sum(axis=-1).max()), 2 * REACH)]
