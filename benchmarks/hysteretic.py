"""What the surrogate driver spends on five structures, and whether brute force finds worse."""

import math
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.problem import TransientProblem
from osx_critex.api import Result, run_study
from osx_critex.bundled import MODELS
from osx_critex.critical import worst_spectrum
from osx_critex.fe import Executor, open_executor
from osx_critex.inputs import StructuralStudy
from osx_critex.motion import SpectralMatrix, Spectrum
from osx_critex.simulation import Stream

from .measurement import Measurement

Study = dict[str, Any]

_MOTION = {
    "band_hz": [0.1, 10.0],
    "duration": 15.0,
    "energy": 1.45,
    "zero_crossing_rate": 2.0,
    "entropy_rate": 0.21,
    "envelope": {"kind": "exponential", "amplitude": 2.17, "decay": 0.13, "rise": 0.5},
}
_STOREYS = {"kind": "storey-drift", "dof": 1}
_FIRST_LOOK, _BEHIND = 40, 2.0  # motions, and the standard errors at which a spectrum drops out


def bundled(name: str) -> Study:
    study = tomllib.loads((MODELS / name / "study.toml").read_text(encoding="utf-8"))
    study["model"]["script"] = str(MODELS / name / study["model"]["script"])
    return {key: table for key, table in study.items() if key != "budget"}


def own(name: str, response: Study, **motion: float) -> Study:
    model = {"script": str(Path(__file__).parent / "data" / f"{name}.py"), "units": "kN-m"}
    return {"model": model, "response": [response], "excitation": _MOTION | motion}


def pinching(capacity: float = 0.06, share: float = 0.5) -> Study:
    """``share`` scales the earthquake's energy, and keeps its shapes."""
    drift = _STOREYS | {"nodes": [*range(6)], "heights": [3.2] * 5, "capacity": capacity}
    return own("pinching", drift, energy=1.45 * share, reference_psd=0.02 * share)


def isolator(capacity: float = 1.2) -> Study:
    sway = {"kind": "displacement", "node": 1, "dof": 1, "capacity": capacity}
    return own("isolator", sway) | {"search": {"dt": 0.0125}}


def cases() -> Iterator[tuple[str, Study, int]]:
    """Each with the most motions that brute force gives a spectrum."""
    yield "Pinching shear building", pinching(), 640
    yield "Sliding isolator", isolator(), 640
    yield "Yielding frame", bundled("yielding_frame"), 160
    drift = _STOREYS | {"nodes": [1, 11, 21], "capacity": 0.027}
    yield "Concrete frame", own("concrete", drift), 0
    yield "Deteriorating frame", bundled("steel_frame"), 0


def rare_cases() -> Iterator[tuple[str, Study]]:
    """Near 1e-2 and 1e-3."""
    for capacity in (2.8, 3.9):
        yield "Sliding isolator", isolator(capacity)
    for share in (0.34, 0.25):
        yield "Pinching shear building", pinching(share=share)


def measure() -> Iterator[Measurement]:
    with open_executor(workers=2) as executor:
        for name, study, motions in cases():
            yield from one_case(name, study, motions, executor)
        for name, study in rare_cases():
            result, seconds = timed(study, executor)
            name = f"{name}, a rare failure: FE analyses"
            yield Measurement(name, analyses(result), "", detail=_spoken(result, seconds))


def one_case(name: str, study: Study, motions: int, executor: Executor) -> Iterator[Measurement]:
    result, seconds = timed(study, executor)
    detail, chance = _spoken(result, seconds), result.verification.failure_probability
    outside = max(0.05 - chance, chance - 0.5, 0.0)
    yield Measurement(f"{name}: its probability's distance from 0.05 to 0.5", outside, "", 0)
    yield Measurement(f"{name}: FE analyses", analyses(result), "", 300, detail=detail)
    yield Measurement(f"{name}: coefficient of variation", result.verification.cov, "", 0.15)
    if motions:
        ratio, detail = _brute_force(problem_of(study, executor), result, motions)
        yield Measurement(f"{name}: brute force's worst over ours", ratio, "", 1.1, detail=detail)


def timed(study: Study, executor: Executor) -> tuple[Result, float]:
    start = time.perf_counter()
    return run_study(study, Context(MODELS, executor)), time.perf_counter() - start


def analyses(result: Result) -> int:
    return sum(result["fe_analyses"].values())


def problem_of(study: Study, executor: Executor) -> TransientProblem:
    problem, _ = study_problem(StructuralStudy(**study), Context(MODELS, executor))
    assert isinstance(problem, TransientProblem)
    return problem


def found_matrix(problem: TransientProblem, result: Result) -> SpectralMatrix:
    return SpectralMatrix.of(Spectrum(problem.ground.grid, result.tables["psd"]["psd"].to_numpy()))


def _spoken(result: Result, seconds: float) -> str:
    found, fit = result.verification, result.surrogate
    return (
        f"{found.failure_probability:.3g}, c.o.v. {found.cov:.2f}, in {seconds:.0f} s; "
        f"{result.search.chosen_spectrum}; {fit.explained:.0%} explained by "
        f"{len(fit.oscillators)} oscillators; β = {result.reliability_index or math.nan:.3g}"
    )


def _brute_force(problem: TransientProblem, result: Result, most: int) -> tuple[float, str]:
    """Twelve bell-shaped spectra about ours, on common motions, which double while one may lead."""
    grid, constraints = problem.ground.grid, problem.earthquake.constraints[0]
    ours = found_matrix(problem, result)
    peak = float(np.average(grid.omega, weights=ours.auto(0).psd ** 3 * grid.d_omega))
    spectra = {"ours": ours}
    for factor in (0.5, 0.7, 0.85, 1.0, 1.2, 1.5):
        for breadth in (0.2, 0.6):
            weight = np.exp(-((np.log(grid.omega / (factor * peak)) / breadth) ** 2))
            name = f"{factor * peak / (2 * math.pi):.2f} Hz, breadth {breadth}"
            spectra[name] = SpectralMatrix.of(worst_spectrum(weight, grid, constraints).spectrum)
    running, count = [*spectra], _FIRST_LOOK
    while True:
        failed = {
            name: problem.sampler.outcomes(spectra[name], Stream.COMPARISON, count).chances
            for name in running
        }
        gaps = {name: failed[name] - failed["ours"] for name in running[1:]}
        worst = max(gaps, key=lambda name: gaps[name].mean())
        reach = {name: _BEHIND * (gap.std() + 0.1) / math.sqrt(count) for name, gap in gaps.items()}
        bar = 0.1 * failed["ours"].mean()
        running = ["ours", *(name for name in gaps if gaps[name].mean() + reach[name] > bar)]
        if count >= most or len(running) == 1:
            own, other = failed["ours"].mean(), failed[worst].mean()
            return (
                other / own if own else math.inf,
                f"{other:.3f} ({worst}) against {own:.3f}, on {count} motions",
            )
        count *= 2
