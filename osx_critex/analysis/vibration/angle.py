"""The responses as the components turn in plan, and the worst angle."""

from dataclasses import replace

import numpy as np

from osx_critex.analysis.incidence import AngleScan, incidence_table, require_free_angle
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.arrays import Array
from osx_critex.motion.components import rotated
from osx_critex.notes import assumption, warning

_STEP = 0.5
_STILL = 1e-6


def turn(problem: VibrationProblem, searched: bool) -> tuple[VibrationProblem, AngleScan | None]:
    """The problem at its own angle, or the worst if that is ``searched``, and the scan of all."""
    if searched:
        require_free_angle(problem.structure)
    if problem.angle is None:
        return problem, None
    # Turning by half a circle changes the sign of a correlation with the upright component.
    angles = np.arange(0.0, 360.0 if problem.covariance[:2, 2:].any() else 180.0, _STEP)
    covariances = [rotated(problem.covariance, angle - problem.angle) for angle in angles]
    responses = problem.structure.responses
    history, places = problem.moments.history, range(len(responses))
    stds = np.array([[history(j, each).strongest.std for each in covariances] for j in places])
    margins = _margins(problem)
    ratios = stds / (stds.max(axis=1) if margins is None else margins)[:, None]
    angle, name, notes = problem.angle, None, []
    if searched:
        response = 0 if margins is None else int(ratios.max(axis=1).argmax())
        worst, name = int(ratios[response].argmax()), responses[response].name
        problem, angle = replace(problem, covariance=covariances[worst]), float(angles[worst])
        notes.append(assumption("angle-of-largest-std", response=name, nearest=margins is not None))
    notes += [
        warning("still-at-angle", response=each.name)
        for index, each in enumerate(responses)
        if problem.history(index).strongest.std < _STILL * stds[index].max()
    ]
    over = "largest" if margins is None else "margin"
    tables = {"incidence": incidence_table(angles, ratios)}
    return problem, AngleScan(angle, searched, name, over, None, notes=notes, tables=tables)


def _margins(problem: VibrationProblem) -> Array | None:
    """Each capacity less its static part, if every response has some left."""
    margins = np.abs(problem.structure.capacities.margins(problem.transfer.static))
    return margins if margins.all() and np.isfinite(margins).all() else None
