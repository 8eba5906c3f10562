"""The critical spectrum of a linear model in its steady state (Abbas and Manohar 2005, part 1)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.ascent import Ascent, Objective, over_lines, over_vertices
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.peak_index import PeakLimit, independent_series
from osx_critex.critical.worst import (
    WorstSpectrum,
    flattest_spectrum,
    require_feasible,
    worst_spectrum,
)
from osx_critex.fe import Transfer
from osx_critex.motion import Grid, Spectrum
from osx_critex.reliability.standard import CONVERGED
from osx_critex.vibration import Moments

Aim = Literal["variance", "failure-probability", "reliability-index"]

SETTLED = 1e-3
"""The change in the objective, relative, at which halving the bins stops."""

_MOST_HALVINGS = 4
_MOST_STARTS = 6


@dataclass(frozen=True, eq=False)
class Assessment:
    """The system's index under a spectrum, each response's own, and ∂beta/∂(a bin's variance)."""

    beta: float
    betas: Array
    slopes: Array
    converged: bool


@dataclass(frozen=True, eq=False)
class SteadyState:
    """A linear model with one input, seen on one grid, with a limit for each response."""

    transfer: Transfer
    limits: Sequence[PeakLimit]
    grid: Grid

    @cached_property
    def gains(self) -> Array:
        """|H|² [responses, bins]."""
        return np.abs(self.transfer.at(self.grid.omega)[:, 0]) ** 2

    @cached_property
    def _optima(self) -> dict[Constraints, list[WorstSpectrum]]:
        return {}

    def optima(self, constraints: Constraints) -> list[WorstSpectrum]:
        """Each response's spectrum of largest variance, solved for once."""
        if constraints not in self._optima:
            found = [worst_spectrum(gain, self.grid, constraints) for gain in self.gains]
            self._optima[constraints] = found
        return self._optima[constraints]

    def stds(self, spectrum: Spectrum) -> Array:
        return np.sqrt(self.gains @ spectrum.variances)

    def index(self, spectrum: Spectrum) -> float:
        """Method I's alone, which costs a fifth of an assessment."""
        pairs = zip(self.limits, self.gains, strict=True)
        betas = [limit.beta(Moments.of(spectrum.filtered(gain))) for limit, gain in pairs]
        return independent_series(np.array(betas))[0]

    def assess(self, spectrum: Spectrum, hasofer_lind: bool = False) -> Assessment:
        """Method I's index, or method II's; responses count as failing independently."""
        indices = [
            (limit.hasofer_lind if hasofer_lind else limit.integrated)(
                Moments.of(spectrum.filtered(gain))
            )
            for limit, gain in zip(self.limits, self.gains, strict=True)
        ]
        betas = np.array([index.beta for index in indices])
        beta, shares = independent_series(betas)
        slopes = sum(
            share * gain * np.polynomial.polynomial.polyval(self.grid.omega, index.slopes)
            for share, gain, index in zip(shares, self.gains, indices, strict=True)
        )
        return Assessment(beta, betas, np.asarray(slopes), all(i.converged for i in indices))

    def objective(self, aim: Aim, response: int) -> Objective:
        """What a search maximises: one response's variance, or minus the system's index."""

        def variance(spectrum: Spectrum) -> tuple[float, Array]:
            return float(self.gains[response] @ spectrum.variances), self.gains[response]

        def unreliability(spectrum: Spectrum) -> tuple[float, Array]:
            found = self.assess(spectrum, hasofer_lind=aim == "reliability-index")
            return -found.beta, -found.slopes

        return variance if aim == "variance" else unreliability


@dataclass(frozen=True, eq=False)
class Critical:
    """A critical spectrum on the grid of ``steady``.

    Attributes:
        response: the one whose spectrum of largest variance is likeliest to cause failure.
        largest_stds: each response's, under the spectrum of its own largest variance.
        grid_change: the objective's relative change at the last halving of the bins.
    """

    steady: SteadyState
    aim: Aim
    ascent: Ascent
    response: int
    largest_stds: Array
    grid_change: float | None = None

    @property
    def spectrum(self) -> Spectrum:
        return self.ascent.spectrum

    @property
    def gap(self) -> float | None:
        """The relative distance to the proven bound; only the variance has one."""
        ascent = self.ascent
        return ascent.rise / (ascent.value + ascent.rise) if self.aim == "variance" else None

    @property
    def status(self) -> str:
        if self.ascent.status == CONVERGED and (self.grid_change or 0.0) > SETTLED:
            return f"the objective still moved by {self.grid_change:.2%} on the finest grid"
        return self.ascent.status


def critical_on_grid(
    steady: SteadyState, constraints: Constraints, aim: Aim = "variance", slsqp: bool = False
) -> Critical:
    """Method III, I or II; with ``slsqp``, by the paper's search over each line's variance."""
    optima = steady.optima(constraints)
    indices = [steady.index(worst.spectrum) for worst in optima]
    response = int(np.argmin(indices))
    objective = steady.objective(aim, response)
    if slsqp:
        ascent = over_lines(objective, steady.grid, constraints)
    elif aim == "variance":
        worst = optima[response]
        ascent = Ascent(
            worst.spectrum, worst.value, abs(worst.bound - worst.value), worst.sensitivities
        )
    else:
        flattest = flattest_spectrum(steady.grid, constraints)
        starts = [optima[j].spectrum for j in sorted(np.argsort(indices)[:_MOST_STARTS])]
        ascent = over_vertices(objective, [*starts, flattest], constraints)
    return Critical(steady, aim, ascent, response, np.sqrt([worst.value for worst in optima]))


def critical_spectrum(
    transfer: Transfer, limits: Sequence[PeakLimit], constraints: Constraints, aim: Aim = "variance"
) -> Critical:
    """The same on bins that narrow around the resonances, halved until the answer settles."""
    require_feasible(constraints)

    def at(level: int) -> Critical:
        grid = resonance_grid(constraints.band, transfer.poles, level, limits[0].duration)
        return critical_on_grid(SteadyState(transfer, limits, grid), constraints, aim)

    found = at(0)
    for level in range(1, _MOST_HALVINGS + 1):
        coarser, found = found, at(level)
        value = found.ascent.value
        scale = value if aim == "variance" else max(abs(value), 1.0)
        change = abs(value - coarser.ascent.value) / scale
        if change <= SETTLED:
            break
    return replace(found, grid_change=change)
