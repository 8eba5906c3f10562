"""The ``spectrum`` of ``[excitation]``."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.errors import InputError
from osx_critex.motion.site_spectra import (
    FIRM_GROUND_OMEGA,
    FIRM_GROUND_ZETA,
    Bolotin,
    CloughPenzien,
    KanaiTajimi,
    Lai,
    SiteSpectrum,
    WhiteNoise,
)
from osx_critex.motion.tabulated import read_spectrum
from osx_critex.study.schema.base import Table
from osx_critex.study.schema.variants import require_keys

_SOIL = {"intensity", "omega_g", "zeta_g"}
_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "white": (set(), {"intensity"}),
    "kanai-tajimi": (set(), _SOIL),
    "clough-penzien": ({"omega_f", "zeta_f"}, _SOIL),
    "lai": ({"omega_l"}, _SOIL),
    "bolotin": ({"alpha", "beta"}, {"std"}),
    "table": ({"path"}, set()),
}


class SpectrumTable(Table):
    """A given spectrum of ground acceleration: one-sided, per rad/s and zero outside the band.

    Its strength is its own `intensity` or `std`, or else the excitation's `energy`.
    """

    kind: Literal["white", "kanai-tajimi", "clough-penzien", "lai", "bolotin", "table"] = Field(
        description="`clough-penzien` and `lai` are Kanai-Tajimi spectra with a high-pass filter."
    )
    intensity: float | None = Field(
        None, gt=0, description="The white noise's one-sided density, at bedrock, m²/s³."
    )
    omega_g: float | None = Field(
        None, gt=0, description="The ground's frequency, rad/s; firm ground's 5π if absent."
    )
    zeta_g: float | None = Field(
        None, gt=0, description="The ground's damping ratio; firm ground's 0.6 if absent."
    )
    omega_f: float | None = Field(None, gt=0, description="Clough-Penzien's frequency, rad/s.")
    zeta_f: float | None = Field(None, gt=0, description="Clough-Penzien's damping ratio.")
    omega_l: float | None = Field(None, gt=0, description="Lai's corner frequency, rad/s.")
    std: float | None = Field(
        None, gt=0, description="Bolotin's standard deviation over all frequencies, m/s²."
    )
    alpha: float | None = Field(None, gt=0, description="The decay of his correlation, 1/s.")
    beta: float | None = Field(None, gt=0, description="The frequency of his correlation, rad/s.")
    path: str | None = Field(
        None,
        min_length=1,
        description="A CSV file with the columns `omega` (rad/s) and `psd` (m²/s³), joined by "
        "straight lines. With `d_omega` its rows are bins, as in a result's psd.csv.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_keys(self, f"kind {self.kind!r}", *_KEYS[self.kind])
        return self

    def build(
        self, folder: Path, band: tuple[float, float] | None = None, energy: float | None = None
    ) -> SiteSpectrum:
        """The spectrum, scaled to the variance ``energy`` on ``band`` (rad/s) if they are given."""
        strength = "std" if self.kind == "bolotin" else "intensity"
        has_strength = getattr(self, strength) is not None
        if energy is None or band is None:
            if not has_strength and self.path is None:
                raise InputError(f"give excitation.energy, or the spectrum's {strength}.")
            spectrum = self._as_given(folder)
            if band is not None:
                spectrum.require_power(band)
            return spectrum
        if has_strength:
            raise InputError(f"give excitation.energy or the spectrum's {strength}, not both.")
        return self._as_given(folder).scaled_to(energy, band)

    def _as_given(self, folder: Path) -> SiteSpectrum:
        if self.path is not None:
            return read_spectrum(folder / self.path)
        if self.alpha is not None and self.beta is not None:
            return Bolotin(self.std or 1.0, self.alpha, self.beta)
        if self.kind == "white":
            return WhiteNoise(self.intensity or 1.0)
        high_pass: CloughPenzien | Lai | None = Lai(self.omega_l) if self.omega_l else None
        if self.omega_f is not None and self.zeta_f is not None:
            high_pass = CloughPenzien(self.omega_f, self.zeta_f)
        return KanaiTajimi(
            self.intensity or 1.0,
            self.omega_g or FIRM_GROUND_OMEGA,
            self.zeta_g or FIRM_GROUND_ZETA,
            high_pass,
        )
