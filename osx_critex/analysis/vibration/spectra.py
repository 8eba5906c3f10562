"""The ground motion's response spectra."""

from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Part
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.critical import resonance_grid
from osx_critex.vibration.response_spectra import oscillators, response_spectra


class ResponseSpectra(Part):
    damping: float
    reliability: float


def spectra_of(problem: VibrationProblem) -> ResponseSpectra | None:
    analysis, process = problem.analysis, problem.process
    if (asked := analysis.response_spectrum) is None:
        return None
    periods, duration = np.unique(asked.periods), problem.earthquake.duration
    # A response from rest has no peak sharper than the duration allows.
    sharp = oscillators(periods, asked.damping) if process.stationary else []
    poles = np.array([*process.site.poles, *(system.pole for system in sharp)], dtype=complex)
    process = replace(process, grid=resonance_grid(problem.earthquake.band, poles, 0, duration))
    found = response_spectra(
        process, duration, periods, asked.damping, analysis.reliability, analysis.first_passage
    )
    columns = {"period": periods}
    for row, name in enumerate(("sd", "sv", "sa")):
        columns |= {
            name: found.fractile[row],
            f"{name}_mean": found.mean[row],
            f"{name}_std": found.std[row],
        }
    tables = {"response_spectra": pd.DataFrame(columns)}
    return ResponseSpectra(asked.damping, analysis.reliability, tables=tables)
