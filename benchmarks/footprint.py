"""Memory over many analyses, and the time that ``--help`` takes."""

import contextlib
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from osx_critex.bundled import MODELS

from .measurement import Measurement

COMMAND = [sys.executable, "-m", "osx_critex"]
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
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(MODELS / "cubic_frame" / "cubic_frame.py", folder)
        (folder / "study.toml").write_text(STUDY.format(samples=samples))
        arguments = ["run", "study.toml", "--out", "out", "--workers", "2"]
        run = psutil.Popen([*COMMAND, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
        peak = 0
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):  # a worker may end while it is being read
                processes = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in processes))
            time.sleep(0.05)
        result = json.loads((folder / "out" / "result.json").read_text(encoding="utf-8"))
        if result["fe_analyses"]["verification"] < samples:
            raise RuntimeError("the study ran fewer analyses than the benchmark asked for")
    return peak / 1e6
