"""Supports and ties between nodes, as OpenSees really holds them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from osx_critex.errors import InputError
from osx_critex.fe.journal import Journal
from osx_critex.fe.worker import probing
from osx_critex.fe.worker.layout import Indices, Layout, as_list
from osx_critex.fe.worker.probing import Sparse

# So stiff that the elements' forces vanish beside those of the ties.
_PENALTY = 2.0**300
_STEP = 2.0**-10


@dataclass(frozen=True, eq=False)
class Restraints:
    """A nodal vector is ``from_free @ u[free] + from_ground @ u[fixed]``.

    ``chained`` ties are those that OpenSees' Plain and Transformation handlers get wrong without
    a word. ``settled`` supports are held by ``sp`` in a load pattern, and not by ``fix``.
    """

    free: Indices
    fixed: Indices
    tied: Indices
    settled: Indices
    from_free: Sparse
    from_ground: Sparse
    only_equal_dofs: bool
    chained: bool


def masters_of(ops: Any) -> dict[int, list[int]]:
    """For each tied node, the nodes that it follows."""
    slaves = sorted(set(as_list(ops.getConstrainedNodes())))
    return {slave: as_list(ops.getRetainedNodes(slave)) for slave in slaves}


def is_chained(masters: dict[int, list[int]]) -> bool:
    """Whether a tied node follows several nodes, or one that is itself tied."""
    return any(len(nodes) > 1 or nodes[0] in masters for nodes in masters.values())


def has_joints(journal: Journal) -> bool:
    """Whether the model has joint elements, whose ties crash OpenSees when they are penalties."""
    return any(c.args[0] in ("Joint2D", "Joint3D") for c in journal.named("element"))


def release(ops: Any, layout: Layout, journal: Journal) -> Restraints:
    """Read the model's restraints, and remove them all from it.

    The ties are measured and not parsed, so those that elements such as Joint2D make count too.
    """
    masters, name = masters_of(ops), journal.name
    tied_dofs = [(node, dof) for node in masters for dof in as_list(ops.getConstrainedDOFs(node))]
    tied = np.unique([layout.places[node][dof - 1] for node, dof in tied_dofs]).astype(np.intp)
    ties = _measure_ties(ops, layout, masters, tied, dense=has_joints(journal))
    for node in masters:
        ops.remove("mp", node)

    fixed = np.flatnonzero(probing.held_places(ops, layout))
    for place in fixed:
        ops.remove("sp", *layout.owners[place])
    settled = np.flatnonzero(probing.held_places(ops, layout))
    if len(settled):  # OpenSees cannot take one `sp` out of a pattern
        for pattern in as_list(ops.getPatterns()):
            ops.remove("loadPattern", pattern)

    # A dof that is both tied and fixed is harmless only if what it follows is fixed as well.
    both = np.intersect1d(tied, fixed)
    if loose := [p for p in both if not np.isin(ties[[p]].indices, fixed).all()]:
        raise InputError(
            f"{name}: {layout.label(loose[0])} is both fixed and tied to a node that can move, "
            "which OpenSees' constraint handlers treat differently. Fix the retained node instead."
        )
    tied = np.setdiff1d(tied, fixed)
    free = np.setdiff1d(np.arange(layout.size), np.union1d(fixed, tied))
    spread = _resolve(ties, tied, name)
    entries = ties.tocoo()
    dofs = np.array([dof for _, dof in layout.owners])
    alike = (entries.data == 1).all() and (dofs[entries.row] == dofs[entries.col]).all()
    chained = is_chained(masters) or len(both) > 0
    from_free, from_ground = spread[:, free], spread[:, fixed]
    return Restraints(free, fixed, tied, settled, from_free, from_ground, bool(alike), chained)


def _measure_ties(
    ops: Any, layout: Layout, masters: dict[int, list[int]], tied: Indices, *, dense: bool
) -> Sparse:
    """C of u[tied] = C u: moving a retained node loads its tied nodes by the penalty times C."""
    if not masters:
        return Sparse((layout.size, layout.size))
    probing.open_analysis(ops, ("Penalty", 1.0, _PENALTY), "FullGeneral" if dense else "Diagonal")
    equations = layout.equations(ops)
    pairs = {(slave, master) for slave, nodes in masters.items() for master in nodes}
    if dense:  # the ties of joint elements give their tangent, but not their forces
        ops.integrator("GimmeMCK", 0.0, 0.0, 0.0)
        tangent = np.reshape(ops.printA("-ret"), (layout.size, -1))[np.ix_(equations, equations)]
        forces = sparse.coo_array(-tangent / _PENALTY)
    else:
        near = probing.neighbours(pairs)
        reach = {master: near[master] for master in sorted({master for _, master in pairs})}
        shift = probing.shifter(
            layout,
            ops.setNodeDisp,
            layout.gather(ops.nodeDisp),
            lambda: np.array(ops.printB("-ret"))[equations] / _PENALTY,
        )
        forces = probing.probe(layout, reach, shift, _STEP).tocoo()
    ops.wipeAnalysis()
    node = [owner for owner, _ in layout.owners]
    direct = [(node[i], node[j]) in pairs for i, j in zip(forces.row, forces.col, strict=True)]
    keep = np.array(direct, dtype=bool) & np.isin(forces.row, tied) & (abs(forces.data) > 1e-11)
    values = np.where(abs(forces.data - 1) < 1e-9, 1.0, forces.data)
    return Sparse((values[keep], (forces.row[keep], forces.col[keep])), shape=forces.shape)


def _resolve(ties: Sparse, tied: Indices, name: str) -> Sparse:
    """Follow chains of ties until every place depends on untied ones alone."""
    is_tied = np.isin(np.arange(ties.shape[0]), tied).astype(float)
    spread = Sparse(sparse.diags_array(is_tied) @ ties + sparse.diags_array(1 - is_tied))
    for _ in range(20):
        if not spread[:, tied].count_nonzero():
            return spread
        spread = spread @ spread
    raise InputError(f"{name}: its equalDOF or rigid constraints form a loop. Remove one of them.")
