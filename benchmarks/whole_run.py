"""The time and memory of one ``osx-critex run``, from the command to the report."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

COMMAND = [sys.executable, "-m", "osx_critex"]


class Run(NamedTuple):
    """``megabytes`` is the peak of all its processes together."""

    seconds: float
    megabytes: float
    result: dict[str, Any]


def run_study(script: Path, study: str) -> Run:
    """On two workers, in a folder of its own."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(script, folder)
        (folder / "study.toml").write_text(study, encoding="utf-8")
        command = [*COMMAND, "run", "study.toml", "--out", "out", "--workers", "2"]
        started, peak = time.perf_counter(), 0
        run = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):  # a worker may end while it is being read
                processes = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in processes))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        return Run(seconds, peak / 1e6, json.loads((folder / "out" / "result.json").read_bytes()))
