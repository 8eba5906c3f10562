"""The spectrum that a stationary linear study asks for, with the account of how it was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import line_grid, resonance_grid
from osx_critex.critical.mixed import mixed_spectrum
from osx_critex.critical.peak_index import PeakLimit
from osx_critex.critical.stationary import (
    Aim,
    Critical,
    SteadyState,
    critical_on_grid,
    critical_spectrum,
)
from osx_critex.critical.worst import worst_spectrum
from osx_critex.errors import InputError
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.study.result import CONVERGED
from osx_critex.study.schema.analysis import CriticalAnalysisTable
from osx_critex.study.schema.mixed import MixedTable
from osx_critex.study.setup import Setup

PAPER_LINES = 41
MOST_SLSQP_LINES = 400
_WORST_IN: dict[Aim, str] = {
    "variance": "largest variance",
    "failure-probability": "largest analytical failure probability",
    "reliability-index": "smallest Hasofer-Lind index",
}
_RELAXED = {"energy": 1e-3, "zero_crossing_rate": 1e-3, "entropy_rate": -1e-3, "peak_psd": 1e-3}


@dataclass(frozen=True, eq=False)
class Chosen:
    """A spectrum on the grid of ``steady``; ``rivals`` are worth simulating beside it."""

    steady: SteadyState
    spectrum: Spectrum
    status: str = CONVERGED
    gap: float | None = None
    search: dict[str, Any] | None = None
    largest_stds: Array | None = None
    rivals: dict[str, Spectrum] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()


def choose_spectrum(
    transfer: Transfer, limits: Sequence[PeakLimit], setup: Setup, analysis: CriticalAnalysisTable
) -> Chosen:
    """The given spectrum, or the critical one of the study's family."""
    grid = asked_grid(setup.band, analysis)
    if setup.given_spectrum is None and analysis.family == "optimal":
        return _optimal(transfer, limits, setup, analysis, grid)
    site = setup.given_spectrum or analysis.mixed.build()

    def on(bins: Grid) -> Chosen:
        steady = SteadyState(transfer, limits, bins)
        if setup.given_spectrum is None:
            return _mixed(steady, setup.constraints, analysis.mixed)
        return Chosen(steady, site.on(bins))

    poles = np.concatenate([transfer.poles, site.poles])
    fine = on(resonance_grid(setup.band, poles, 1, setup.duration))
    if grid is None:
        return fine
    asked = on(grid)
    stds, refined = (chosen.steady.stds(chosen.spectrum) for chosen in (asked, fine))
    return replace(asked, warnings=[*asked.warnings, *coarse_grid_warning(stds, refined, grid)])


def _mixed(steady: SteadyState, constraints: Constraints, table: MixedTable) -> Chosen:
    """Of each response's own mix, the one likeliest to cause failure."""
    mixes = [mixed_spectrum(gain, steady.grid, constraints, table.build()) for gain in steady.gains]
    mix = min(mixes, key=lambda mix: steady.index(mix.spectrum))
    optimal = critical_on_grid(steady, constraints)
    return Chosen(
        steady,
        mix.spectrum,
        search={"family": "mixed", "case": mix.case, "share": mix.share},
        largest_stds=optimal.largest_stds,
        rivals={_WORST_IN["variance"]: optimal.spectrum},
        assumptions=[table.assumption, mix.note],
        warnings=[mix.note] if mix.case == "scaled down" else [],
    )


def _optimal(
    transfer: Transfer,
    limits: Sequence[PeakLimit],
    setup: Setup,
    analysis: CriticalAnalysisTable,
    grid: Grid | None,
) -> Chosen:
    constraints, aim = setup.constraints, analysis.objective
    found = refined = critical_spectrum(transfer, limits, constraints, aim)
    if grid is not None:
        steady = SteadyState(transfer, limits, grid)
        found = critical_on_grid(steady, constraints, aim, slsqp=analysis.solver == "slsqp")
    return Chosen(
        found.steady,
        found.spectrum,
        status=found.status,
        gap=found.gap,
        search={
            "objective": aim,
            "solver": analysis.solver,
            "governing_response": setup.responses[found.response].name,
            "grid_change": found.grid_change,
        },
        largest_stds=found.largest_stds,
        rivals=_rivals(found, constraints),
        tables={"sensitivity": sensitivities(found, constraints)},
        assumptions=[how_found(found, setup)],
        warnings=[
            *coarse_grid_warning(found.largest_stds, refined.largest_stds, found.steady.grid),
            *realism_warnings(setup),
        ],
    )


