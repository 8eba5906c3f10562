import os

# Test processes share the cores; this must come before numpy is imported.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest

from osx_critex.cli import main
from osx_critex.fe.execution import open_executor

OSCILLATOR = """\
import math
import openseespy.opensees as ops

omega = 2 * math.pi
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0)
ops.fix(1, 1)
ops.mass(2, 1.0)
ops.uniaxialMaterial("Elastic", 1, omega**2)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.rayleigh(2 * 0.05 * omega, 0.0, 0.0, 0.0)
"""
OSCILLATOR_STUDY = """\
[model]
script = "oscillator.py"
units = "N-m"

[[response]]
name = "sway"
kind = "displacement"
node = 2
dof = 1
capacity = 0.4

[excitation]
band_hz = [0.0, 25.0]
duration = 10.0
energy = 1.45
zero_crossing_rate = 1.64
entropy_rate = 0.095

[analysis]
samples = 1000
"""


@pytest.fixture(scope="session")
def executor():
    with open_executor(workers=1) as shared:
        yield shared


@pytest.fixture
def command(capsys):
    """Runs ``osx-critex`` in this process, and gives its exit code, output and errors."""

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def oscillator_study(tmp_path):
    """Writes a 1 Hz, 5% oscillator and its study; each (old, new) pair edits one of the two."""

    def write(*edits):
        texts = {"oscillator.py": OSCILLATOR, "study.toml": OSCILLATOR_STUDY}
        for old, new in edits:
            (name,) = (name for name, text in texts.items() if old in text)
            texts[name] = texts[name].replace(old, new)
        for name, text in texts.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / "study.toml"

    return write
