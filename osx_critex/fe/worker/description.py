"""Measuring what a `Description` holds, and what in it deserves a warning."""

import math
from collections.abc import Iterator

import numpy as np

from osx_critex.arrays import Array
from osx_critex.fe.damping import has_dashpots
from osx_critex.fe.description import MODES, Description
from osx_critex.fe.model import Model
from osx_critex.fe.worker.modes import Modes
from osx_critex.fe.worker.structure import MOST_DAMPED_MODES, Structure, structure_of

_RIGID_PERIOD = 1 / 33  # s; earthquakes hold next to nothing quicker
_SPRINGS = ("zerolength", "twonodelink", "truss", "corottruss")


def description_of(model: Model) -> Description:
    structure = structure_of(model)
    layout, modes = structure.layout, structure.modes(MODES)
    shapes = structure.restraints.from_free @ modes.shapes
    momentum = structure.mass @ layout.translations
    mass = np.einsum("pa,pa->a", layout.translations, momentum)
    effective = (shapes.T @ momentum / modes.lag[:, None]) ** 2
    ratios = structure.ratios(structure.damping, modes) + structure.modal_ratios(len(modes.lag))
    moves, runs = layout.translations > 0, layout.places.values()
    return Description(
        periods=tuple((2 * math.pi * modes.lag).tolist()),
        damping_ratios=tuple(ratios.tolist()),
        mode_shapes=_translations(structure, shapes),
        participating_mass=effective / np.where(mass > 0, mass, 1.0),
        mass=tuple(mass.tolist()),
        nodes=tuple(layout.places),
        coordinates=layout.coordinates,
        elements=layout.elements,
        supports=tuple(dict.fromkeys(layout.owners[p][0] for p in structure.restraints.fixed)),
        dofs=structure.dofs,
        nonlinear_because=structure.linearity.because,
        hysteretic=structure.linearity.hysteretic,
        warnings=tuple(_warnings(structure, modes, ratios)),
        nodal_masses=np.array([momentum[run].sum(axis=0, where=moves[run]) for run in runs]),
    )


def _translations(structure: Structure, shapes: Array) -> Array:
    layout = structure.layout
    moves = np.zeros((shapes.shape[1], len(layout.places), layout.dimensions))
    for i, run in enumerate(layout.places.values()):
        moves[:, i, : len(run)] = shapes[run[: layout.dimensions]].T
    flat = moves.reshape(len(moves), -1)
    largest = flat[np.arange(len(flat)), np.abs(flat).argmax(axis=1)]
    # A mode that only turns the nodes keeps its zeros.
    turns = np.abs(largest) <= 1e-12 * np.abs(shapes).max(axis=0)
    return moves / np.where(turns, np.inf, largest)[:, None, None]


def _warnings(structure: Structure, modes: Modes, ratios: Array) -> Iterator[str]:
    model = structure.model
    if not (ratios > 1e-6).any() and not structure.linear and has_dashpots(structure.journal):
        yield "The model's only damping is in its dampers, which these damping ratios do not show."
    elif not (ratios > 1e-6).any():
        yield "The model has no damping. Give a ratio, such as damping = 0.05, under [model]."
    elif (undamped := (ratios <= 1e-6) & (2 * math.pi * modes.lag > _RIGID_PERIOD)).any():
        first = int(np.argmax(undamped))
        yield (
            f"Mode {first + 1} ({1 / (2 * math.pi * modes.lag[first]):.3g} Hz) has no damping. A "
            "study is refused if such a mode lies in its band and moves a response."
        )
    if ratios[0] > 0.3:
        yield f"The first mode has {ratios[0]:.0%} of critical damping, which is unusually much."
    yield from _ignored_rayleigh(structure, modes, ratios)
    if model.damping is not None and has_dashpots(model.journal):
        yield f"The study's damping = {model.damping:g} also replaces the script's dampers."
    massive_dofs = np.count_nonzero(structure.free_mass.diagonal())
    if model.damping is not None and massive_dofs > MOST_DAMPED_MODES:
        yield (
            f"Transient analyses give the study's damping ratio to the first {MOST_DAMPED_MODES} "
            "modes only, and none to the rest. Frequency responses give it to every mode."
        )


def _ignored_rayleigh(structure: Structure, modes: Modes, ratios: Array) -> Iterator[str]:
    """Compare the damping that the script's `rayleigh` asks for with what its elements took."""
    journal = structure.journal
    asked = [command.args for command in journal.named("rayleigh")]
    if not asked or any("-rayleigh" in command.args for command in journal.named("region")):
        return
    by_mass, *by_stiffness = (float(factor) for factor in asked[-1])
    wanted = (by_mass * modes.lag + sum(by_stiffness) / modes.lag)[:3] / 2
    given = structure.ratios(structure.damping - structure.dashpots, modes)[:3]
    if not (given < 0.98 * wanted).any():
        return
    kinds = {str(c.args[0]) for c in journal.named("element") if "-doRayleigh" not in c.args}
    if springs := sorted(kind for kind in kinds if kind.lower().startswith(_SPRINGS)):
        cause = f"{' and '.join(springs)} elements ignore it without -doRayleigh"
    else:
        cause = "some elements ignore it, or it was set before they or the masses were defined"
    yield (
        f"Rayleigh damping asks for {_percent(wanted)} in the first modes, but {cause}. The "
        f"damping that the model really has is {_percent(ratios[:3])}."
    )


def _percent(ratios: Array) -> str:
    return ", ".join(f"{max(ratio, 0.0):.2%}" for ratio in ratios)
