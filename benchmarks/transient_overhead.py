"""A transient analysis through the product, against OpenSeesPy's ``analyze(n)`` alone.

The bare time is that one call, with the same solver settings and no recorder. Ours also holds
sending the task, building the model, its gravity, the record, the response and the answer.
"""

import statistics
import time
from collections.abc import Iterator

import numpy as np

from osx_critex.bundled import MODELS
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.solver import ITERATIONS
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.fe.worker.convergence import TOLERANCE
from osx_critex.fe.worker.engine import replay
from osx_critex.units import Units

from .measurement import Measurement

DT, STEPS, ROUNDS = 0.005, 6000, 21
CASES = (
    ("yielding_frame", "kN-m", Response("drift", "drift", nodes=(11, 21), dof=1), 1.15),
    ("cubic_frame", "N-m", Response("sway", "displacement", node=2, dof=1), 1.5),
)


def measure() -> Iterator[Measurement]:
    noise = np.random.default_rng(1).standard_normal(STEPS + 1)
    motion = GroundMotion(DT, 2.0 * np.convolve(noise, np.ones(9) / 3, "same"))
    with open_executor(workers=1) as executor:
        for name, units, response, target in CASES:
            model = Model(load(ModelSource(MODELS / name / f"{name}.py")), Units.parse(units))
            pairs = [_side_by_side(executor, model, response, motion) for _ in range(ROUNDS + 1)]
            ours, bare = np.median(pairs[1:], axis=0)  # the first pair starts the worker
            yield Measurement(
                f"Transient analysis of the {name.replace('_', ' ')} over a bare analyze(n)",
                statistics.median(a / b for a, b in pairs[1:]),
                "times",
                target,
                detail=f"{ours * 1e3:.1f} ms and {bare * 1e3:.1f} ms for {STEPS:,} steps; "
                f"median of {ROUNDS} pairs",
            )


def _side_by_side(
    executor: Executor, model: Model, response: Response, motion: GroundMotion
) -> tuple[float, float]:
    started = time.perf_counter()
    (history,) = run_transients(executor, model, [Input.along(1)], [response], [motion])
    ours = time.perf_counter() - started
    if not history.converged:
        raise RuntimeError(history.reason)
    return ours, executor.call(_bare, (model, motion))


def _bare(task: tuple[Model, GroundMotion]) -> float:
    model, motion = task
    ops = replay(model.journal)
    ops.timeSeries("Path", 99, "-dt", motion.dt, "-values", *motion.acceleration[0].tolist())
    ops.pattern("UniformExcitation", 99, 1, "-accel", 99)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", TOLERANCE, ITERATIONS)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    started = time.perf_counter()
    if ops.analyze(motion.steps, motion.dt) != 0:
        raise RuntimeError("the bare analysis did not converge")
    return time.perf_counter() - started
