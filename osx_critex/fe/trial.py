"""A few seconds of a transient analysis, to learn what one costs and how it is solved."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from osx_critex.fe.engine import explained
from osx_critex.fe.execution import Executor
from osx_critex.fe.ground import GroundMotion
from osx_critex.fe.loading import apply_motion
from osx_critex.fe.plan import Plan, plan_of
from osx_critex.fe.solver import Setting
from osx_critex.fe.stepping import Stepper
from osx_critex.fe.transient import TransientTask, from_rest
from osx_critex.fe.watching import Watch

_SECONDS = 3.0
_MOST_STEPS = 1000
_OVERHEAD = 0.003  # s to send a task, load the motion and read the responses


@dataclass(frozen=True)
class Trial:
    """About how many ``seconds`` the whole motion takes, and the ``settings`` of the analysis."""

    seconds: float
    settings: dict[str, Setting]


def try_analysis(executor: Executor, task: TransientTask) -> Trial:
    """It counts as no analysis of the budget."""
    return executor.call(_trial, task, label="Timing an analysis")


def _trial(task: TransientTask) -> Trial:
    plan = plan_of(task.model, task.inputs, task.responses)
    # The strong part is the dear one: there the structure yields, and steps need iterations.
    sizes = np.abs(task.motion.acceleration).max(axis=0)
    start = min(int(np.argmax(sizes >= sizes.max() / 2)), task.motion.steps - 1)
    strong = GroundMotion(task.motion.dt, task.motion.acceleration[:, start:][:, :_MOST_STEPS])
    each, settings = from_rest(plan, lambda ops, system: _timed(ops, plan, system, strong))
    return Trial(_OVERHEAD + each * Watch(plan, task.motion, task.stops).usual_steps, settings)


def _timed(
    ops: Any, plan: Plan, system: Setting, motion: GroundMotion
) -> tuple[float, dict[str, Setting]]:
    """The seconds that a step takes. The first, which also sets up the equations, is left out."""
    with explained("timing a transient analysis"):
        apply_motion(ops, plan, motion)
        stepper = Stepper(ops, plan, motion.dt, system)
        going, started, now = stepper.advance(1), time.perf_counter(), 0.0
        while going and stepper.step < motion.steps and now < _SECONDS:
            going = stepper.advance(min(1 + stepper.step // 4, motion.steps - stepper.step))
            now = time.perf_counter() - started
    return now / max(stepper.step - 1, 1), stepper.settings
