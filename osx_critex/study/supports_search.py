"""The spectral matrix that a stationary linear study on several supports asks for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.arrays import ComplexArray
from osx_critex.critical.matrix import WorstMatrix, named_constraints, worst_joining, worst_matrix
from osx_critex.critical.peak_index import PeakLimit
from osx_critex.critical.stationary import SETTLED, critical_on_grid
from osx_critex.critical.stationary_matrix import (
    CriticalMatrix,
    JointState,
    critical_matrix,
    matrix_on_grid,
)
from osx_critex.errors import InputError
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.spectrum import Grid
from osx_critex.study import stationary_search as one_support
from osx_critex.study.groups import coherence_bounds, given_autos, support_constraints
from osx_critex.study.result import CONVERGED
from osx_critex.study.schema.analysis import CriticalAnalysisTable
from osx_critex.study.setup import Setup
from osx_critex.study.stationary_search import Chosen, asked_grid

LARGEST_GAP = 0.01
"""Of the variance: a matrix farther than this from its proven bound has not converged."""


def choose_matrix(
    transfer: Transfer, limits: Sequence[PeakLimit], setup: Setup, analysis: CriticalAnalysisTable
) -> Chosen:
    """The critical matrix, or the given spectra at their worst coherency, as a ``JointState``."""
    constraints, bounds, site = (
        support_constraints(setup),
        coherence_bounds(setup),
        setup.given_spectrum,
    )
    if analysis.family != "optimal":
        raise InputError("analysis.family: the mixed spectrum is for one support. Remove the key.")
    other_search = site is None and (analysis.objective, analysis.solver) != ("variance", "convex")
    if other_search and len(constraints) > 1 and not bounds.same_spectrum:
        raise InputError(
            'analysis: supports with spectra of their own need objective = "variance" and solver = '
            '"convex". Use those, or set same_spectrum = true in [excitation.coherence].'
        )

    def worst(gain: ComplexArray, grid: Grid) -> WorstMatrix:
        if site is None:
            return worst_matrix(gain, grid, constraints, bounds)
        return worst_joining(gain, given_autos(setup, grid), bounds)

    poles = transfer.poles if site is None else np.concatenate([transfer.poles, site.poles])
    found = refined = critical_matrix(transfer, limits, worst, setup.band, poles)
    if (grid := asked_grid(setup.band, analysis)) is not None:
        found = matrix_on_grid(transfer, limits, worst, grid)
    state, spectrum = JointState.under(found.worst.matrix, transfer, limits)
    chosen = Chosen(
        state,
        spectrum,
        status=_status(found),
        gap=found.worst.gap,
        largest_stds=found.largest_stds,
        warnings=one_support.coarse_grid_warning(
            found.largest_stds, refined.largest_stds, state.grid
        ),
    )
    if site is not None:
        return chosen
    name = setup.responses[found.response].name
    chosen = replace(
        chosen,
        search={
            "objective": analysis.objective,
            "solver": analysis.solver,
            "governing_response": name,
            "grid_change": found.grid_change,
        },
        tables={"sensitivity": _sensitivities(found.worst, named_constraints(constraints, bounds))},
        assumptions=[f"The critical spectral matrix is the one of largest variance of {name}."],
        warnings=[
            *chosen.warnings,
            *one_support.realism_warnings(replace(setup, constraints=constraints[0])),
        ],
    )
    if not other_search:
        return chosen
    state = state.at_worst_coherency(found.response, bounds)
    shared = critical_on_grid(state, constraints[0], analysis.objective, analysis.solver == "slsqp")
    return replace(
        chosen,
        steady=state,
        spectrum=shared.spectrum,
        status=shared.status if chosen.status == CONVERGED else chosen.status,
        gap=None if shared.gap is None else shared.gap + found.worst.gap,
        tables={"sensitivity": one_support.sensitivities(shared, constraints[0])},
        assumptions=[
            f"Coherence and phase are those of largest variance of {name}.",
            one_support.how_found(shared, setup),
        ],
    )


def _status(found: CriticalMatrix) -> str:
    if found.worst.gap > LARGEST_GAP:
        return (
            f"the variance is up to {found.worst.gap:.1%} short of the worst that the bounds on "
            "coherence allow; a coherence.min a little further below 1 is easier to search"
        )
    if (found.grid_change or 0.0) > SETTLED:
        return f"the variance still moved by {found.grid_change:.2%} on the finest grid"
    return CONVERGED


def _sensitivities(worst: WorstMatrix, constraints: dict[str, float]) -> pd.DataFrame:
    """What a rise of 1% in each constraint does to the standard deviation."""
    return pd.DataFrame(
        {
            "constraint": name,
            "value": value,
            "std_percent": worst.sensitivities[name] * value / (2 * worst.value),
        }
        for name, value in constraints.items()
    )
