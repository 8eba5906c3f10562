"""The ``[design_spectrum]`` table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.hazard.code_spectra import (
    MOMENT_FRAMES,
    DesignSpectrum,
    Frame,
    Soil,
    Standard2800,
    TabulatedDesignSpectrum,
)
from osx_critex.study.schema.base import Table
from osx_critex.study.schema.variants import require_keys


class DesignSpectrumTable(Table):
    """A code's response spectrum: Iranian Standard 2800 (4th edition), or a table."""

    kind: Literal["standard-2800", "table"] = Field(description="Which spectrum.")
    base_acceleration: float | None = Field(
        None, description="The zone's A: 0.35, 0.30, 0.25 or 0.20, in g."
    )
    soil: Soil | None = Field(None, description="The soil type.")
    importance: float = Field(1.0, gt=0, description="The importance factor I.")
    frame: Frame | None = Field(
        None, description="A steel moment frame's type, in place of `ru` and `cd`."
    )
    ru: float | None = Field(None, ge=1, description="The behaviour factor Ru.")
    cd: float | None = Field(
        None, ge=1, description="The factor on elastic displacements; a table's is 1 if absent."
    )
    storeys: int | None = Field(
        None,
        ge=1,
        description="The building's storeys. They set the standard's drift limit, which is the "
        "capacity of each drift that has no other.",
    )
    periods: tuple[float, ...] | None = Field(None, description="A table's rising periods, s.")
    accelerations: tuple[float, ...] | None = Field(
        None, description="Its pseudo-accelerations, m/s² (not g), joined by straight lines."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "table":
            require_keys(self, "a table", {"periods", "accelerations"}, {"cd"})
        else:
            factors = {"frame"} if self.frame else {"ru", "cd"}
            subject = f"Standard 2800 {'with' if self.frame else 'without'} frame"
            needed = {"base_acceleration", "soil", *factors}
            require_keys(self, subject, needed, {"importance", "storeys"})
        self.build()
        return self

    def build(self) -> DesignSpectrum:
        """The design acceleration (m/s²) as a function of period."""
        if self.base_acceleration is None or self.soil is None:
            return TabulatedDesignSpectrum(self.periods or (), self.accelerations or ())
        ru = MOMENT_FRAMES[self.frame][0] if self.frame else self.ru or 1.0
        return Standard2800(self.base_acceleration, self.soil, ru, self.importance)

    @property
    def amplification(self) -> float:
        """Cd."""
        return MOMENT_FRAMES[self.frame][1] if self.frame else self.cd or 1.0

    @property
    def drift_limit(self) -> float | None:
        """The standard's limit on the drift ratio, where ``storeys`` is given."""
        return Standard2800.drift_limit(self.storeys) if self.storeys else None
