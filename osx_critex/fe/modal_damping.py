"""Giving OpenSees the right modes to damp. Workers only."""

from typing import Any

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError
from osx_critex.fe.plan import Plan

LAPACK_LIMIT = 200
"""Up to so many dofs, OpenSees' dense eigenvalue solver is used."""

_BAND_LIMIT = 1500
_SPLIT = 1e-3
_TOKEN = 1e-7
_LARGEST_ERROR = 0.02


def damp_modes(ops: Any, plan: Plan, *, in_tangent: bool) -> None:
    """Give the model the plan's modal damping, and leave no analysis defined.

    Its matrix is dense, so it goes ``in_tangent`` only with a FullGeneral system. Otherwise only
    its forces act, and the iterations within each step bring them to balance.
    """
    structure, count = plan.structure, len(plan.modal_ratios)
    # Chained ties need penalties, which the dense solver would take for masses too.
    chained = structure.restraints.chained
    dense = structure.dofs <= LAPACK_LIMIT and not chained
    ops.constraints(*(plan.handler if chained else ("Transformation",)))
    ops.numberer("RCM")
    ops.system(sparse_system(structure.dofs, constant=True))
    extra = _splitting_masses(plan) if dense else _filling_masses(plan)
    nodes = [node for node, run in structure.layout.places.items() if extra[run].any()]
    masses = {node: ops.nodeMass(node) for node in nodes}
    for node in nodes:
        ops.mass(node, *(masses[node] + extra[structure.layout.places[node]]).tolist())
    found = np.atleast_1d(ops.eigen("-fullGenLapack" if dense else "-genBandArpack", count))
    for node in nodes:
        ops.mass(node, *masses[node])

    # OpenSees takes the shapes to have unit mass, which LAPACK's lack unless the mass is diagonal.
    modal_masses, overlap = _modal_masses(ops, plan)
    error = np.maximum(np.abs(found * structure.damped_modes.lag**2 - 1), overlap)
    if (wrong := ~(error < _LARGEST_ERROR) & (plan.modal_ratios > 0)).any():
        raise AnalysisError(
            f"{structure.journal.name}: OpenSees did not find mode {np.argmax(wrong) + 1} "
            "accurately enough to damp it. Give the script Rayleigh damping in place of modal "
            "damping, and leave `damping` out of [model]."
        )
    ratios = (plan.modal_ratios / modal_masses).tolist()
    (ops.modalDamping if in_tangent else ops.modalDampingQ)(*ratios)
    ops.wipeAnalysis()


def sparse_system(dofs: int, *, constant: bool) -> str:
    """The quickest solver for a matrix that is ``constant``, or that changes at each iteration."""
    if dofs <= _BAND_LIMIT:
        return "BandGeneral"
    return "SparseGeneral" if constant else "UmfPack"


def _modal_masses(ops: Any, plan: Plan) -> tuple[Array, Array]:
    """The mass of each of OpenSees' mode shapes, and its largest overlap with another."""
    nodes, numbers = plan.structure.layout.places, range(1, len(plan.modal_ratios) + 1)
    shapes = np.array([[x for n in nodes for x in ops.nodeEigenvector(n, k)] for k in numbers])
    products = shapes @ (plan.structure.mass @ shapes.T)
    masses = np.diag(products)
    cosines = products / np.sqrt(np.outer(masses, masses))
    return masses, np.abs(cosines - np.eye(len(masses))).max(axis=1)


def _splitting_masses(plan: Plan) -> Array:
    """LAPACK's modes of one frequency are not orthogonal, so such frequencies are drawn apart."""
    structure = plan.structure
    lag = structure.modes(len(plan.modal_ratios) + 1).lag
    if (lag[1:] < (1 - _SPLIT / 10) * lag[:-1]).all():
        return np.zeros(structure.layout.size)
    share = np.random.default_rng(0).uniform(0, _SPLIT, structure.layout.size)
    return share * structure.mass.diagonal()


def _filling_masses(plan: Plan) -> Array:
    """ARPACK needs some more dofs with mass than modes, so token masses make up the number."""
    structure = plan.structure
    extra = np.zeros(structure.layout.size)
    if len(structure.modes(len(plan.modal_ratios) + 10).lag) < len(plan.modal_ratios) + 10:
        translates = structure.layout.translations.any(axis=1)
        masses = structure.mass.diagonal()
        extra[:] = _TOKEN * masses[translates].max()
    return extra
