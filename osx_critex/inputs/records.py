"""Accelerograms in (``[excitation] records``) and out (``[export]``)."""

import os
from typing import Any, Literal

from pydantic import Field, PositiveFloat, field_validator, model_validator

from osx_critex.inputs.base import Table


class RecordEntry(Table):
    """Record files, and what they do not state themselves. A string stands for its `path`."""

    path: str = Field(min_length=1)
    """A file, or a pattern such as records/*.AT2."""
    unit: str | None = None
    """For files that state none: g, m/s2, cm/s2, gal, in/s2, ft/s2, ..."""
    dt: float | None = Field(default=None, gt=0)
    """The time step of files that state none, s."""
    channel: tuple[int | str, ...] = ()
    """The channels to use, by name or by place from 1; all if absent."""
    layout: Literal["rows", "columns"] | None = None
    """For bare numbers in several columns: one series along the rows, or a channel in each
    column."""
    vertical: bool | None = None
    """Overrides what the file says. Vertical channels are left out of the study."""
    baseline: bool = False
    """Whether to correct the baseline."""
    band_pass_hz: tuple[float, float] | None = None
    """The corners of a filter, Hz; the baseline is then corrected too."""
    scale: PositiveFloat | Literal["design-spectrum"] | None = None
    """A factor on the accelerations, or "design-spectrum" to fit each to the study's."""

    @model_validator(mode="wrap")
    @classmethod
    def _from_path(cls, given: Any, validate: Any) -> Any:
        is_path = isinstance(given, str | os.PathLike)
        return validate({"path": os.fspath(given)} if is_path else given)

    @field_validator("channel", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]


class Export(Table):
    """Baseline-corrected accelerograms, written to the result's `motions` folder."""

    design_point: bool = True
    """Whether to write the design-point motion."""
    samples: int = Field(default=0, ge=0)
    """How many samples of the critical process to write."""
    formats: tuple[Literal["at2", "csv", "txt", "python", "tcl"], ...] = Field(
        default=("at2", "csv", "python", "tcl"), min_length=1
    )
    """AT2 in g, CSV in m/s², one bare value a line (`txt`) in g, and OpenSees snippets in the
    model's units."""
    dt: float | None = Field(default=None, gt=0, le=0.05)
    """Their time step, s; if absent, 0.005 or less as the band needs."""
