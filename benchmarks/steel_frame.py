"""One analysis of the bundled steel frame, against plain OpenSeesPy with the script's settings.

The plain time is that of ``analyze(n)`` alone. Ours also holds sending the task, a fork of the
built model, the motion, the watch for a collapse, the storeys' drifts and the answer.
"""

import runpy
import statistics
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from osx_critex.bundled import MODELS, RECORDS
from osx_critex.fe.execution import open_executor
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.transient import GroundMotion, Stops, run_transients
from osx_critex.fe.worker.engine import opensees
from osx_critex.motion.records import read_records
from osx_critex.units import Units

from .measurement import Measurement

SCRIPT = MODELS / "steel_frame" / "steel_frame.py"
FLOORS, HEIGHTS = (1, 11, 21, 31, 41), (4.6, 4.0, 4.0, 4.0)
SCALE, STEPS, ROUNDS = 2.0, 1500, 5


def measure() -> Iterator[Measurement]:
    (record,) = read_records(RECORDS / "RSN753_LOMAP_CLS000.AT2")
    motion = GroundMotion(record.dt, SCALE * np.pad(record.acceleration[:STEPS], (1, 0)))
    model = Model(load(ModelSource(SCRIPT)), Units.parse("kN-m"))
    responses = [
        Response(f"storey {nodes}", "drift", nodes=nodes, dof=1, height=height)
        for nodes, height in zip(pairwise(FLOORS), HEIGHTS, strict=True)
    ]
    question, stops = (model, [Input.along(1)], responses, [motion]), Stops(2.0, (0.1,) * 4)
    times = []
    with open_executor(workers=1) as ours, open_executor(workers=1) as theirs:
        for _ in range(ROUNDS + 1):  # the first round starts the workers
            started = time.perf_counter()
            (history,) = run_transients(ours, *question, stops=stops)
            own = time.perf_counter() - started
            plain, peaks = theirs.call(_plain, motion)
            times.append((own, plain))
    own, plain = np.median(times[1:], axis=0)
    yield Measurement(
        "An analysis of the steel frame over plain OpenSeesPy's",
        statistics.median(a / b for a, b in times[1:]),
        "times",
        1.1,
        detail=f"{own:.2f} s and {plain:.2f} s for {STEPS:,} steps; median of {ROUNDS} pairs",
    )
    yield Measurement(
        "Largest difference in a storey's peak drift",
        100 * float(np.abs(history.peaks / peaks - 1).max()),
        "%",
        1.0,
        detail=f"at drift ratios up to {history.peaks.max():.3f}",
    )


def _plain(motion: GroundMotion) -> tuple[float, np.ndarray]:
    """The script itself, then ``UniformExcitation``: the seconds, and each storey's peak."""
    ops = opensees()
    runpy.run_path(str(SCRIPT))
    ops.timeSeries("Path", 9, "-dt", motion.dt, "-values", *motion.acceleration[0].tolist(), 0.0)
    ops.pattern("UniformExcitation", 9, 1, "-accel", 9)
    with TemporaryDirectory() as folder:
        file = Path(folder) / "floors.out"
        ops.recorder("Node", "-file", str(file), "-node", *FLOORS, "-dof", 1, "disp")
        started = time.perf_counter()
        if ops.analyze(motion.steps, motion.dt) != 0:
            raise RuntimeError("the plain analysis did not converge")
        seconds = time.perf_counter() - started
        ops.wipe()
        return seconds, np.abs(np.diff(np.loadtxt(file))).max(axis=0) / HEIGHTS
