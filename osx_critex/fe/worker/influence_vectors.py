"""What each ground input does to a structure's supports and masses.

Motion is described in a frame that translates with the ground, or with the mean of the groups of
supports. Only what the supports do beyond that is imposed on them, so equal motions of all groups
are a uniform excitation exactly.
"""

from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe.model import Input
from osx_critex.fe.worker.structure import Structure

_AXES = "xyz"
# Less than this share of the mass in the heaviest direction is a token.
_TOKEN_MASS = 1e-6


@dataclass(frozen=True, eq=False)
class InfluenceVectors:
    """Nodal vectors ``[places, inputs]``, in the model's length per metre of ground motion.

    ``carried`` is the frame's rigid translation, and ``strained`` the static deformation that the
    supports' motion within the frame causes: zero for a uniform excitation. ``dragged`` are the
    forces of dashpots and stiffness-proportional damping when it goes on at a unit velocity.
    """

    carried: Array
    strained: Array
    dragged: Array

    @property
    def uniform(self) -> bool:
        return not self.strained.any()


def influence_vectors_of(structure: Structure, inputs: tuple[Input, ...]) -> InfluenceVectors:
    """Refuses an input that moves no mass, and groups that are not the model's supports."""
    if not inputs or len({bool(one.nodes) for one in inputs}) > 1:
        raise InputError("give at least one input, and support nodes for all of them or for none.")
    rigid = np.column_stack([_translation(structure, one) for one in inputs])
    rigid /= structure.model.units.length
    if not inputs[0].nodes:
        return InfluenceVectors(rigid, np.zeros_like(rigid), np.zeros_like(rigid))

    restraints = structure.restraints
    moved = np.column_stack([_group(structure, one) for one in inputs]) * rigid
    _check_cover(structure, inputs, rigid)
    carried = rigid / len({frozenset(one.nodes) for one in inputs})
    imposed = restraints.from_ground @ (moved - carried)[restraints.fixed]
    forces = restraints.from_free.T @ (structure.stiffness @ imposed)
    strained = imposed - restraints.from_free @ structure.factor.solve(forces)
    return InfluenceVectors(carried, strained, structure.measure_internal_damping() @ strained)


def _translation(structure: Structure, ground: Input) -> Array:
    layout = structure.layout
    cosines = np.pad(ground.direction, (0, 3 - len(ground.direction)))
    cosines[np.abs(cosines) < 1e-12] = 0.0
    along = " and ".join(_AXES[axis] for axis in np.flatnonzero(cosines))
    if cosines[layout.dimensions :].any():
        raise InputError(
            f"{structure.journal.name}: a {layout.dimensions}-D model has no mass along {along}, "
            f"the excited direction. Choose a direction of at most {layout.dimensions}."
        )
    loads = structure.restraints.from_free.T @ (structure.mass @ layout.translations)
    masses = structure.free_mass.diagonal()
    moving = loads[masses > 0].T @ (loads[masses > 0] / masses[masses > 0, None])
    cosines = cosines[: layout.dimensions]
    if cosines @ moving @ cosines <= _TOKEN_MASS * moving.max():
        raise InputError(
            f"{structure.journal.name}: the model has no mass that can move along {along}, the "
            "excited direction. Add mass in that direction, or change [excitation] direction."
        )
    return layout.translations @ cosines


def _group(structure: Structure, ground: Input) -> Array:
    """One at the places of the group's nodes."""
    layout, name = structure.layout, structure.journal.name
    member = np.zeros(layout.size)
    fixed = set(structure.restraints.fixed.tolist())
    for node in ground.nodes:
        if node not in layout.places:
            raise InputError(f"{name} has no node {node}, which a group of supports names.")
        axes = zip(layout.places[node], ground.direction, strict=False)
        if not any(place in fixed and abs(cosine) > 1e-12 for place, cosine in axes):
            raise InputError(
                f"{name}: node {node} is not fixed in the excited direction, so it is not a "
                "support. Take it out of its group, or fix it."
            )
        member[layout.places[node]] = 1.0
    return member


def _check_cover(structure: Structure, inputs: tuple[Input, ...], rigid: Array) -> None:
    """Each support that holds the structure in an excited direction is in exactly one group."""
    layout, restraints, name = structure.layout, structure.restraints, structure.journal.name
    groups = {frozenset(one.nodes) for one in inputs}
    nodes = [node for group in groups for node in group]
    if twice := sorted({node for node in nodes if nodes.count(node) > 1}):
        raise InputError(f"node {twice[0]} is in two groups of supports. Keep it in one.")
    coupling = abs(structure.stiffness) + abs(structure.damping)
    holds = (restraints.from_free.T @ coupling @ restraints.from_ground).sum(axis=0) != 0
    excited = rigid[restraints.fixed].any(axis=1)
    forgotten = [p for p in restraints.fixed[holds & excited] if layout.owners[p][0] not in nodes]
    if forgotten:
        raise InputError(
            f"{name}: {layout.label(forgotten[0])} is a support that is in no group, and would "
            "stand still in the earthquake. Add the node to a group of supports."
        )
    if settled := [place for place in restraints.settled if rigid[place].any()]:
        raise InputError(
            f"{name}: {layout.label(settled[0])} is held by `sp`, and cannot be given a motion "
            "of its own as well. Hold it with `fix`."
        )
