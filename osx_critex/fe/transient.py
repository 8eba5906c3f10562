"""Response histories of a model under ground motions."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

import numpy as np

from osx_critex.errors import InputError
from osx_critex.fe import engine, forking
from osx_critex.fe.engine import explained, replay
from osx_critex.fe.execution import BudgetExceeded, Executor, Lost
from osx_critex.fe.ground import GroundMotion
from osx_critex.fe.history import NO_STOPS, History, Stops
from osx_critex.fe.loading import apply_motion
from osx_critex.fe.modal_damping import damp_modes
from osx_critex.fe.model import Input, Model
from osx_critex.fe.plan import Plan, plan_of
from osx_critex.fe.recording import Recording
from osx_critex.fe.responses import Response
from osx_critex.fe.solver import Setting
from osx_critex.fe.stepping import Stepper
from osx_critex.fe.systems import choose_system
from osx_critex.fe.watching import Watch

__all__ = [
    "GroundMotion",
    "History",
    "Stops",
    "TransientTask",
    "integrate",
    "run_transients",
    "transient",
]

Value = TypeVar("Value")

_WORTH_A_FORK = 0.02  # s to build the model


class TransientTask(NamedTuple):
    """The argument of `transient`."""

    model: Model
    inputs: tuple[Input, ...]
    responses: tuple[Response, ...]
    motion: GroundMotion
    peaks_only: bool = False
    stops: Stops = NO_STOPS

    def outcome(self, answer: History | Lost) -> History:
        """The executor's answer to this task, a lost worker being a failed analysis."""
        if isinstance(answer, History):
            return answer
        shape = (len(self.responses), 0 if self.peaks_only else self.motion.steps + 1)
        return History(np.full(shape, math.nan), np.zeros(shape[0]), 0, 0.0, answer.reason)


def run_transients(
    executor: Executor,
    model: Model,
    inputs: Sequence[Input],
    responses: Sequence[Response],
    motions: Iterable[GroundMotion],
    peaks_only: bool = False,
    label: str = "",
    stops: Stops = NO_STOPS,
) -> list[History]:
    """One OpenSees transient analysis for each motion, from the model's starting state."""
    question = model, tuple(inputs), tuple(responses)
    tasks = [TransientTask(*question, motion, peaks_only, stops) for motion in motions]
    return run_tasks(executor, tasks, label)


def run_tasks(executor: Executor, tasks: Sequence[TransientTask], label: str = "") -> list[History]:
    """Each task's history. `BudgetExceeded` carries those that were finished."""

    def outcomes(answers: Sequence[History | Lost]) -> list[History]:
        return [task.outcome(answer) for task, answer in zip(tasks, answers, strict=False)]

    try:
        return outcomes(executor.map(transient, tasks, label=label, analyses=1))
    except BudgetExceeded as exceeded:
        exceeded.finished = outcomes(exceeded.finished)
        raise


def transient(task: TransientTask) -> History:
    """The worker's side of `run_transients`."""
    history = integrate(plan_of(task.model, task.inputs, task.responses), task.motion, task.stops)
    return replace(history, values=history.values[:, :0].copy()) if task.peaks_only else history


def integrate(plan: Plan, motion: GroundMotion, stops: Stops = NO_STOPS) -> History:
    """Run one analysis in this process, or in a fork of it."""
    if len(motion.acceleration) != (inputs := plan.shaking.carried.shape[1]):
        raise InputError(
            f"the ground motion has {len(motion.acceleration)} rows for {inputs} inputs."
        )
    with TemporaryDirectory() as folder:
        watch = Watch(plan, motion, stops)
        return from_rest(plan, lambda ops, system: _run(ops, plan, system, watch, Path(folder)))


def from_rest(plan: Plan, work: Callable[[Any, Setting], Value]) -> Value:
    """``work(ops, system)`` on the model in its starting state, with its modal damping.

    A model that is slow to build is built once, and each work gets a fork of it. Otherwise it is
    built afresh, since ``reset`` would lose the gravity state.
    """
    ops = engine.opensees()
    if (system := engine.kept.get(plan)) is None:
        started = time.perf_counter()
        replay(plan.structure.journal)
        with explained("setting up a transient analysis"):
            system = choose_system(ops, plan)
            damp_modes(ops, plan, system)
        if not forking.CAN_FORK or time.perf_counter() - started < _WORTH_A_FORK:
            return work(ops, system)
        _ = plan.by_acceleration, plan.by_velocity, plan.structure.first_lag  # or each fork would
        engine.kept[plan] = system
    return forking.in_fork(lambda: work(ops, system))


def _run(ops: Any, plan: Plan, system: Setting, watch: Watch, folder: Path) -> History:
    motion = watch.motion
    with explained("running a transient analysis") as listener:
        try:
            apply_motion(ops, plan, motion)
            stepper = Stepper(ops, plan, motion.dt, system)
            recording = Recording(ops, watch.channels, folder, motion.dt)
            while steps := watch.steps_to_next_look:
                going = stepper.advance(steps)
                if not going:
                    ops.remove("recorders")  # a call that failed has not written them out
                watch.look(recording.read(stepper.step))
                if not going:
                    said = listener.message
                    watch.fail(f"no algorithm converged, even in substeps (OpenSees: {said})")
        finally:
            ops.remove("recorders")  # Windows cannot delete an open file
    return watch.history(stepper.retries)
