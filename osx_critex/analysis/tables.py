"""The tables that several methods make. Each has one set of columns; what does not apply is NaN."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical import Constraints
from osx_critex.motion import SpectralMatrix, Spectrum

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
    spectrum: Spectrum,
    responses: int,
    gains: Array | None = None,
    ordinary: Spectrum | None = None,
    constraints: Constraints | None = None,
) -> pd.DataFrame:
    """``psd.csv``, with an ordinary spectrum, each |H|² and any bounds on the same bins."""
    gains = np.full((responses, len(spectrum.grid)), math.nan) if gains is None else gains
    comparison = math.nan if ordinary is None else ordinary.psd
    table = spectrum_table(spectrum).assign(comparison_psd=comparison, **numbered("gain", gains))
    if constraints is None:
        return table.assign(lower=math.nan, upper=math.nan)
    lower, upper = constraints.bounds_on(spectrum.grid)
    return table.assign(
        lower=lower if constraints.lower_bound else math.nan,
        upper=upper if constraints.upper_bound else math.nan,
    )


def matrix_table(matrix: SpectralMatrix) -> pd.DataFrame:
    """``spectral_matrix.csv``."""
    columns = {"omega": matrix.grid.omega, "d_omega": matrix.grid.d_omega}
    columns |= numbered("psd", (matrix.auto(j).psd for j in range(matrix.inputs)))
    coherence, phase = matrix.coherence, matrix.phase
    for j, k in combinations(range(matrix.inputs), 2):
        columns[f"coherence_{j + 1}_{k + 1}"] = coherence[:, j, k]
        columns[f"phase_{j + 1}_{k + 1}"] = phase[:, j, k]
    return pd.DataFrame(columns)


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
