"""``[excitation] bounds`` as a table."""

from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from osx_critex.inputs.base import Table
from osx_critex.inputs.spectrum import Find
from osx_critex.motion import Tabulated
from osx_critex.motion.tabulated import read_bounds, tabulated_bounds


class Bounds(Table):
    """Bounds of your own on the spectrum, joined by straight lines, and zero outside the table."""

    frequencies_hz: tuple[NonNegativeFloat, ...] | None = None
    """Rising, Hz. One given twice makes a step."""
    upper: tuple[NonNegativeFloat, ...] | None = None
    """The largest density at each, m²/s³ (one-sided, per rad/s)."""
    lower: tuple[NonNegativeFloat, ...] | None = None
    """The least density at each. Either bound may be absent."""
    path: str | None = Field(default=None, min_length=1)
    """Or a CSV file with the columns `omega` (rad/s), and `upper` or `lower` or both. With
    `d_omega` its rows are bins, as in a result's psd.csv."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.path is not None:
            self.require("a file of bounds", {"path"})
        else:
            one = "lower" if self.lower is not None else "upper"
            self.require("a table of bounds", {"frequencies_hz", one}, {"upper"})
            self._listed()
        return self

    def build(self, find: Find) -> tuple[Tabulated | None, Tabulated | None]:
        """The lower and the upper."""
        return read_bounds(find(self.path)) if self.path else self._listed()

    def _listed(self) -> tuple[Tabulated | None, Tabulated | None]:
        given = self.model_dump(include={"lower", "upper"}, exclude_none=True)
        columns = {name: np.array(values, dtype=float) for name, values in given.items()}
        return tabulated_bounds({"omega": 2 * np.pi * np.array(self.frequencies_hz), **columns})
