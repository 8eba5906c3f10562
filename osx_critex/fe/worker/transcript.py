"""Noting the commands that set up a transient analysis."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from osx_critex.fe.journal import Command
from osx_critex.fe.transient import Transcript, TransientTask
from osx_critex.fe.worker.engine import explained, replay
from osx_critex.fe.worker.loading import apply_motion
from osx_critex.fe.worker.modal_damping import SPARE_MODES, damp_modes
from osx_critex.fe.worker.plan import Plan, plan_of
from osx_critex.fe.worker.stepping import Stepper
from osx_critex.fe.worker.systems import choose_system


class _Scribe:
    """Stands for the OpenSees module, and notes each call that is not a question."""

    def __init__(self, ops: Any) -> None:
        self._ops = ops
        self.commands: list[Command] = []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*args: Any) -> Any:
            if not name.startswith(("node", "get")):
                plain = (arg.item() if isinstance(arg, np.generic) else arg for arg in args)
                self.commands.append(Command(name, tuple(plain)))
            return getattr(self._ops, name)(*args)

        return call


def transcript_of(task: TransientTask) -> Transcript:
    plan = plan_of(task.model, task.inputs, task.responses)
    ops = replay(plan.structure.journal)
    loading, analysis = _Scribe(ops), _Scribe(ops)
    with explained("writing out a motion's commands"):
        system = choose_system(ops, plan)
        if (helping := damp_modes(ops, plan, system)) is not None:
            damp_modes(analysis, plan, system, [helping])  # only the trial that served
        apply_motion(loading, plan, task.motion)
        Stepper(analysis, plan, task.motion.dt, system)
    commands = _in_model_units(loading.commands, task.model.units.length)
    if axis := _axis_for_uniform_excitation(ops, plan, task):
        series, pattern = commands[:2]
        uniform = ("UniformExcitation", pattern.args[1], axis, "-accel", series.args[1])
        commands = [series, Command("pattern", uniform)]
    setting_up = _portable(analysis.commands, plan)
    scaled = _scaled_ratios(setting_up, plan)
    return Transcript(tuple(commands), setting_up, str(ops.version()), scaled)


def _in_model_units(commands: list[Command], length: float) -> list[Command]:
    """The loads' series are in SI, and the loads per SI unit; this moves the factor across."""
    loaded = {c.args[2] for c in commands if c.name == "pattern" and c.args[0] == "Plain"}
    converted = []
    for command in commands:
        args = command.args
        if command.name == "timeSeries" and args[1] in loaded:
            start = args.index("-values") + 1
            args = (*args[:start], *(float(value) / length for value in args[start:]))
        elif command.name == "load":
            args = (args[0], *(float(value) * length for value in args[1:]))
        converted.append(command._replace(args=args))
    return converted


def _axis_for_uniform_excitation(ops: Any, plan: Plan, task: TransientTask) -> int | None:
    """That pattern is sure to be right only where all the mass is on the nodes."""
    direction = task.inputs[0].direction
    if len(task.inputs) > 1 or not plan.vectors.uniform or 1.0 not in direction:
        return None
    structure, carried = plan.structure, plan.vectors.carried[:, 0]
    nodal = np.concatenate([ops.nodeMass(node) for node in structure.layout.places]) * carried
    on_nodes = np.abs(structure.mass @ carried - nodal).max() <= 1e-9 * np.abs(nodal).max()
    return direction.index(1.0) + 1 if on_nodes else None


def _scaled_ratios(commands: Sequence[Command], plan: Plan) -> bool:
    given = [command.args for command in commands if command.name.startswith("modalDamping")]
    return bool(given) and not np.allclose(np.array(given[0]), plan.modal_ratios, rtol=1e-3)


def _portable(commands: list[Command], plan: Plan) -> tuple[Command, ...]:
    """The default eigenvalue solver needs no ratios scaled to its shapes.

    It serves unless it has too few modes to spare, or masses were changed to part equal periods.
    """
    needed = len(plan.modal_ratios) + SPARE_MODES
    parted = any(command.name == "mass" for command in commands)
    scaled = _scaled_ratios(commands, plan)
    if parted or not scaled or len(plan.structure.modes(needed).lag) < needed:
        return tuple(commands)
    ratios = tuple(plan.modal_ratios.tolist())
    arguments = {"eigen": (len(ratios),), "modalDamping": ratios, "modalDampingQ": ratios}
    return tuple(c._replace(args=arguments.get(c.name, c.args)) for c in commands)
