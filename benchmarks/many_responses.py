"""Whole studies of a tower with each of its thirty storeys as a response, against one storey."""

from collections.abc import Iterator
from pathlib import Path

from .measurement import Measurement
from .whole_run import run_study

TOWER = Path(__file__).parent / "data" / "tower.py"
MODEL = '[model]\nscript = "tower.py"\nunits = "N-m"\n'
RESPONSE = '[[response]]\nkind = "drift"\nnodes = [{}, {}]\ndof = 1\ncapacity = {}\n'
STEADY = """[excitation]
duration = 30.0
energy = 1.45
zero_crossing_rate = 1.64
entropy_rate = 0.095
"""
ENVELOPE = 'envelope = { kind = "exponential", amplitude = 2.17, decay = 0.13, rise = 0.5 }\n'
SHORT = STEADY.replace("30.0", "10.0") + "band_hz = [0.2, 10.0]\n" + ENVELOPE
# The model's parameters, the capacity (m), the excitation and the target.
CASES = {
    "linear, steady": ("", 0.022, STEADY, 3.0),
    "linear, steady, rare failure": ("", 0.04, STEADY, 3.0),
    "linear, enveloped": ("", 0.018, STEADY + ENVELOPE, 3.0),
    "yielding": ("parameters = { yield_drift = 0.008 }\n", 0.02, SHORT, 1.5),
}


def measure() -> Iterator[Measurement]:
    for name, (parameters, capacity, excitation, target) in CASES.items():
        tables = [RESPONSE.format(floor, floor + 1, capacity) for floor in range(30)]
        one, thirty = (
            run_study(TOWER, MODEL + parameters + "".join(chosen) + excitation)
            for chosen in (tables[:1], tables)
        )
        if {run.result["status"] for run in (one, thirty)} != {"converged"}:
            raise RuntimeError(f"a study of the tower did not converge ({name})")
        chances = [run.result["verification"]["failure_probability"] for run in (one, thirty)]
        yield Measurement(
            f"Time of 30 responses over that of one ({name})",
            thirty.seconds / one.seconds,
            "times",
            target,
            detail=f"{thirty.seconds:.1f} s and {one.seconds:.1f} s, for probabilities of "
            f"{chances[1]:.2g} and {chances[0]:.2g}",
        )
        yield Measurement(
            "The same in peak memory",
            thirty.megabytes / one.megabytes,
            "times",
            target,
            detail=f"{thirty.megabytes:.0f} MB and {one.megabytes:.0f} MB",
        )
