"""Which linear solver suits a model, by the shape of its equations in OpenSees."""

from typing import Any

import numpy as np

from osx_critex.fe.solver import Setting, automatic, scripted
from osx_critex.fe.worker.plan import Plan
from osx_critex.fe.worker.probing import define_static

LAPACK_LIMIT = 200
"""Up to so many dofs, OpenSees' dense eigenvalue solver is used."""

DENSE = Setting(("FullGeneral",), "automatic")

# Each is where a sparse solver draws level, in equations; see docs/methods/opensees.md.
_SMALL = 40
_NARROW_BAND = 60
_THIN_PROFILE = 100


def choose_system(ops: Any, plan: Plan) -> Setting:
    """The study's, else the script's unless it is slow or unsafe, else the quickest.

    The model must be built, and is left with no analysis. Nothing is timed, so that a result is
    the same on every machine.
    """
    structure = plan.structure
    if (asked := structure.model.solver.system) is not None:
        return Setting((asked,), "study")
    own = scripted(structure.journal.transient_setup, "system")
    if len(plan.modal_ratios) and structure.dofs <= (LAPACK_LIMIT if structure.linear else _SMALL):
        return automatic(DENSE.words, own, "cannot hold the matrix of modal damping")
    band, profile = _band_and_profile(ops, plan) if structure.dofs > _SMALL else (0, 0.0)
    quick = {
        "FullGeneral": structure.dofs <= _SMALL,
        "BandGeneral": band <= 1.5 * _NARROW_BAND,
        "ProfileSPD": profile <= _NARROW_BAND / 2,
        "SparseGeneral": structure.linear or profile <= 1.5 * _THIN_PROFILE,
        "UmfPack": not structure.linear,  # it factorises again at every solution
    }
    if own and quick.get(str(own[0])):
        return Setting(own[:1], "script")
    if band <= _NARROW_BAND:
        name = "BandGeneral"
    else:
        name = "SparseGeneral" if structure.linear or profile <= _THIN_PROFILE else "UmfPack"
    # BandSPD stops at a softening hinge, and SparseSYM misplaces tied dofs without a word.
    why = "is slow on these equations" if own and own[0] in quick else "is not safe on every model"
    return automatic((name,), own, why)


def _band_and_profile(ops: Any, plan: Plan) -> tuple[int, float]:
    """The half bandwidth, and the mean height of the columns above the diagonal.

    OpenSees' numbering does not see ties, so it can put tied nodes at opposite ends.
    """
    define_static(ops, plan.handler, "Diagonal")
    ops.initialize()
    equations = plan.equations(ops)
    ops.wipeAnalysis()
    structure = plan.structure
    stiffness = structure.stiffness if plan.handler[0] == "Penalty" else structure.free_stiffness
    rows, columns = (equations[places] for places in stiffness.nonzero())
    heights = np.zeros(equations.max() + 1)
    np.maximum.at(heights, np.maximum(rows, columns), np.abs(rows - columns))
    return int(heights.max()), float(heights.mean())
