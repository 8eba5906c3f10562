"""Spectra of a site's ground acceleration, as functions of frequency (Nigam 1991, eqs. 2 to 6).

Each is one-sided and per rad/s, in m²/s³: twice the lecture's two-sided Φ.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.quadrature import panel_integral
from osx_critex.motion.spectrum import Grid, Spectrum

FIRM_GROUND_OMEGA = 5 * math.pi
FIRM_GROUND_ZETA = 0.6


class SiteSpectrum(ABC):
    """A power spectral density that can be called with frequencies in rad/s."""

    @abstractmethod
    def __call__(self, omega: ArrayLike) -> Array: ...

    @abstractmethod
    def variance(self, band: tuple[float, float]) -> float:
        """∫ S dω on ``band`` (rad/s), m²/s⁴."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The density times ``factor``."""

    @property
    def poles(self) -> ComplexArray:
        """−half width + i frequency of each resonance of the ground, for refining a grid."""
        return np.zeros(0, dtype=complex)

    def on(self, grid: Grid) -> Spectrum:
        """The density on the bins of a grid."""
        return Spectrum.sample(self, grid)

    def scaled_to(self, energy: float, band: tuple[float, float]) -> Self:
        """The same shape with the variance ``energy`` (m²/s⁴) on ``band`` (rad/s)."""
        self.require_power(band)
        return self.scaled(energy / self.variance(band))

    def require_power(self, band: tuple[float, float]) -> None:
        if not self.variance(band) > 0:
            raise InputError(
                "the spectrum is zero all over the band. Check that its omega is in rad/s, or "
                "widen band_hz."
            )


def _require_positive(owner: object, *names: str) -> None:
    for name in names:
        if not 0 < getattr(owner, name) < math.inf:
            raise InputError(f"{name} = {getattr(owner, name):g} must be a positive number.")


def _oscillator_poles(omega: float, zeta: float) -> ComplexArray:
    roots = np.roots([1.0, 2 * zeta * omega, omega**2]).astype(complex)
    return roots[roots.imag >= 0]


@dataclass(frozen=True)
class CloughPenzien:
    """A second-order high-pass filter at ``omega_f`` (rad/s): ground displacement stays finite."""

    omega_f: float
    zeta_f: float

    def __post_init__(self) -> None:
        _require_positive(self, "omega_f", "zeta_f")

    def transfer(self, omega: ComplexArray) -> ComplexArray:
        damping = 2j * self.zeta_f * self.omega_f * omega
        return -(omega**2) / (self.omega_f**2 - omega**2 + damping)

    @property
    def poles(self) -> ComplexArray:
        return _oscillator_poles(self.omega_f, self.zeta_f)


@dataclass(frozen=True)
class Lai:
    """A first-order high-pass filter, of gain ω² / (ω² + ``omega_l``²); rad/s."""

    omega_l: float

    def __post_init__(self) -> None:
        _require_positive(self, "omega_l")

    def transfer(self, omega: ComplexArray) -> ComplexArray:
        return 1j * omega / (1j * omega + self.omega_l)

    @property
    def poles(self) -> ComplexArray:
        return np.array([-self.omega_l], dtype=complex)


class FilteredNoise(SiteSpectrum):
    """White noise of unit density through a causal filter, which an envelope may precede."""

    @abstractmethod
    def transfer(self, omega: ArrayLike) -> ComplexArray:
        """The filter, for the time factor exp(+iωt) and at complex ω too; S = |transfer|²."""

    def __call__(self, omega: ArrayLike) -> Array:
        return np.abs(self.transfer(omega)) ** 2

    def variance(self, band: tuple[float, float]) -> float:
        offsets = np.sinh(np.linspace(-15.0, 15.0, 121))
        near_poles = self.poles.imag[:, None] + self.poles.real[:, None] * offsets
        edges = np.unique(np.clip([*near_poles.ravel(), *np.linspace(*band, 101)], *band))
        return panel_integral(self, edges)


@dataclass(frozen=True)
class WhiteNoise(FilteredNoise):
    """The density ``intensity`` (m²/s³) at every frequency (Housner 1947; Bycroft 1960)."""

    intensity: float

    def __post_init__(self) -> None:
        _require_positive(self, "intensity")

    def transfer(self, omega: ArrayLike) -> ComplexArray:
        return np.full(np.shape(omega), math.sqrt(self.intensity), dtype=complex)

    def scaled(self, factor: float) -> Self:
        return replace(self, intensity=self.intensity * factor)


@dataclass(frozen=True)
class KanaiTajimi(FilteredNoise):
    """Bedrock noise of ``intensity`` (m²/s³) through a soil layer (Kanai 1957, Tajimi 1960; eq. 2).

    The layer has the frequency ``omega_g`` (rad/s) and the damping ratio ``zeta_g``; the defaults
    are those of firm ground.

    >>> KanaiTajimi(0.02)([0.0, 5 * math.pi]).round(4).tolist()
    [0.02, 0.0339]
    """

    intensity: float
    omega_g: float = FIRM_GROUND_OMEGA
    zeta_g: float = FIRM_GROUND_ZETA
    high_pass: CloughPenzien | Lai | None = None

    def __post_init__(self) -> None:
        _require_positive(self, "intensity", "omega_g", "zeta_g")

    def transfer(self, omega: ArrayLike) -> ComplexArray:
        omega = np.asarray(omega, dtype=complex)
        soil = self.omega_g**2 + 2j * self.zeta_g * self.omega_g * omega
        gain = math.sqrt(self.intensity) * soil / (soil - omega**2)
        return gain if self.high_pass is None else gain * self.high_pass.transfer(omega)

    @property
    def poles(self) -> ComplexArray:
        soil = _oscillator_poles(self.omega_g, self.zeta_g)
        return soil if self.high_pass is None else np.concatenate([soil, self.high_pass.poles])

    def scaled(self, factor: float) -> Self:
        return replace(self, intensity=self.intensity * factor)


@dataclass(frozen=True)
class Bolotin(FilteredNoise):
    """The process of correlation std² exp(−alpha |τ|) cos(beta τ) (Bolotin 1960; eq. 6).

    ``std`` (m/s²) counts all frequencies; ``alpha`` is in 1/s and ``beta`` in rad/s.
    """

    std: float
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        _require_positive(self, "std", "alpha", "beta")

    def transfer(self, omega: ArrayLike) -> ComplexArray:
        s = 1j * np.asarray(omega, dtype=complex)
        scale = self.std * math.sqrt(2 * self.alpha / math.pi)
        zero = math.hypot(self.alpha, self.beta)
        return scale * (s + zero) / ((s + self.alpha) ** 2 + self.beta**2)

    @property
    def poles(self) -> ComplexArray:
        return np.array([complex(-self.alpha, self.beta)])

    def scaled(self, factor: float) -> Self:
        return replace(self, std=self.std * math.sqrt(factor))
