"""What the executor adds: two workers against one, Dask against the local pool, a task's cost."""

import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from osx_critex.bundled import MODELS
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.units import Units

from .measurement import Measurement

TASK_SECONDS = 0.2
TASKS, ROUNDS = 40, 3
SMALL_TASKS = 3000


class _Frame:
    """Transient analyses of the yielding frame, each under a motion that no store has seen."""

    def __init__(self) -> None:
        journal = load(ModelSource(MODELS / "yielding_frame" / "yielding_frame.py"))
        self._model = Model(journal, Units.parse("kN-m"))
        self._rng = np.random.default_rng(1)
        self.steps = 1000

    def seconds(self, executor: Executor, count: int) -> float:
        motions = [GroundMotion(0.01, self._rng.normal(size=self.steps + 1)) for _ in range(count)]
        roof = Response(name="roof", kind="displacement", node=31, dof=1)
        started = time.perf_counter()
        histories = run_transients(executor, self._model, [Input.along(1)], [roof], motions)
        elapsed = time.perf_counter() - started
        if not all(history.converged for history in histories):
            raise RuntimeError("a benchmark analysis did not converge")
        return elapsed


def measure() -> Iterator[Measurement]:
    from distributed import Client, LocalCluster

    frame = _Frame()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        one = stack.enter_context(open_executor(1, store=folder / "one"))
        two = stack.enter_context(open_executor(2, store=folder / "two"))
        for executor in (one, two):
            frame.seconds(executor, 4)  # starts the workers
        frame.steps = round(frame.steps * TASK_SECONDS / (frame.seconds(one, 5) / 5))

        single, double = _side_by_side(frame, one, two)
        yield Measurement(
            "Two workers against one",
            single / double,
            "times as fast",
            1.8,
            "at least",
            f"{TASKS} analyses of {frame.steps} steps: {single:.2f} s and {double:.2f} s; medians "
            f"of {ROUNDS} rounds, store on, workers already started",
        )
        yield _small_tasks(one)

        cluster = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
        client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        dask = stack.enter_context(open_executor(client=client, store=folder / "dask"))
        frame.seconds(dask, 6)
        local, remote = _side_by_side(frame, two, dask)
        yield Measurement(
            f"Time that Dask adds to tasks of {TASK_SECONDS} s",
            100 * (remote / local - 1),
            "%",
            15,
            detail=f"two local workers {local:.2f} s, two Dask worker processes {remote:.2f} s",
        )


def _side_by_side(frame: _Frame, first: Executor, second: Executor) -> tuple[float, float]:
    rounds = [(frame.seconds(first, TASKS), frame.seconds(second, TASKS)) for _ in range(ROUNDS)]
    return statistics.median(a for a, _ in rounds), statistics.median(b for _, b in rounds)


def _small_tasks(executor: Executor) -> Measurement:
    started = time.perf_counter()
    for number in range(SMALL_TASKS):
        executor.call(math.sqrt, number)
    each = (time.perf_counter() - started) / SMALL_TASKS
    detail = f"{SMALL_TASKS:,} empty tasks, one at a time, each hashed, sent and stored"
    return Measurement("The executor's cost for one task", 1e3 * each, "ms", detail=detail)
