"""Response histories of a model under ground motions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe.engine import explained, replay
from osx_critex.fe.execution import Executor, Lost
from osx_critex.fe.ground import GroundMotion
from osx_critex.fe.loading import apply_motion
from osx_critex.fe.model import Input, Model
from osx_critex.fe.plan import Plan, plan_of
from osx_critex.fe.recording import Recording
from osx_critex.fe.responses import Response
from osx_critex.fe.stepping import Stepper

__all__ = ["GroundMotion", "History", "TransientTask", "integrate", "run_transients", "transient"]


@dataclass(frozen=True, eq=False)
class History:
    """``values[responses, steps + 1]`` in the model's units, with their static part.

    ``peaks`` are the largest absolute values, and ``retries`` counts the steps that needed another
    algorithm or substeps. An analysis that failed even so has NaN values after ``failed_at`` (s),
    infinite ``peaks``, so that it is never read as safe, and a ``reason``; ``reached`` holds the
    peaks before it failed. ``values`` has no columns if only peaks were asked for.
    """

    values: Array
    reached: Array
    retries: int = 0
    failed_at: float | None = None
    reason: str = ""

    @property
    def converged(self) -> bool:
        return self.failed_at is None

    @property
    def peaks(self) -> Array:
        return self.reached if self.converged else np.full_like(self.reached, math.inf)


class TransientTask(NamedTuple):
    """The argument of `transient`."""

    model: Model
    inputs: tuple[Input, ...]
    responses: tuple[Response, ...]
    motion: GroundMotion
    peaks_only: bool = False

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
) -> list[History]:
    """One OpenSees transient analysis for each motion, from the model's starting state."""
    tasks = [TransientTask(model, tuple(inputs), tuple(responses), m, peaks_only) for m in motions]
    answers = executor.map(transient, tasks, label=label, analyses=1)
    return [task.outcome(answer) for task, answer in zip(tasks, answers, strict=True)]


def transient(task: TransientTask) -> History:
    """The worker's side of `run_transients`."""
    history = integrate(plan_of(task.model, task.inputs, task.responses), task.motion)
    return replace(history, values=history.values[:, :0].copy()) if task.peaks_only else history


def integrate(plan: Plan, motion: GroundMotion) -> History:
    """Run one analysis in this process."""
    if len(motion.acceleration) != (inputs := plan.shaking.carried.shape[1]):
        raise InputError(
            f"the ground motion has {len(motion.acceleration)} rows for {inputs} inputs."
        )
    # Built afresh each time: reset() would lose the gravity state.
    ops = replay(plan.structure.journal)
    with explained("running a transient analysis") as listener, TemporaryDirectory() as folder:
        try:
            apply_motion(ops, plan, motion)
            stepper = Stepper(ops, plan, motion.dt)
            recording = Recording(ops, plan.gauges.channels, Path(folder))
            stepper.advance(motion.steps)
            channels = recording.finish(motion.dt, stepper.step)
        finally:
            ops.remove("recorders")  # Windows cannot delete an open file

    done = stepper.step + 1
    values = np.full((len(plan.gauges.static), motion.steps + 1), math.nan)
    values[:, 0] = plan.gauges.static
    values[:, 1:done] = plan.gauges.weights @ channels
    values[:, 1:done] += plan.feedthrough @ motion.acceleration[:, 1:done]
    finite = np.isfinite(values).all(axis=0)
    if finite.all():
        return History(values, np.abs(values).max(axis=1), stepper.retries)
    done = int(np.argmin(finite))
    values[:, done:] = math.nan
    reached = np.abs(values[:, :done]).max(axis=1, initial=0.0)
    reason = f"no algorithm converged, even in substeps (OpenSees: {listener.message})"
    return History(values, reached, stepper.retries, (done - 1) * motion.dt, reason)
