"""`osx-critex run` on a nonlinear model: killed, resumed, edited, and on every engine."""

import contextlib
import json
import shutil
import subprocess
import sys

import psutil
import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import open_executor
from osx_critex.study.document import read_document
from osx_critex.study.output import OutputFolder

STUDY = """
[model]
script = "cubic_frame.py"
units = "N-m"

[[response]]
kind = "displacement"
node = 2
dof = 1
capacity = 0.03

[excitation]
band_hz = [0.0, 5.0]
duration = 4.0
energy = 1.45
spectrum = { kind = "kanai-tajimi" }
envelope = { kind = "exponential", decay = 0.5, rise = 2.0 }

[analysis]
kind = "reliability"
samples = 40

[search]
peak_time = 1.5
tolerance = 0.02
target_cov = 10
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copy(MODELS / "cubic_frame" / "cubic_frame.py", tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def run_here(folder, **options):
    """The result as its file would hold it, and the analyses that were reused."""
    with open_executor(**options) as executor:
        result = run_study(read_document(folder / "study.toml"), Context(folder, executor))
    return json.loads(json.dumps(result.data)) | {"title": None}, executor.reused


def test_a_killed_command_resumes_to_the_result_of_any_engine(folder, address, wait_until):
    command = [sys.executable, "-m", "osx_critex", "run", "study.toml", "--out", "out"]
    log = folder / f"{OutputFolder(folder / 'out').store}-wal"
    with subprocess.Popen([*command, "--workers", "1"], cwd=folder) as run:
        wait_until(lambda: log.exists() and log.stat().st_size > 300_000)
        workers = psutil.Process(run.pid).children()
        run.kill()
    assert workers and not (folder / "out" / "result.json").exists()
    for worker in workers:
        with contextlib.suppress(psutil.NoSuchProcess):
            wait_until(lambda worker=worker: worker.status() == psutil.STATUS_ZOMBIE)
    shutil.copytree(folder / "out", folder / "copy")

    done = subprocess.run([*command, "--scheduler", address], cwd=folder, capture_output=True)
    assert done.returncode == 0 and b"Terminating" not in done.stdout + done.stderr
    written = json.loads((folder / "out" / "result.json").read_bytes()) | {"title": None}
    del written["contents"]
    resumed, reused = run_here(folder, workers=1, store=OutputFolder(folder / "copy").store)
    assert 0 < reused < sum(written["fe_analyses"].values())
    assert written == resumed == run_here(folder, workers=2)[0]


def test_an_edited_script_or_study_reuses_nothing_stale(folder):
    store = folder / "store"
    first, _ = run_here(folder, workers=1, store=store)
    for name, old, new in [("cubic_frame.py", "0.03", "0.031"), ("study.toml", "1.45", "1.46")]:
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new), "utf-8")
        edited, _ = run_here(folder, workers=1, store=store)
        assert edited["reliability_index"] != first["reliability_index"]
        first = edited
    assert edited == run_here(folder, workers=1)[0]
