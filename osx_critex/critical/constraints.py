"""What is known of the site's earthquakes (Abbas and Manohar 2005, part 1, section 2.2)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion import Grid, Spectrum, Tabulated
from osx_critex.motion.spectrum import REFERENCE_PSD

_ROUND_OFF = 1e-6
_SAME_ENERGY = 1e-9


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
        lower_bound, upper_bound: on S at every frequency. A bin is held to their means over it.
    """

    band: tuple[float, float]
    energy: float
    zero_crossing_rate: float | None = None
    entropy_rate: float | None = None
    reference_psd: float = REFERENCE_PSD
    peak_psd: float | None = None
    lower_bound: Tabulated | None = None
    upper_bound: Tabulated | None = None

    def __post_init__(self) -> None:
        low, high = (edge / (2 * math.pi) for edge in self.band)
        if not 0 <= low < high < math.inf:
            raise InputError(f"the band {low:g} to {high:g} Hz must rise from zero or above.")
        self._require_energy_within_bounds()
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

    def _require_energy_within_bounds(self) -> None:
        least, most = self.energy_range
        if least > self.energy * (1 + _SAME_ENERGY):
            raise InputError(
                f"the lower of the bounds holds {least:.6g} m²/s⁴ on the band, more than energy = "
                f"{self.energy:g}. Raise the energy, or lower the bound."
            )
        if most < self.energy * (1 - _SAME_ENERGY):
            raise InputError(
                f"the upper of the bounds holds {most:.6g} m²/s⁴ on the band, less than energy = "
                f"{self.energy:g}. Lower the energy, or raise the bound."
            )

    @cached_property
    def energy_range(self) -> tuple[float, float]:
        """The areas under the two bounds, m²/s⁴."""
        lower, upper = self.lower_bound, self.upper_bound
        return (
            lower.variance(self.band) if lower else 0.0,
            upper.variance(self.band) if upper else math.inf,
        )

    @property
    def admit_one_spectrum(self) -> bool:
        """Whether a bound has just the energy, and so is the only admissible spectrum."""
        return any(abs(area / self.energy - 1) <= _SAME_ENERGY for area in self.energy_range)

    @property
    def highest_psd(self) -> float:
        """That no admissible spectrum passes at any frequency, m²/s³."""
        bound = float(self.upper_bound.psd.max()) if self.upper_bound else math.inf
        return min(bound, self.peak_psd or math.inf)

    def bounds_on(self, grid: Grid) -> tuple[Array, Array]:
        """The lower and the upper bound on each bin."""
        if grid.tones:  # which need not stand at the centres of their bins
            grid = Grid.from_edges(self.band[0] + np.append(0.0, grid.d_omega.cumsum()))
        lower, upper = self.lower_bound, self.upper_bound
        return (
            lower.on(grid).psd if lower else np.zeros(len(grid)),
            upper.on(grid).psd if upper else np.full(len(grid), math.inf),
        )

    def range_on(self, grid: Grid) -> tuple[Array, Array]:
        """The least and the largest density of each bin, under ``peak_psd`` too."""
        lower, upper = self.bounds_on(grid)
        highest = np.minimum(upper, self.peak_psd or math.inf)
        excess = (lower - highest) * grid.d_omega
        if excess[worst := int(excess.argmax())] > _SAME_ENERGY * self.energy:
            other = "the upper" if upper[worst] == highest[worst] else "peak_psd"
            raise InputError(
                f"at {grid.omega[worst] / (2 * math.pi):.3g} Hz the lower of the bounds is "
                f"{lower[worst]:.4g} m²/s³, above {other}, {highest[worst]:.4g}. Change either."
            )
        return np.minimum(lower, highest), highest

    def moved(self, name: str, factor: float) -> Self:
        """With one of those `given` multiplied."""
        value = getattr(self, name)
        moved = value.scaled(factor) if isinstance(value, Tabulated) else value * factor
        return replace(self, **{name: moved})  # type: ignore[arg-type]

    @property
    def given(self) -> dict[str, float]:
        """The constraints in force, by name. The area under a bound stands for it."""
        least, most = self.energy_range
        values = {
            "energy": self.energy,
            "zero_crossing_rate": self.zero_crossing_rate,
            "entropy_rate": self.entropy_rate,
            "peak_psd": self.peak_psd,
            "lower_bound": least or None,
            "upper_bound": most if self.upper_bound else None,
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
        lower, upper = self.bounds_on(spectrum.grid)
        widths = spectrum.grid.d_omega * self.within_band(spectrum.grid)
        misses = {
            "lower_bound": np.maximum(lower - spectrum.psd, 0.0) @ widths,
            "upper_bound": np.maximum(spectrum.psd - upper, 0.0) @ widths,
        }
        for name, target in self.given.items():
            excess = attained.get(name, target) - target
            miss = (misses | {"entropy_rate": -excess, "peak_psd": excess}).get(name, abs(excess))
            if not miss <= tolerance * target:
                broken.append(name)
        return broken
