"""The ground motion's response spectra."""

from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.critical.grids import resonance_grid
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.vibration.response_spectra import oscillators, response_spectra


def spectra_part(problem: Problem) -> Part:
    analysis, process = problem.study.analysis, problem.process
    if (asked := analysis.response_spectrum) is None:
        return Part()
    periods, duration = np.unique(asked.periods), problem.setup.duration
    # A response from rest has no peak sharper than the duration allows.
    sharp = oscillators(periods, asked.damping) if process.stationary else []
    poles = np.array([*process.site.poles, *(system.pole for system in sharp)], dtype=complex)
    process = replace(process, grid=resonance_grid(problem.setup.band, poles, 0, duration))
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
    data = {"response_spectrum": {"damping": asked.damping, "reliability": analysis.reliability}}
    return Part(data, {"response_spectra": pd.DataFrame(columns)})
