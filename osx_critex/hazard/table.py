"""A user's hazard curve from a CSV file."""

from pathlib import Path

import numpy as np

from osx_critex.errors import InputError, about
from osx_critex.hazard.curve import HazardCurve
from osx_critex.text import csv_rows, read_text
from osx_critex.units import GRAVITY

_LEVEL_UNITS = {"level": 1.0, "level_g": GRAVITY}


def read_curve(path: Path) -> HazardCurve:
    """The columns ``level`` (m/s²) or ``level_g``, and ``annual_rate``; others are ignored."""
    text = read_text(path)
    with about(path):
        levels, rates = _columns(text)
        # Hazard programs go on printing levels after the rate has reached zero.
        count = len(np.trim_zeros(rates, "b"))
        return HazardCurve(levels[:count], rates[:count])


def _columns(text: str) -> tuple[list[float], list[float]]:
    rows = csv_rows(text)
    heading = [cell.strip().lower() for cell in rows[0][1]] if rows else []
    name = next((name for name in _LEVEL_UNITS if name in heading), None)
    if name is None or "annual_rate" not in heading:
        raise InputError(
            "a hazard curve needs the heading level,annual_rate (m/s² and exceedances a year) or "
            "level_g,annual_rate, separated by commas."
        )
    levels, rates = [], []
    for line, row in rows[1:]:
        try:
            cells = dict(zip(heading, row, strict=True))
            levels.append(float(cells[name]) * _LEVEL_UNITS[name])
            rates.append(float(cells["annual_rate"]))
        except ValueError:
            raise InputError(f"line {line} needs one number under each heading.") from None
    return levels, rates
