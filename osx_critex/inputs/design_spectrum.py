"""The ``[design_spectrum]`` table."""

from typing import Annotated, Literal

from pydantic import Field

from osx_critex.hazard import code_spectra
from osx_critex.inputs.base import BuildingTable


class Standard2800Table(BuildingTable):
    """The response spectrum of Iranian Standard 2800 (4th edition)."""

    kind: Literal["standard-2800"]
    base_acceleration: float
    """The zone's A: 0.35, 0.30, 0.25 or 0.20, in g."""
    soil: code_spectra.Soil
    """The soil type."""
    importance: float = Field(default=1.0, gt=0)
    """The importance factor I."""
    frame: code_spectra.Frame | None = None
    """A steel moment frame's type, in place of `ru` and `cd`."""
    ru: float | None = Field(default=None, ge=1)
    """The behaviour factor Ru."""
    cd: float | None = Field(default=None, ge=1)
    """The factor on elastic displacements."""
    storeys: int | None = Field(default=None, ge=1)
    """The building's storeys. They set the standard's drift limit, which is the capacity of each
    drift that has no other."""

    def build(self) -> code_spectra.DesignSpectrum:
        """The design acceleration (m/s²) as a function of period."""
        needed = {"base_acceleration", "soil", *(["frame"] if self.frame else ["ru", "cd"])}
        subject = f"Standard 2800 {'with' if self.frame else 'without'} frame"
        self.require(subject, needed, {"importance", "storeys"})
        ru = code_spectra.MOMENT_FRAMES[self.frame][0] if self.frame else self.ru or 1.0
        return code_spectra.Standard2800(self.base_acceleration, self.soil, ru, self.importance)

    @property
    def amplification(self) -> float:
        """Cd."""
        return code_spectra.MOMENT_FRAMES[self.frame][1] if self.frame else self.cd or 1.0


class TabulatedDesignSpectrumTable(BuildingTable):
    """A response spectrum of your own."""

    kind: Literal["table"]
    periods: tuple[float, ...]
    """Rising, s."""
    accelerations: tuple[float, ...]
    """Pseudo-accelerations, m/s² (not g), joined by straight lines."""
    cd: float | None = Field(default=None, ge=1)
    """The factor on elastic displacements; 1 if absent."""

    def build(self) -> code_spectra.DesignSpectrum:
        return code_spectra.TabulatedDesignSpectrum(self.periods, self.accelerations)

    @property
    def amplification(self) -> float:
        return self.cd or 1.0


AnyDesignSpectrum = Annotated[
    Standard2800Table | TabulatedDesignSpectrumTable, Field(discriminator="kind")
]
