"""``angle = "worst"``: a study turned to the direction from which the motion does most harm."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import IfAny, Part
from osx_critex.analysis.structure import Structure
from osx_critex.analysis.tables import numbered
from osx_critex.arrays import Array
from osx_critex.critical import resonance_grid
from osx_critex.critical.incidence import worst_incidence
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe import Executor
from osx_critex.inputs import Excitation
from osx_critex.notes import Note, assumption, warning


class AngleScan(Part):
    """The ``angle`` in degrees, the ``response`` that set it, and what the ratios are ``over``."""

    angle: float
    searched: bool
    response: IfAny[str]
    over: str
    responses: IfAny[Sequence[str]]


def at_worst_angle(
    structure: Structure, earthquake: Earthquake, excitation: Excitation, executor: Executor
) -> tuple[Earthquake, AngleScan | None]:
    """If the study asks. By the steady state of the model, or of its starting tangent."""
    if excitation.angle != "worst":
        return earthquake, None
    require_free_angle(structure)
    both = replace(earthquake, inputs=(earthquake.horizontal(0.0), earthquake.horizontal(90.0)))
    transfer, given = both.transfer(structure, executor), earthquake.given
    steering = structure.steering
    grid = resonance_grid(earthquake.band, np.concatenate([transfer.poles, earthquake.poles]))
    margins = np.where(steering, np.abs(structure.capacities.margins(transfer.static)), np.inf)
    admissible = earthquake.constraints[0] if given is None else given.on(grid)
    found = worst_incidence(transfer.at(grid.omega), grid, admissible, margins)
    if not found.converged:
        raise AnalysisError("the search for the worst angle did not converge. Give an angle.")
    scanned = [group for group in structure.groups if steering[group.places[0]]]
    ratios = np.array([found.ratios[group.places].max(axis=0) for group in scanned])
    scan = AngleScan(
        found.angle,
        True,
        structure.group_of(found.response).name,
        "margin",
        [group.name for group in scanned],
        notes=[*_notes(structure, earthquake)],
        tables={"incidence": incidence_table(found.angles, ratios)},
    )
    return replace(earthquake, inputs=(earthquake.horizontal(found.angle),)), scan


def require_free_angle(structure: Structure) -> None:
    """Refuse a study in which the angle cannot be searched for."""
    if structure.description.dimensions < 3:
        raise InputError("excitation.angle = 'worst' needs a 3-D model. Give a direction.")
    for response in structure.responses:
        if response.kind == "base-shear" and response.dof is None:
            raise InputError(
                f"response {response.name!r} would turn with the motion. With angle = 'worst', "
                "give it a dof."
            )


def incidence_table(angles: Array, ratios: Array) -> pd.DataFrame:
    """``incidence.csv``, from ``ratios[responses, angles]``."""
    return pd.DataFrame({"angle": angles, **numbered("ratio", ratios)})


def _notes(structure: Structure, earthquake: Earthquake) -> Iterator[Note]:
    yield assumption("worst-angle", upright=earthquake.upright)
    if earthquake.envelope is not None:
        yield assumption("angle-without-envelope")
    if not all(structure.steering):
        yield assumption("angle-without-residuals")
    if len(structure.responses) > 1:
        yield assumption("angle-of-one-response")
    if not structure.linear:
        yield warning("angle-of-tangent")
