"""``angle = "worst"``: a study turned to the direction from which the motion does most harm."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.incidence import Incidence, worst_incidence
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.transfer import transfer_function
from osx_critex.study.context import Context
from osx_critex.study.findings import numbered
from osx_critex.study.result import Result
from osx_critex.study.setup import Setup, horizontal_input


def at_worst_angle(setup: Setup, context: Context, analyse: Callable[[Setup], Result]) -> Result:
    """What ``analyse`` finds at the worst angle, with the scan that chose it."""
    found = search_angle(setup, context)
    result = analyse(turned_to(setup, found.angle))
    name = next(group.name for group in setup.groups if found.response in group.places)
    incidence = {"angle": found.angle, "searched": True, "response": name, "over": "margin"}
    scanned = [group for group in setup.groups if setup.steering[group.places[0]]]
    ratios = np.array([found.ratios[group.places].max(axis=0) for group in scanned])
    data = {
        **result.data,
        "verdict": f"{result['verdict']} The motion acts at the worst angle, {found.angle:.1f}°.",
        "incidence": incidence | {"responses": [group.name for group in scanned]},
        "assumptions": [*result["assumptions"], *_assumptions(setup)],
        "warnings": [*result["warnings"], *_warnings(setup)],
    }
    tables = {**result.tables, "incidence": incidence_table(found.angles, ratios)}
    return replace(result, data=data, tables=tables)


def turned_to(setup: Setup, angle: float) -> Setup:
    """The same study with its motion at ``angle`` degrees in plan."""
    excitation = setup.excitation.model_copy(update={"angle": angle})
    return replace(setup, excitation=excitation, inputs=(horizontal_input(excitation, angle),))


def search_angle(setup: Setup, context: Context) -> Incidence:
    """By the steady state of the linear model, or of a nonlinear one's starting tangent."""
    require_free_angle(setup)
    inputs = [horizontal_input(setup.excitation, angle) for angle in (0.0, 90.0)]
    transfer = transfer_function(
        context.executor, setup.model, inputs, setup.responses, setup.band[1]
    )
    site = setup.given_spectrum
    poles = transfer.poles if site is None else np.concatenate([transfer.poles, site.poles])
    grid = resonance_grid(setup.band, poles)
    margins = np.where(setup.steering, np.abs(setup.capacities.margins(transfer.static)), np.inf)
    excitation = setup.constraints if site is None else site.on(grid)
    found = worst_incidence(transfer.at(grid.omega), grid, excitation, margins)
    if not found.converged:
        raise AnalysisError("the search for the worst angle did not converge. Give an angle.")
    return found


def require_free_angle(setup: Setup) -> None:
    """Refuse a study in which the angle cannot be searched for."""
    if setup.description.dimensions < 3:
        raise InputError("excitation.angle = 'worst' needs a 3-D model. Give a direction.")
    if setup.excitation.support:
        raise InputError(
            "excitation.angle = 'worst' needs all supports to move alike. Give an angle."
        )
    for response in setup.responses:
        if response.kind == "base-shear" and response.dof is None:
            raise InputError(
                f"response {response.name!r} would turn with the motion. With angle = 'worst', "
                "give it a dof."
            )


def incidence_table(angles: Array, ratios: Array) -> pd.DataFrame:
    """``incidence.csv``, from ``ratios[responses, angles]``."""
    return pd.DataFrame({"angle": angles, **numbered("ratio", ratios)})


def _assumptions(setup: Setup) -> list[str]:
    notes = [
        "The angle is that at which some response's steady-state standard deviation is the "
        f"largest share of its mean capacity, with axis {setup.excitation.upright} upright. "
        "One horizontal component acts."
    ]
    if setup.envelope is not None:
        notes.append("The search for the angle leaves the envelope out.")
    if not all(setup.steering):
        notes.append("The search for the angle leaves residual drifts out.")
    if len(setup.responses) > 1:
        notes.append("The chance that any one of the responses fails may peak at another angle.")
    return notes


def _warnings(setup: Setup) -> list[str]:
    if setup.description.linear:
        return []
    return [
        "The angle is the worst for the model's starting tangent. The nonlinear model may be "
        "weaker from another: run the study at a few given angles as well."
    ]
