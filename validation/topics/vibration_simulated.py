"""The approximations of random vibration against Monte Carlo through OpenSees.

These rows measure each approximation's error. A tolerance is the largest error that the manual
reports, rounded up, plus about three standard errors of the simulation: it guards those figures.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import open_executor
from osx_critex.study.result import Result

from ..rows import Row

_INTENSITY, _OMEGA = 0.02, 2 * math.pi
_ENVELOPES = {
    "steady": None,
    "sudden start": {"kind": "boxcar"},
    "exponential envelope": {"kind": "exponential", "decay": 0.13, "rise": 0.5},
}
_VELOCITY = "eq. 92 takes the velocity of any instant, whose mean square is half that at a crossing"
_GROWTH = "eq. 105 rests on eq. 92, and grows as the count of clumps, not as its square root"


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=None if full else 1) as executor:
        context = Context(MODELS, executor)
        for zeta in (0.02, 0.05, 0.1) if full else (0.05,):
            for motion in ("steady", "exponential envelope") if full else ("exponential envelope",):
                yield from _first_passage(context, zeta, motion, 1000 if full else 150)
        yield from _modal_combination(context, 150 if full else 15)
        cases = [(0.05, 2.0, "sudden start")]
        if full:
            cases += [(0.05, level, "sudden start") for level in (1.5, 3.0)]
            cases += [(zeta, level, "sudden start") for zeta in (0.02, 0.1) for level in (1.5, 2.5)]
            cases += [(0.05, 1.8, "exponential envelope")]
        for case in cases:
            yield from _elasto_plastic(context, *case, 1000 if full else 150)


def _oscillator(
    context: Context, parameters: dict[str, Any], motion: str, analysis: dict[str, Any]
) -> Result:
    """A 1 Hz oscillator under 20 s of white noise."""
    study = {
        "model": {"script": "oscillator/oscillator.py", "units": "N-m", "parameters": parameters},
        "response": [{"kind": "displacement", "node": 2, "dof": 1}],
        "excitation": {
            "band_hz": [0.0, 12.0],
            "duration": 20.0,
            "spectrum": {"kind": "white", "intensity": _INTENSITY},
            "envelope": _ENVELOPES[motion],
        },
        "analysis": {"kind": "vibration", "simulation": "opensees", **analysis},
    }
    return run_study(study, context)


def _first_passage(context: Context, zeta: float, motion: str, samples: int) -> Iterator[Row]:
    parameters = {"yields": False, "damping_ratio": zeta}
    result = _oscillator(context, parameters, motion, {"samples": samples, "reliability": 0.9})
    response, table = result["responses"][0], result.tables["peak_distribution"]
    simulated, factors = response["simulated_peak"], response["peak_factors"]
    what, source = f"peak at {zeta:.0%} damping, {motion}", f"OpenSees, {samples:,} motions"
    noise = 3 * simulated["standard_error"] / simulated["mean"]
    for name, ours, stated in (
        ("Vanmarcke's mean", response["peak"]["mean"], 0.05),
        ("Der Kiureghian's mean", factors["der_kiureghian"]["mean"] * response["std"], 0.08),
        ("Davenport's mean", factors["davenport"]["mean"] * response["std"], 0.35),
    ):
        yield Row(f"{what}: {name}, m", source, simulated["mean"], ours, stated + noise)
    name, ours = "Vanmarcke's 0.9 fractile, m", response["peak"]["fractile"]
    yield Row(f"{what}: {name}", source, simulated["fractile"], ours, 0.04 + 1.5 * noise)
    noise = 3 * math.sqrt(0.9 / (0.1 * samples))
    vanmarcke, poisson = (
        1 - float(np.interp(0.9, table["probability"], table[f"{model}_1"]))
        for model in ("vanmarcke", "poisson")
    )
    name = "chance of passing the simulated 0.9 fractile"
    yield Row(f"{what}: Vanmarcke's {name}", source, 0.1, vanmarcke, 0.3 + noise)
    yield Row(f"{what}: Poisson's {name}", source, 0.1, poisson, noise, bound="at least")


def _modal_combination(context: Context, samples: int) -> Iterator[Row]:
    """Steady shaking by three components, askew to a storey whose first two modes are close."""
    duration = 5.0
    study = {
        "model": {
            "script": "corner_building/building.py",
            "units": "kN-m",
            "parameters": {"storeys": 1},
        },
        "response": [
            {"name": "roof sway along x", "kind": "displacement", "node": 15, "dof": 1},
            {"name": "roof sway along y", "kind": "displacement", "node": 15, "dof": 2},
            {"name": "roof twist", "kind": "displacement", "node": 15, "dof": 6},
        ],
        "excitation": {
            "duration": duration,
            "spectrum": {"kind": "kanai-tajimi", "intensity": _INTENSITY},
            "components": {"ratios": [1.0, 0.1, 0.5]},
            "angle": 10.0,
        },
        "analysis": {"kind": "vibration", "simulation": "opensees", "samples": samples},
    }
    result = run_study(study, context)
    # A mode's mean square over a time T has the coefficient of variation 1 / √(ζ ω T).
    decay = 0.05 * 2 * math.pi / result["model"]["periods"][0]
    noise = 3 / (2 * math.sqrt(decay * duration * samples))
    source = f"OpenSees, {samples:,} motions"
    for number, found in enumerate(result["modal_combination"], 1):
        simulated = math.sqrt(np.mean(result.tables["moments"][f"simulated_{number}"] ** 2))
        for rule, name, stated, reason in (
            ("exact", "the FE integral", 0.005, None),
            ("complete", "modes with exact cross terms", 0.005, None),
            ("cqc", "CQC", 0.05, None),
            ("srss", "SRSS", 0.05, "eq. 76 needs well separated modes"),
        ):
            what = f"3-D storey, {found['name']}: std by {name}"
            yield Row(what, source, simulated, found[rule], stated + noise, reason=reason)


def _elasto_plastic(
    context: Context, zeta: float, level: float, motion: str, samples: int
) -> Iterator[Row]:
    """``level`` is the yield displacement in steady elastic standard deviations."""
    limit = level * math.sqrt(math.pi * _INTENSITY / (4 * zeta * _OMEGA**3))
    parameters = {"yield_displacement": limit, "damping_ratio": zeta}
    analysis = {"samples": samples, "reliability": 0.9, "elasto_plastic": {"yield_level": limit}}
    found = _oscillator(context, parameters, motion, analysis)["elasto_plastic"]
    simulated, source = found["simulated"], f"OpenSees, {samples:,} motions"
    what = f"yield at {found['yield_over_std']:.1f} std, {zeta:.0%} damping, {motion}"
    noise = 3 * simulated["travel_std"] / simulated["travel_mean"] / math.sqrt(samples)
    for key, name, stated in (
        ("yield_probability", "probability of yielding", 0.22),
        ("travel_mean", "mean plastic travel, m", 0.45),
        ("travel_std", "std of plastic travel, m", 0.4),
        ("drift_std", "std of permanent drift, m", 0.3),
        ("ductility_mean", "mean ductility", 0.05),
        ("ductility_fractile", "0.9 fractile of ductility", 0.1),
    ):
        sampling = noise / 3 if key.startswith("ductility") else noise
        yield Row(
            f"{what}: {name}", source, simulated[key], found["rayleigh"][key], stated + sampling
        )
    for key, name, reason in (
        ("travel_mean", "mean plastic travel by eqs. 97 and 98, m", _VELOCITY),
        ("drift_std", "std of permanent drift by eqs. 97 to 99, m", _VELOCITY),
        ("ductility_fractile", "0.9 fractile of ductility by eq. 105", _GROWTH),
    ):
        ours = found["lecture"][key]
        yield Row(f"{what}: {name}", source, simulated[key], ours, 0.15 + noise / 3, reason=reason)
