"""Runs exported snippets as their user would, and prints the peak of each.

The argument is a JSON list of [model script, snippet, Python expression of the response].
"""

import json
import runpy
import sys
from pathlib import Path

from osx_critex.fe.worker.engine import opensees

ops = opensees()  # only lets the wheel find its own BLAS; the module is the plain one

TCL_COMMANDS = (
    "algorithm analysis constraints eigen groundMotion imposedMotion integrator load loadConst "
    "mass modalDamping modalDampingQ numberer pattern remove system test timeSeries wipeAnalysis"
)


def typed(word):
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            pass
    return word


def run_tcl(path):
    """A real Tcl interpreter parses the snippet, and hands each command to OpenSeesPy."""
    import tkinter

    tcl, errors = tkinter.Tcl(), []

    def command(name):
        def call(*words):
            try:
                body = words[-1] if name == "pattern" and "\n" in words[-1] else None
                flat = " ".join(words[:-1] if body else words).split()
                getattr(ops, name)(*map(typed, flat))
                if body:
                    tcl.eval(body)
            except Exception as error:
                errors.append(error)

        return call

    for name in TCL_COMMANDS.split():
        tcl.createcommand(name, command(name))
    tcl.eval(Path(path).read_text())
    tcl.eval("set_up_analysis")
    assert not errors, errors
    return int(tcl.eval("set motion_steps")), float(tcl.eval("set motion_dt"))


def run_python(path):
    snippet = runpy.run_path(path)
    snippet["set_up_analysis"]()
    return snippet["motion_steps"], snippet["motion_dt"]


def peak(script, snippet, response):
    runpy.run_path(script)
    steps, dt = (run_tcl if snippet.endswith(".tcl") else run_python)(snippet)
    largest = 0.0
    for _ in range(steps):
        assert ops.analyze(1, dt) == 0
        largest = max(largest, abs(eval(response)))
    return largest


print(json.dumps([peak(*case) for case in json.loads(sys.argv[1])]))
