"""The test and the algorithm that end each step of a transient analysis."""

import math
from typing import get_args

import numpy as np

from osx_critex.fe.plan import Plan
from osx_critex.fe.solver import (
    ITERATIONS,
    Algorithm,
    Setting,
    Test,
    Words,
    automatic,
    scripted,
    spoken,
)
from osx_critex.units import GRAVITY

TOLERANCE = 1e-8
"""m. A step has converged when the work left undone would move a typical mass by less."""

_LOOSEST = 1e-4  # m
# Both are held under these shares of the sway under 1 g, which is tiny in a very stiff structure.
_TOLERANCE_SHARE, _LOOSEST_SHARE = 1e-5, 2.5e-4
_STALE_TANGENTS = ("initial", "factoronce", "notangent")


def choose_test(plan: Plan, dt: float) -> Setting:
    """The study's, else the script's unless it is too loose or needlessly tight, else our own."""
    structure = plan.structure
    solver, ours = structure.model.solver, work_test(plan, dt)
    loosest = min(_LOOSEST, _LOOSEST_SHARE * GRAVITY * structure.first_lag**2)
    if solver.test is not None and solver.tolerance is not None:
        words = solver.test, solver.tolerance, solver.iterations or ITERATIONS
        remark = ""
        if (metres := _as_metres(plan, dt, words)) > loosest:
            remark = (
                f"The test {spoken(words)} accepts steps that are out by about {metres:.2g} m, "
                f"where this model needs {loosest:.2g} m or less."
            )
        return Setting(words, "study", remark)
    own = () if structure.linear else scripted(structure.journal.transient_setup, "test")
    if len(own) < 3 or own[0] not in get_args(Test):
        setting = automatic(ours, own, "does not bound a step's error")
    elif (metres := _as_metres(plan, dt, own)) > loosest:
        setting = automatic(ours, own[:3], f"accepts errors of about {metres:.2g} m")
    elif metres < _as_metres(plan, dt, ours):
        setting = automatic(ours, own[:3], "is tighter than is of use")
    else:
        setting = Setting((own[0], float(own[1]), int(own[2])), "script")
    return setting._replace(words=(*setting.words[:2], solver.iterations or setting.words[2]))


def work_test(plan: Plan, dt: float) -> Words:
    """Our own test. Unlike a norm, work adds lengths and rotations rightly in any units."""
    structure = plan.structure
    metres = min(TOLERANCE, _TOLERANCE_SHARE * GRAVITY * structure.first_lag**2)
    if plan.handler[0] == "Penalty":  # its rounding error is that much larger
        metres *= 10
    masses = structure.free_mass.diagonal()[structure.translates & structure.has_real_mass]
    typical = float(np.median(masses)) if len(masses) else structure.total_mass
    work = _stiffness(plan, dt, typical) * (metres / structure.model.units.length) ** 2 / 2
    return "EnergyIncr", work, ITERATIONS


def choose_algorithm(plan: Plan) -> Setting:
    """Never Linear: it is wrong wherever the tangent omits a force, as of modal damping."""
    structure = plan.structure
    if (asked := structure.model.solver.algorithm) is not None:
        return Setting((asked,), "study")
    if structure.linear:
        return Setting(("ModifiedNewton", "-FactorOnce"), "automatic")
    own = scripted(structure.journal.transient_setup, "algorithm")
    stale = any(flag in spoken(own).lower() for flag in _STALE_TANGENTS)
    if own and own[0] in get_args(Algorithm) and not stale:
        return Setting(own[:1], "script")
    return automatic(("Newton",), own, "may end a step out of balance")


def _stiffness(plan: Plan, dt: float, mass: float) -> float:
    """With which a mass resists a move within one step."""
    return mass * (4 / dt**2 + 1 / plan.structure.first_lag**2)


def _as_metres(plan: Plan, dt: float, test: Words) -> float:
    """How far the structure as a whole may be out when a step passes this test."""
    stiffness, tolerance = _stiffness(plan, dt, plan.structure.total_mass), float(test[1])
    lengths = {
        "NormDispIncr": tolerance,
        "NormUnbalance": tolerance / stiffness,
        "EnergyIncr": math.sqrt(2 * abs(tolerance) / stiffness),
    }
    return lengths[str(test[0])] * plan.structure.model.units.length
