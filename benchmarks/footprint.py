"""Memory over many analyses, and the time that ``--help`` takes."""

import statistics
import subprocess
import time
from collections.abc import Iterator

from osx_critex.bundled import MODELS

from .measurement import Measurement
from .whole_run import COMMAND, run_study

STUDY = """
[model]
script = "cubic_frame.py"
units = "N-m"

[[response]]
kind = "displacement"
node = 2
dof = 1
capacity = 0.04

[excitation]
band_hz = [0.0, 10.0]
duration = 6.0
energy = 1.45
spectrum = {{ kind = "kanai-tajimi" }}
envelope = {{ kind = "exponential", decay = 0.13, rise = 0.5 }}

[analysis]
kind = "reliability"
samples = {samples}
"""


def measure() -> Iterator[Measurement]:
    times = []
    for _ in range(9):
        started = time.perf_counter()
        subprocess.run([*COMMAND, "--help"], check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    yield Measurement("osx-critex --help", statistics.median(times), "s", 0.3, detail="median of 9")

    few, many = _peak_megabytes(1_000), _peak_megabytes(10_000)
    yield Measurement(
        "Peak memory at 10,000 analyses over that at 1,000",
        many / few,
        "times",
        1.1,
        detail=f"{few:.0f} MB and {many:.0f} MB: a whole run on the cubic frame, workers included",
    )


def _peak_megabytes(samples: int) -> float:
    run = run_study(MODELS / "cubic_frame" / "cubic_frame.py", STUDY.format(samples=samples))
    if run.result["fe_analyses"]["verification"] < samples:
        raise RuntimeError("the study ran fewer analyses than the benchmark asked for")
    return run.megabytes
