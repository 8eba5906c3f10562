"""What is known of the site's earthquakes (Abbas and Manohar 2005, part 1, section 2.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osx_critex.errors import InputError
from osx_critex.motion import Grid, Spectrum
from osx_critex.motion.spectrum import REFERENCE_PSD

_ROUND_OFF = 1e-6


@dataclass(frozen=True)
class Constraints:
    """Limits on a one-sided spectrum S of ground acceleration; ``None`` leaves one out.

    Attributes:
        band: S is zero outside these frequencies, rad/s.
        energy: ∫ S dω, m²/s⁴ (eq. 7).
        zero_crossing_rate: upward crossings a second (eq. 8).
        entropy_rate: the least rise in entropy rate over white noise (eq. 11).
        reference_psd: that white noise, m²/s³.
        peak_psd: the cap on S, m²/s³ (Takewaki 2001).
    """

    band: tuple[float, float]
    energy: float
    zero_crossing_rate: float | None = None
    entropy_rate: float | None = None
    reference_psd: float = REFERENCE_PSD
    peak_psd: float | None = None

    def __post_init__(self) -> None:
        low, high = (edge / (2 * math.pi) for edge in self.band)
        if not 0 <= low < high < math.inf:
            raise InputError(f"the band {low:g} to {high:g} Hz must rise from zero or above.")
        for name, value in {**self.given, "reference_psd": self.reference_psd}.items():
            if not (0 < value < math.inf or (name == "entropy_rate" and value == 0)):
                raise InputError(f"{name} = {value:g} must be a positive number.")
        rate = self.zero_crossing_rate
        if rate is not None and not low < rate < high:
            raise InputError(
                f"zero_crossing_rate = {rate:g} /s lies outside the band {low:g} to {high:g} Hz, "
                "so no spectrum on the band has it. Change the rate or widen band_hz."
            )
        width = self.band[1] - self.band[0]
        if self.peak_psd is not None and self.peak_psd * width < self.energy * (1 - 1e-12):
            raise InputError(
                f"peak_psd = {self.peak_psd:g} m²/s³ holds at most {self.peak_psd * width:.4g} "
                f"m²/s⁴ on the band, less than energy = {self.energy:g}. Raise it to "
                f"{self.energy / width:.4g} or more, or widen band_hz."
            )

    @property
    def given(self) -> dict[str, float]:
        """The constraints in force, by name."""
        values = {
            "energy": self.energy,
            "zero_crossing_rate": self.zero_crossing_rate,
            "entropy_rate": self.entropy_rate,
            "peak_psd": self.peak_psd,
        }
        return {name: value for name, value in values.items() if value is not None}

    def within_band(self, grid: Grid) -> NDArray[np.bool_]:
        """Which of the grid's frequencies lie in the band."""
        slack = _ROUND_OFF * self.band[1]
        return (grid.omega >= self.band[0] - slack) & (grid.omega <= self.band[1] + slack)

    def require_on_band(self, grid: Grid) -> None:
        """Refuse a grid that leaves the band, or lacks a part that the entropy is averaged over."""
        low, high = self.band
        short = high - low - grid.d_omega.sum() > max(grid.d_omega.max(initial=0.0), 0.01 * high)
        if not (len(grid) and self.within_band(grid).all()) or (short and self.entropy_rate):
            raise InputError(
                f"the grid does not match the constraints' band, {low:.4g} to {high:.4g} rad/s. "
                "Make it on that band, as in Grid.uniform(constraints.band, 500)."
            )

    def attained(self, spectrum: Spectrum) -> dict[str, float]:
        """What a spectrum has in the band of each constrained quantity, in force or not."""
        inside = self.within_band(spectrum.grid)
        if not spectrum.psd[inside].any():
            return dict.fromkeys(("energy", "zero_crossing_rate", "entropy_rate", "peak_psd"), 0.0)
        spectrum = Spectrum(spectrum.grid.only(inside), spectrum.psd[inside])
        return {
            "energy": spectrum.energy,
            "zero_crossing_rate": spectrum.zero_crossing_rate,
            "entropy_rate": spectrum.entropy_rate(self.reference_psd),
            "peak_psd": float(spectrum.psd.max()),
        }

    def broken_by(self, spectrum: Spectrum, tolerance: float = _ROUND_OFF) -> list[str]:
        """The names of the constraints that a spectrum misses by more than a relative tolerance."""
        attained = self.attained(spectrum)
        outside = spectrum.variances[~self.within_band(spectrum.grid)].sum()
        broken = ["band"] if outside > tolerance * self.energy else []
        for name, target in self.given.items():
            excess = attained[name] - target
            miss = {"entropy_rate": -excess, "peak_psd": excess}.get(name, abs(excess))
            if not miss <= tolerance * target:
                broken.append(name)
        return broken
