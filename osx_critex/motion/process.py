"""A Gaussian model of ground acceleration, stationary or not, and motions drawn from it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.components import principal_axes
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.evolution import Evolution, separated
from osx_critex.motion.filtering import REACH, LinearFilter, longest_step
from osx_critex.motion.fourier import HarmonicSum
from osx_critex.motion.site_spectra import FilteredNoise, SiteSpectrum
from osx_critex.motion.spectrum import Grid, Spectrum

_VALUES_A_BATCH = 1_000_000


@dataclass(frozen=True, eq=False)
class GroundProcess:
    """A site's spectrum on a grid, times an envelope e(t) and an evolution A(ω, t).

    With neither, the process is stationary. ``modulation`` says whether they act after the site's
    filter or before it, on its white noise (Nigam 1991, eqs. 1 and 55; his MFWN and FMWN).
    """

    site: SiteSpectrum
    grid: Grid
    envelope: Envelope | None = None
    evolution: Evolution | None = None
    modulation: Literal["after", "before"] = "after"

    def __post_init__(self) -> None:
        if self.modulation not in ("after", "before"):
            raise InputError(f"modulation is 'after' or 'before', not {self.modulation!r}.")
        if self.modulation == "before" and self.stationary:
            raise InputError("modulation = 'before' needs an envelope or an evolution.")
        if self.modulation == "before" and not isinstance(self.site, FilteredNoise):
            raise InputError(
                "modulation = 'before' needs a spectrum with a filter, such as Kanai-Tajimi's; a "
                "table has none. Modulate after filtering."
            )

    @property
    def stationary(self) -> bool:
        return self.envelope is None and self.evolution is None

    @property
    def longest_step(self) -> float:
        """The longest time step (s) on which the process can be filtered."""
        return longest_step(float(self.grid.omega.max()))

    @cached_property
    def source(self) -> Spectrum:
        """What is modulated: the site's stationary process, or the noise ahead of its filter."""
        if self.modulation == "before":
            return Spectrum(self.grid, np.ones(len(self.grid)))
        return self.site.on(self.grid)

    def filter_left(self, omega: ComplexArray) -> ComplexArray:
        """The filter that the modulated source has still to pass."""
        if self.modulation == "before" and isinstance(self.site, FilteredNoise):
            return self.site.transfer(omega)
        return np.ones_like(omega)

    def terms(self, dt: float, count: int) -> tuple[Array, Array]:
        """a[terms, bins] and e[terms, count] with Σ a e = e(t) A(ω, t), at instants from zero."""
        return _terms(self, dt, count)

    def require_no_echo(self, duration: float) -> None:
        """Refuse bins so wide that a sum of harmonics would repeat itself within ``duration``."""
        if (widest := float(self.grid.d_omega.max())) * duration > 1.1 * np.pi:
            raise InputError(
                f"bins of {widest:.3g} rad/s are too wide for {duration:g} s of motion. Use a grid "
                f"with none wider than π / duration = {np.pi / duration:.3g} rad/s."
            )


@lru_cache(maxsize=4)
def _terms(process: GroundProcess, dt: float, count: int) -> tuple[Array, Array]:
    time = np.linspace(0.0, dt * (count - 1), count)
    by_frequency, by_time = np.ones((1, len(process.grid))), np.ones((1, count))
    if process.evolution is not None:
        by_frequency, by_time = separated(process.evolution, process.grid.omega, time)
    return by_frequency, by_time if process.envelope is None else by_time * process.envelope(time)


class Simulator:
    """Draws ground accelerations of ``count`` samples, ``dt`` seconds apart, by FFT.

    Each component is a sum of harmonics with Gaussian amplitudes. ``covariance`` scales and
    correlates the components; that of the site's spectrum itself is [[1]].

    >>> from osx_critex.motion.site_spectra import WhiteNoise
    >>> process = GroundProcess(WhiteNoise(0.02), Grid.uniform((0.0, 50.0), 400))
    >>> Simulator(process, 0.01, 2001).draw(np.random.default_rng(1), 5).shape
    (5, 1, 2001)
    """

    def __init__(
        self, process: GroundProcess, dt: float, count: int, covariance: ArrayLike = ((1.0,),)
    ) -> None:
        if not 0 < dt <= process.longest_step * (1 + 1e-9):
            raise InputError(
                f"dt = {dt:g} s must sample the band's top four times a cycle. Use "
                f"{process.longest_step:.3g} s or less."
            )
        process.require_no_echo(dt * (count - 1))
        self._count = count
        self._mixing = principal_axes(covariance).mixing
        self._deviations = np.sqrt(process.source.variances)
        self._filter = None
        if process.modulation == "before":
            self._filter = LinearFilter(lambda w: process.filter_left(w)[None, None], dt, count)
            count += REACH
        self._terms = process.terms(dt, count)
        self._sum = HarmonicSum(process.grid.omega, 0.0, dt, count)

    @property
    def batch(self) -> int:
        """How many motions to draw at a time, to keep memory small."""
        return max(_VALUES_A_BATCH // (self._count * len(self._mixing)), 1)

    def draw(self, rng: np.random.Generator, samples: int) -> Array:
        """[samples, components, count] in m/s². Drawing in batches gives the same motions."""
        normals = rng.standard_normal((samples, len(self._mixing), len(self._deviations), 2))
        amplitudes = normals.view(complex)[..., 0] * self._deviations
        motions = sum(self._sum(amplitudes * a) * e for a, e in zip(*self._terms, strict=True))
        if self._filter is not None:
            motions = self._filter(np.asarray(motions)[:, :, None])[:, :, 0]
        return np.asarray(self._mixing @ motions)
