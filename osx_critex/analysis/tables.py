"""The tables that several methods make. Each has one set of columns; what does not apply is NaN."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.motion import Spectrum

_PEAK_QUANTILES = 200


class Sensitivity(NamedTuple):
    """A row of ``sensitivity.csv``: what a rise of 1% in a value does to the optimum."""

    constraint: str
    value: float
    std_percent: float = math.nan
    index_change: float = math.nan
    probability_percent: float = math.nan


def numbered(stem: str, rows: Iterable[Array]) -> dict[str, Array]:
    """Columns ``stem_1``, ``stem_2``, ...: numbers, since a user's name may be any text."""
    return {f"{stem}_{number}": row for number, row in enumerate(rows, 1)}


def spectrum_table(spectrum: Spectrum) -> pd.DataFrame:
    """As a study's ``spectrum`` of kind "table" reads it."""
    grid = spectrum.grid
    return pd.DataFrame({"omega": grid.omega, "d_omega": grid.d_omega, "psd": spectrum.psd})


def psd_table(
    spectrum: Spectrum, responses: int, gains: Array | None = None, ordinary: Spectrum | None = None
) -> pd.DataFrame:
    """``psd.csv``, with an ordinary spectrum and each response's |H|² on the same bins."""
    gains = np.full((responses, len(spectrum.grid)), math.nan) if gains is None else gains
    comparison = math.nan if ordinary is None else ordinary.psd
    return spectrum_table(spectrum).assign(comparison_psd=comparison, **numbered("gain", gains))


def peak_quantiles(peaks: Array, shares: Array | None = None) -> tuple[Array, Array]:
    """Probabilities, and each response's quantiles there, from ``peaks[responses, motions]``."""
    count = min(peaks.shape[1], _PEAK_QUANTILES) if shares is None else _PEAK_QUANTILES
    levels = (np.arange(count) + 0.5) / count
    return levels, np.quantile(peaks, levels, axis=1, method="inverted_cdf", weights=shares).T


def motion_table(time: Array, ground: Array, responses: Array) -> pd.DataFrame:
    """A table of histories: ``ground[inputs, time]`` in m/s² and ``responses[responses, time]``."""
    return pd.DataFrame(
        {"time": time, **numbered("ground", ground), **numbered("response", responses)}
    )
