"""Accelerograms in (``[excitation] records``) and out (``[export]``)."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from osx_critex.study.schema.base import Table


class RecordEntry(Table):
    """Record files, and what they do not state themselves. A string stands for its `path`."""

    path: str = Field(min_length=1, description="A file, or a pattern such as records/*.AT2.")
    unit: str | None = Field(
        None, description="For files that state none: g, m/s2, cm/s2, gal, in/s2, ft/s2, ..."
    )
    dt: float | None = Field(None, gt=0, description="The time step of files that state none, s.")
    channel: tuple[int | str, ...] = Field(
        (), description="The channels to use, by name or by place from 1; all if absent."
    )
    layout: Literal["rows", "columns"] | None = Field(
        None,
        description="For bare numbers in several columns: one series along the rows, or a "
        "channel in each column.",
    )
    vertical: bool | None = Field(
        None,
        description="Overrides what the file says. Vertical channels are left out of the study.",
    )
    baseline: bool = Field(False, description="Whether to correct the baseline.")
    band_pass_hz: tuple[float, float] | None = Field(
        None, description="The corners of a filter, Hz; the baseline is then corrected too."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _from_path(cls, given: Any, validate: Any) -> Any:
        return validate({"path": given} if isinstance(given, str) else given)

    @field_validator("channel", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]


class ExportTable(Table):
    """Baseline-corrected accelerograms, written to the result's `motions` folder."""

    design_point: bool = Field(True, description="Whether to write the design-point motion.")
    samples: int = Field(0, ge=0, description="How many samples of the critical process to write.")
    formats: tuple[Literal["at2", "csv", "python", "tcl"], ...] = Field(
        ("at2", "csv", "python", "tcl"),
        min_length=1,
        description="AT2 in g, CSV in m/s², and OpenSees snippets in the model's units.",
    )
    dt: float | None = Field(
        None,
        gt=0,
        le=0.05,
        description="Their time step, s; if absent, 0.005 or less as the band needs.",
    )
