import math
import os
import subprocess
import sys

import numpy as np
import psutil
import pytest

from osx_critex import progress
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.execution import Budget, BudgetExceeded, open_executor, processes
from osx_critex.fe.execution.engines import available_cores
from osx_critex.fe.execution.forecast import Stage


def test_values_come_in_the_order_of_their_tasks(tasks):
    with open_executor(2) as executor:
        assert executor.map(tasks.nap, [(0.3, "a"), (0, "b"), (0, "c")]) == ["a", "b", "c"]
        assert executor.map(tasks.square, iter(range(50))) == [n * n for n in range(50)]
        assert executor.map(tasks.square, []) == []


def test_values_are_identical_for_any_number_of_workers(tasks):
    with open_executor(1) as one, open_executor(3) as three:
        first, second = (e.map(tasks.random_matrix_power, range(6)) for e in (one, three))
    assert np.array_equal(first, second)


def test_a_worker_is_a_light_child_that_starts_on_demand_and_ends_with_the_block(tasks):
    before = set(psutil.Process().children())
    with open_executor(4) as executor:
        assert set(psutil.Process().children()) == before
        pids = {executor.call(tasks.process_id, n) for n in range(5)}
        threads, modules = executor.call(tasks.surroundings, None)
    assert len(pids) == 1 and os.getpid() not in pids
    assert threads == "1"
    assert not {"numpy", "pydantic", "distributed", "sqlite3"} & set(modules)
    assert set(psutil.Process().children()) == before


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_default_is_the_cores_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert available_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_workers_are_recycled(tasks, monkeypatch):
    monkeypatch.setattr(processes, "RECYCLE_SECONDS", 0.0)
    with open_executor(1) as executor:
        assert len(set(executor.map(tasks.process_id, range(3)))) == 3


def test_a_script_needs_no_main_guard_and_sees_no_chatter(tmp_path, environment):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import sys, sample_tasks\n"
        "from osx_critex.fe.execution import open_executor\n"
        "with open_executor(2) as executor:\n"
        "    print(executor.map(sample_tasks.chatter, [1, 2]), 'openseespy' in sys.modules)\n"
    )
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[1, 2] False\n", "")


def test_the_first_tasks_error_is_raised_whichever_comes_first(tasks):
    with open_executor(2) as executor:
        with pytest.raises(InputError, match=r"^first"):
            executor.map(tasks.refuse, [(0.3, "first"), (0, "second"), (60, "third")])
        with pytest.raises(ValueError, match="In the worker"):
            executor.call(math.sqrt, -1)
        assert executor.call(math.sqrt, 9) == 3


def test_a_budget_of_analyses_gives_the_tasks_that_fit(tasks):
    with open_executor(2, budget=Budget(analyses=10)) as executor:
        executor.map(tasks.square, [1, 2], analyses=[1, 2])
        with pytest.raises(BudgetExceeded, match="10 analyses") as stop:
            executor.map(tasks.square, range(9), analyses=2)
        assert stop.value.finished == [0, 1, 4]
        assert (executor.analyses, executor.remaining) == (9, 1)
        assert executor.call(tasks.square, 5) == 25  # a driver can still finish its result


def test_a_budget_of_minutes_stops_a_running_task(tasks):
    with open_executor(2, budget=Budget(minutes=0.005)) as executor:
        with pytest.raises(BudgetExceeded, match=r"0\.005 minutes") as stop:
            executor.map(tasks.nap, [(3600, "slow"), (0, "quick")], analyses=1)
        assert stop.value.finished == []  # a sample of the quick ones alone would be biased
        assert executor.call(tasks.square, 5) == 25


def test_long_work_is_announced_with_its_time(tasks):
    notes = []
    with progress.listening(progress.Listener(notes.append)), open_executor(2) as executor:
        executor.announce("Search", 1200)
        executor.call(tasks.nap, (0.05, None), analyses=5)
        executor.announce("Verification", 1_000_000)
        assert executor.seconds_for(100, parallel=False) == 2 * executor.seconds_for(100) >= 1
    assert notes[0] == "Search: about 1,200 analyses."
    assert notes[1].startswith("Verification: about 1,000,000 analyses, ")


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 2, "scheduler": "tcp://127.0.0.1"}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(InputError, match="workers"), open_executor(**options):
        pass


def test_running_out_of_budget_is_a_failed_analysis_unless_a_driver_catches_it():
    assert issubclass(BudgetExceeded, AnalysisError)
    with pytest.raises(InputError, match="minutes must be positive"):
        Budget(minutes=math.nan)


def test_a_forecast_has_one_bar_that_follows_its_stages_and_the_budget(tasks):
    notes = []
    listener = progress.Listener(notes.append)
    stages = [Stage("first", 40), Stage("search", 100, parallel=False), Stage("last", 400)]
    with progress.listening(listener), open_executor(2, budget=Budget(analyses=240)) as executor:
        executor.expect(stages, seconds_each=3.0)
        assert notes == [
            "One analysis takes about 3 s. The whole study needs about 540, or 16 min on 2 "
            "workers; the first 40 give an answer in 60 s. The budget allows about 240."
        ]
        with progress.task("hidden", 5):
            (bar,) = listener.tasks
        assert bar.outlook == ("first", 0, 240, 3.0 * (20 + 100 + 50))
        executor.map(tasks.square, [1, 2], analyses=5)
        executor.announce("search", 60, parallel=False)
        assert bar.outlook == ("search", 10, 240, 3.0 * (60 + 85))
        executor.expect_no_more()
        assert not listener.tasks and len(notes) == 1


def test_stored_analyses_are_served_after_the_time_has_run_out(tasks, tmp_path):
    with open_executor(1, store=tmp_path / "store") as executor:
        executor.map(tasks.square, range(3), analyses=1)
    with open_executor(1, store=tmp_path / "store", budget=Budget(minutes=1e-9)) as executor:
        with pytest.raises(BudgetExceeded) as stop:
            executor.map(tasks.square, range(5), analyses=1)
        assert stop.value.finished == [0, 1, 4]
