"""Workers and parents that die, on processes that these tests start."""

import contextlib
import math
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import psutil
import pytest

from osx_critex.bundled import MODELS
from osx_critex.errors import AnalysisError
from osx_critex.fe.execution import (
    Budget,
    BudgetExceeded,
    Lost,
    executor as executor_module,
    open_executor,
)
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.transient import GroundMotion, TransientTask
from osx_critex.fe.worker.forking import CAN_FORK
from osx_critex.units import Units

SQUARES = [n * n for n in range(6)]
RUN = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
import sys, sample_tasks
from osx_critex.fe.execution import open_executor
folder = sys.argv[1]
with open_executor(1, store=f"{folder}/store") as executor:
    values = [executor.call(sample_tasks.stall_once, (folder, n), analyses=1) for n in range(6)]
    print(values, executor.analyses, executor.reused)
"""


def ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_crash_costs_only_its_task_and_is_reported_with_its_last_words(tasks):
    with open_executor(2) as executor:
        values = executor.map(tasks.crash_on_three, range(6))
    lost = values.pop(3)
    assert values == [0, 1, 2, 4, 5]
    assert lost == Lost(
        'its worker crashed (exit code 255) after printing "working on 3", '
        "at the last of 2 attempts"
    )


def test_an_error_that_ends_opensees_is_reported_in_its_own_words(tasks, capfd):
    with open_executor(1) as executor, pytest.raises(AnalysisError, match="parallel to x axis"):
        executor.call(tasks.fatal_opensees_error, None)
    assert capfd.readouterr() == ("", "")


def test_a_killed_workers_task_is_done_again(tasks, tmp_path, wait_until):
    def kill_it():
        wait_until((tmp_path / "stalled").exists)
        psutil.Process(int((tmp_path / "stalled").read_text())).kill()

    killer = threading.Thread(target=kill_it)
    killer.start()
    with open_executor(2) as executor:
        assert executor.map(tasks.stall_once, [(tmp_path, n) for n in range(6)]) == SQUARES
    killer.join()
    assert sorted((tmp_path / "calls").read_text().split()) == list("0123345")


def test_a_worker_killed_while_idle_costs_nothing(tasks):
    with open_executor(1) as executor:
        psutil.Process(executor.call(tasks.process_id, None)).kill()
        assert executor.call(tasks.square, 3) == 9


def test_a_task_that_always_hangs_is_reported(tasks):
    with open_executor(1) as executor:
        assert executor.call(tasks.hang_on_three, 2) == 2
        executor.budget = Budget(task_minutes=0.01)
        (lost,) = executor.map(tasks.hang_on_three, [3])
        executor.budget = Budget()
        assert executor.call(tasks.hang_on_three, 4) == 4
    assert "hung for 0.6 s" in lost.reason


def test_a_task_far_slower_than_its_kind_is_tried_again_early(tasks, tmp_path, monkeypatch):
    monkeypatch.setattr(executor_module, "_SUSPECT_SECONDS", 0.5)
    with open_executor(1) as executor:
        assert [executor.call(tasks.stall_once, (tmp_path, n)) for n in range(6)] == SQUARES
        executor.call(tasks.nap, (0, None))
        assert executor.call(tasks.nap, (0.7, "only slow")) == "only slow"


@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_a_stopped_run_leaves_no_process_and_resumes(how, tmp_path, environment, wait_until):
    if how == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    command = [sys.executable, "-c", RUN, tmp_path]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as run:
        wait_until((tmp_path / "stalled").exists)
        children = psutil.Process(run.pid).children(recursive=True)
        worker = psutil.Process(int((tmp_path / "stalled").read_text()))
        spent = worker.cpu_times().user
        wait_until(lambda: worker.cpu_times().user > spent + 0.05)
        run.kill() if how == "kill" else run.send_signal(signal.SIGINT)
    assert worker in children
    wait_until(lambda: all(map(ended, children)))

    resumed = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert resumed.stdout == f"{SQUARES} 6 3\n"
    assert (tmp_path / "calls").read_text().split() == list("0123345")


forks = pytest.mark.skipif(not CAN_FORK, reason="this platform has no fork")


@forks
def test_a_forks_crash_is_reported_as_its_workers(tasks):
    with open_executor(1) as executor:
        good, lost = executor.map(tasks.forked, [(tasks.crash_on_three, n) for n in (2, 3)])
    assert good == 2 and 'crashed (exit code 255) after printing "working on 3"' in lost.reason


@forks
def test_a_fork_ends_with_its_worker(tasks, tmp_path, wait_until):
    def interrupt():
        wait_until((tmp_path / "stalled").exists)
        fork.append(psutil.Process(int((tmp_path / "stalled").read_text())))
        executor.interrupt()

    fork = []
    with open_executor(1) as executor:
        (thread := threading.Thread(target=interrupt)).start()
        with pytest.raises(BudgetExceeded, match="interrupted"):
            executor.map(tasks.forked, [(tasks.stall_once, (tmp_path, 3))], analyses=1)
        thread.join()
        wait_until(lambda: ended(fork[0]))


@forks
def test_forks_of_one_built_model_give_what_rebuilding_does(tasks):
    frame = Model(
        load(ModelSource(MODELS / "yielding_frame/yielding_frame.py")), Units.parse("kN-m")
    )
    roof, wave = (Response("u", "displacement", node=31, dof=1),), np.sin(np.arange(80) / 8)
    strong, weak, damped = (
        TransientTask(model, (Input.along(1),), roof, GroundMotion(0.02, size * wave))
        for model, size in ((frame, 9.0), (frame, 1.0), (replace(frame, damping=0.1), 9.0))
    )
    analyses = [strong, weak, strong, damped, weak]
    with open_executor(1) as executor:
        rebuilt, forked = (
            executor.map(tasks.forked_or_rebuilt, [(worth, one) for one in analyses])
            for worth in (math.inf, 0.0)
        )
    for (values, kept), (fork_values, fork_kept) in zip(rebuilt, forked, strict=True):
        assert np.array_equal(values, fork_values) and fork_kept and not kept