def asked_grid(band: tuple[float, float], analysis: CriticalAnalysisTable) -> Grid | None:
    """The grid that ``bins`` or ``lines`` fix, if either does."""
    lines, slsqp = analysis.lines, analysis.solver == "slsqp"
    if analysis.bins is not None:
        grid = Grid.uniform(band, analysis.bins)
    elif isinstance(lines, tuple):
        grid = line_grid(band, 2 * np.pi * np.array(lines))
    elif lines is not None or slsqp:
        grid = line_grid(band, lines or PAPER_LINES)
    else:
        return None
    if slsqp and len(grid) > MOST_SLSQP_LINES:
        raise InputError(
            f"analysis.solver: SLSQP is limited to {MOST_SLSQP_LINES} frequencies, not "
            f'{len(grid):,}. Ask for fewer, or use solver = "convex".'
        )
    return grid


def how_found(found: Critical, setup: Setup) -> str:
    sentence = f"The critical spectrum is the one of {_WORST_IN[found.aim]}"
    if found.aim != "variance":
        return f"{sentence}: a local optimum of that formula, with no proven bound."
    return f"{sentence} of {setup.responses[found.response].name} within the constraints."


def _rivals(found: Critical, constraints: Constraints) -> dict[str, Spectrum]:
    """No objective is the simulated probability itself, so another's optimum may beat this one."""
    aim: Aim = "failure-probability" if found.aim == "variance" else "variance"
    rival = critical_on_grid(found.steady, constraints, aim).spectrum
    moved = np.abs(rival.variances - found.spectrum.variances).sum() / constraints.energy
    return {_WORST_IN[aim]: rival} if moved > 0.01 else {}


def sensitivities(found: Critical, constraints: Constraints) -> pd.DataFrame:
    """What a rise of 1% in each constraint does to the optimum."""
    steady, ascent = found.steady, found.ascent
    beta = steady.assess(found.spectrum).beta
    rows = []
    for name, value in constraints.given.items():
        slope = ascent.sensitivities[name] * value / 100
        if found.aim == "variance":
            row = {"std_percent": 100 * slope / (2 * ascent.value)}
            index_change = _index_change(found, constraints, name, beta)
        else:
            row, index_change = {}, -slope
        hazard = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)
        rows.append(
            {
                "constraint": name,
                "value": value,
                **row,
                "index_change": index_change,
                "probability_percent": -100 * hazard * index_change,
            }
        )
    return pd.DataFrame(rows)


def _index_change(found: Critical, constraints: Constraints, name: str, beta: float) -> float:
    """By solving again, since the multipliers speak only of the variance."""
    steady = found.steady
    for step in (_RELAXED[name], -_RELAXED[name]):
        try:
            moved = replace(constraints, **{name: constraints.given[name] * (1 + step)})  # type: ignore[arg-type]
            worst = worst_spectrum(steady.gains[found.response], steady.grid, moved)
        except InputError:
            continue
        return (steady.assess(worst.spectrum).beta - beta) / (100 * step)
    return float("nan")


def coarse_grid_warning(stds: Array, refined: Array, grid: Grid) -> list[str]:
    ratio = max(stds / refined, key=lambda ratio: abs(ratio - 1))
    if abs(ratio - 1) < 0.01:
        return []
    return [
        f"These {len(grid)} frequencies give {ratio:.0%} of the standard deviation that a "
        "converged grid gives. Leave out bins, lines and solver for a result to rely on."
    ]


def realism_warnings(setup: Setup) -> list[str]:
    """For a searched spectrum that nothing keeps broad."""
    if setup.constraints.entropy_rate or setup.constraints.peak_psd is not None:
        return []
    return [
        (
            "With neither entropy_rate nor peak_psd the critical motion is one or two pure tones. "
            "It bounds the variance, but no earthquake looks like it."
        )
    ]
