import contextlib
import importlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

DATA = Path(__file__).parent / "data"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def tasks(monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    return importlib.import_module("sample_tasks")


@pytest.fixture(scope="session")
def environment():
    """For a process that must find the sample tasks."""
    paths = filter(None, [str(DATA), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        give_up = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < give_up
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def dask(environment, wait_until):
    """Starts real `dask scheduler` and `dask worker` processes, on loopback."""
    pytest.importorskip("distributed")

    @contextlib.contextmanager
    def started(arguments, folder):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process:
            try:
                yield process
            finally:
                process.kill()

    @contextlib.contextmanager
    def scheduler(folder):
        contact = folder / "scheduler.json"
        with started(["scheduler", "--port", "0", "--scheduler-file", contact], folder) as process:
            wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
            address = json.loads(contact.read_text())["address"]
            yield SimpleNamespace(address=address, process=process)

    def worker(address, folder):
        options = ["--nthreads", "2", "--no-nanny", "--local-directory", folder]
        return started(["worker", address, *options], folder)

    return SimpleNamespace(scheduler=scheduler, worker=worker)


@pytest.fixture(scope="module")
def address(tmp_path_factory, dask):
    """A cluster whose worker has a folder of its own."""
    folder = tmp_path_factory.mktemp("cluster")
    with dask.scheduler(folder) as scheduler, dask.worker(scheduler.address, folder):
        yield scheduler.address
