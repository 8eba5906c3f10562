"""The test and the algorithm that end each step of a transient analysis."""

import math
from typing import get_args

import numpy as np

from osx_critex.fe.solver import ITERATIONS, Algorithm, Setting, Test, Words, automatic, scripted
from osx_critex.fe.worker.plan import Plan
from osx_critex.units import GRAVITY

TOLERANCE = 1e-8
"""m. A step has converged when the work left undone would move a typical mass by less."""

_LOOSEST = 1e-4  # m
# Both are held under these shares of the sway under 1 g, which is tiny in a very stiff structure.
_TOLERANCE_SHARE, _LOOSEST_SHARE = 1e-5, 2.5e-4
# In g, the acceleration that a step may leave out of balance. Displacements average most of it
# away, but forces and accelerations show it at once.
_UNBALANCE = {"NormDispIncr": math.inf, "EnergyIncr": 0.03, "NormUnbalance": 1e-3}
_UNBALANCE_SEEN = 1e-3
LINE_SEARCH = "NewtonLineSearch"
"""It zeroes the work along its line, so a test of work would pass a step that is out of balance."""

_STALE_TANGENTS = ("initial", "factoronce", "notangent")


def choose_test(plan: Plan, dt: float, algorithm: Words) -> Setting:
    """The study's, else the script's unless it is unsafe or needlessly tight, else our own."""
    structure = plan.structure
    solver, ours = structure.model.solver, own_test(plan, dt, algorithm)
    if solver.test is not None and solver.tolerance is not None:
        asked = Setting((solver.test, solver.tolerance, solver.iterations or ITERATIONS), "study")
        fault = _fault(plan, dt, asked.words, algorithm)
        return asked._replace(remark=fault and f"The test {asked} {fault}.")
    own = () if structure.linear else scripted(structure.journal.transient_setup, "test")
    if len(own) < 3 or own[0] not in get_args(Test):
        setting = automatic(ours, own, "does not bound a step's error")
    elif fault := _fault(plan, dt, own, algorithm):
        setting = automatic(ours, own[:3], fault)
    elif _as_metres(plan, dt, own) < _as_metres(plan, dt, ours):
        setting = automatic(ours, own[:3], "is tighter than is of use")
    else:
        setting = Setting((own[0], float(own[1]), int(own[2])), "script")
    return setting._replace(words=(*setting.words[:2], solver.iterations or setting.words[2]))


def own_test(plan: Plan, dt: float, algorithm: Words, slack: float = 1.0) -> Words:
    """One of work where it can be: unlike a norm, it adds lengths and rotations in any units."""
    structure = plan.structure
    metres = slack * min(TOLERANCE, _TOLERANCE_SHARE * GRAVITY * structure.first_lag**2)
    if plan.handler[0] == "Penalty":  # its rounding error is that much larger
        metres *= 10
    length = metres / structure.model.units.length
    if algorithm[0] == LINE_SEARCH:  # in millimetres too, a rotation is held to that at a metre
        return "NormDispIncr", min(length, metres), ITERATIONS
    masses = structure.free_mass.diagonal()[structure.translates & structure.has_real_mass]
    typical = float(np.median(masses)) if len(masses) else structure.total_mass
    return "EnergyIncr", typical * _stiffness_a_mass(plan, dt) * length**2 / 2, ITERATIONS


def _fault(plan: Plan, dt: float, test: Words, algorithm: Words) -> str:
    """Why the test may pass a wrong step; empty if it cannot."""
    if test[0] == "EnergyIncr" and algorithm[0] == LINE_SEARCH:
        return "passes whatever a line search finds"
    # Modal damping acts only through the iterations, so a step that ends early goes without it.
    seen = len(plan.modal_ratios) or any(one.source != "disp" for one in plan.reader.channels)
    unbalance = _UNBALANCE_SEEN if seen else _UNBALANCE[str(test[0])]
    by_sway = _LOOSEST_SHARE * GRAVITY * plan.structure.first_lag**2
    loosest = min(_LOOSEST, by_sway, unbalance * GRAVITY / _stiffness_a_mass(plan, dt))
    if (metres := _as_metres(plan, dt, test)) > max(loosest, TOLERANCE):
        return f"accepts errors of about {metres:.2g} m, where {loosest:.2g} m is needed here"
    return ""


def choose_algorithm(plan: Plan) -> Setting:
    """Never Linear: it is wrong wherever the tangent omits a force, as of modal damping."""
    structure = plan.structure
    if (asked := structure.model.solver.algorithm) is not None:
        return Setting((asked,), "study")
    if structure.linear:
        return Setting(("ModifiedNewton", "-FactorOnce"), "automatic")
    own = scripted(structure.journal.transient_setup, "algorithm")
    stale = any(flag in str(own).lower() for flag in _STALE_TANGENTS)
    if own and own[0] in get_args(Algorithm) and not stale:
        return Setting(own[:1], "script")
    return automatic(("Newton",), own, "may end a step out of balance")


def _stiffness_a_mass(plan: Plan, dt: float) -> float:
    """With which a unit mass resists a move within one step."""
    return 4 / dt**2 + 1 / plan.structure.first_lag**2


def _as_metres(plan: Plan, dt: float, test: Words) -> float:
    """How far the structure as a whole may be out when a step passes this test."""
    stiffness, tolerance = plan.structure.total_mass * _stiffness_a_mass(plan, dt), float(test[1])
    lengths = {
        "NormDispIncr": tolerance,
        "NormUnbalance": tolerance / stiffness,
        "EnergyIncr": math.sqrt(2 * abs(tolerance) / stiffness),
    }
    return lengths[str(test[0])] * plan.structure.model.units.length
