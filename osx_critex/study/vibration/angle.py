"""The responses as the components turn in plan, and the worst angle."""

from dataclasses import replace

import numpy as np

from osx_critex.arrays import Array
from osx_critex.motion.components import rotated
from osx_critex.study.incidence import incidence_table, require_free_angle
from osx_critex.study.vibration.problem import Part, Problem

_STEP = 0.5
_STILL = 1e-6


def turn(problem: Problem) -> tuple[Problem, Part]:
    """The problem at the angle that the study asks for, and the scan over all angles."""
    searched = problem.study.excitation.angle == "worst"
    if searched:
        require_free_angle(problem.setup)
    if problem.angle is None:
        return problem, Part()
    # Turning by half a circle changes the sign of a correlation with the upright component.
    angles = np.arange(0.0, 360.0 if problem.covariance[:2, 2:].any() else 180.0, _STEP)
    covariances = [rotated(problem.covariance, angle - problem.angle) for angle in angles]
    responses = problem.setup.responses
    stds = np.array(
        [
            [problem.moments.history(response, each).strongest.std for each in covariances]
            for response in range(len(responses))
        ]
    )
    margins = _margins(problem)
    ratios = stds / (stds.max(axis=1) if margins is None else margins)[:, None]
    found: dict[str, object] = {"angle": problem.angle, "searched": searched}
    assumptions = []
    if searched:
        response = 0 if margins is None else int(ratios.max(axis=1).argmax())
        worst = int(ratios[response].argmax())
        problem = replace(problem, covariance=covariances[worst])
        found |= {"angle": float(angles[worst]), "response": responses[response].name}
        reason = "is the first response" if margins is None else "comes nearest its mean capacity"
        assumptions.append(
            f"The angle is that of the largest standard deviation of {responses[response].name}, "
            f"which {reason}."
        )
    data = {"incidence": {**found, "over": "largest" if margins is None else "margin"}}
    warnings = [
        f"{each.name} does not move at this angle, but does at others. Check its dof and the angle."
        for index, each in enumerate(responses)
        if problem.history(index).strongest.std < _STILL * stds[index].max()
    ]
    tables = {"incidence": incidence_table(angles, ratios)}
    return problem, Part(data, tables, assumptions, warnings)


def _margins(problem: Problem) -> Array | None:
    """Each capacity less its static part, if every response has some left."""
    margins = np.abs(problem.setup.capacities.margins(problem.transfer.static))
    return margins if margins.all() and np.isfinite(margins).all() else None
