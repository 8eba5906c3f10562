"""A study that repeats another."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from osx_critex.inputs.base import Study, Table, nearest
from osx_critex.inputs.keys import parts_of
from osx_critex.inputs.structural import BudgetTable

MOST_RUNS = 10_000


class VaryTable(Table):
    """A key of the repeated study, and its `values` or `count` equal steps over a `range`."""

    key: str
    """As in `response[1].capacity.mean`; lists count from 1."""
    values: tuple[Any, ...] | None = Field(default=None, min_length=1)
    """Numbers, text or tables, as that key takes them."""
    range: tuple[float, float] | None = None
    """The first and the last value."""
    count: int | None = Field(default=None, ge=2, le=MOST_RUNS)
    """How many values in `range`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        parts_of(self.key)
        if (self.range is None, self.count is None) != (self.values is not None,) * 2:
            raise ValueError("give either values, or range and count")
        if len({repr(value) for value in self.steps}) < len(self.steps):
            raise ValueError("a value is repeated; give each once")
        return self

    @property
    def steps(self) -> tuple[Any, ...]:
        """The values, however they were given."""
        if self.range is None or self.count is None:
            return self.values or ()
        return tuple(float(f"{value:.12g}") for value in np.linspace(*self.range, self.count))


class SweepTable(Table):
    """What is repeated, over what, and what is kept of each run."""

    study: str | dict[str, object]
    """The study file to repeat, relative to this one; or its tables, written here."""
    set: dict[str, object] = Field(default_factory=dict)
    """Changes for every run, by quoted key: `"analysis.samples" = 500`."""
    vary: tuple[VaryTable, ...] = Field(min_length=1)
    """Every combination is run. The figure has the first key along its axis, a line for each value
    of the second, and a panel for each of the rest."""
    outputs: tuple[str, ...] = ()
    """Keys of each run's result.json, as in `responses[1].std`; with neither this nor `plot`, its
    headline figures. A list gives a column for each item."""
    plot: tuple[str, ...] = ()
    """The outputs to draw, on one axis; the first if absent."""
    labels: dict[str, str] = Field(default_factory=dict)
    """Names in the figure, for varied keys and outputs."""
    y_label: str | None = None
    """The name of the figure's upright axis."""
    log_y: bool = False
    """Whether that axis is logarithmic."""

    @field_validator("set", "labels", mode="before")
    @classmethod
    def _quoted_keys(cls, given: Any) -> Any:
        """TOML reads an unquoted a.b = 1 as a table, which would replace all of a."""
        for key, value in given.items() if isinstance(given, Mapping) else ():
            if isinstance(value, Mapping) and "." not in key:
                raise ValueError(f'put the whole key in quotes, as in "{key}.name" = value')
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        keys = [table.key for table in self.vary]
        for key in (*self.set, *self.outputs, *self.plot):
            parts_of(key)
        if twice := [key for key in keys if [*keys, *self.set].count(key) > 1]:
            raise ValueError(f"{twice[0]} is varied or set twice; give it once")
        if (runs := math.prod(len(table.steps) for table in self.vary)) > MOST_RUNS:
            raise ValueError(f"these values make {runs:,} runs; the most is {MOST_RUNS:,}")
        known = [*keys, *self.outputs, *self.plot]
        if strays := [key for key in self.labels if key not in known]:
            raise ValueError(
                f"labels names {strays[0]!r}, which is neither varied nor an output. "
                f"{nearest(strays[0], known)}"
            )
        return self


class SweepAnalysisTable(Table):
    """Each run keeps the repeated study's seed, so that the runs differ by their values alone."""

    kind: str = "sweep"
    """The kind of study."""


class SweepStudy(Study):
    """Any other study, repeated over values of its keys."""

    analysis: SweepAnalysisTable
    """What is done."""
    sweep: SweepTable
    """The runs."""
    budget: BudgetTable | None = None
    """Limits on all the runs together."""
