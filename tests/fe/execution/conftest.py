import importlib
import os
import time
from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"


@pytest.fixture
def tasks(monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    return importlib.import_module("sample_tasks")


@pytest.fixture(scope="session")
def environment():
    """For a process that must find the sample tasks."""
    return os.environ | {"PYTHONPATH": str(DATA)}


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        give_up = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < give_up
            time.sleep(0.02)

    return wait
