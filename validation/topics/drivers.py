"""The two drivers against each other, and the paper's peaks at multiples of the resonance."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from osx_critex.analysis import searches
from osx_critex.analysis.context import Context
from osx_critex.analysis.design_points import DesignPoints
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.modules import module_in
from osx_critex.analysis.problem import TransientProblem
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.inputs.structural import StructuralStudy
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation.ranking import FAILURE
from osx_critex.study.document import read_document

from ..rows import Row

NATURAL_HZ = 2.07
_FEW_LINES = (1.0, 1.5, NATURAL_HZ, 3.0)
_HARMONICS = tuple(NATURAL_HZ * np.array([0.5, 1, 2, 3]))
_TWENTY_LINES = tuple(NATURAL_HZ * np.array([*np.arange(2, 17) / 4, 5, 6, 8, 10, 12]))
_LOWER_EDGE = 0.9
_VISIBLE = 1e-3

NO_PEAK = (
    "The paper gives no size for these peaks; we look for 0.1% of the energy. "
    "At γ = 1 the cubic term is 2.6% of the force at the capacity, so the structure is nearly "
    "linear, and energy at twice or three times its frequency buys almost no response."
)


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        study = on_lines("cubic_frame", 1.0, _FEW_LINES, 8.0 if full else 2.0, 0.6)
        yield from _agreement("cubic frame, 4 lines", study, executor)
        if full:
            study = on_lines("two_support", 1.0, _HARMONICS, 5.0, None, _LOWER_EDGE)
            yield from _agreement("two supports, lines at 0.5, 1, 2 and 3 ω", study, executor)
            yield from _extra_peaks("case 1", None, executor)
        yield from _extra_peaks("case 2", 0.063, executor, None if full else 6.475)


def on_lines(
    structure: str,
    gamma: float,
    lines: Sequence[float],
    duration: float,
    entropy: float | None,
    lower_edge: float = 0.0,
) -> dict[str, Any]:
    """A bundled study on a few ``lines`` (Hz), the last of which ends the band."""
    study = read_document(MODELS / structure / "study.toml")
    study["model"] |= {"script": f"{structure}/{structure}.py", "parameters": {"gamma": gamma}}
    study["excitation"] |= {
        "band_hz": [lower_edge, lines[-1]],
        "duration": duration,
        "entropy_rate": entropy,
    }
    study["analysis"] = {"lines": list(lines), "objective": "reliability-index"}
    study["search"] = {"dt": min(0.02, 0.125 / lines[-1]), "comparison_samples": 0}
    return study


def problem_of(document: dict[str, Any], context: Context, **search: Any) -> TransientProblem:
    """The study ready for a search, with other keys of ``[search]``."""
    study = StructuralStudy.model_validate(
        document | {"search": document.get("search", {}) | search}
    )
    problem, _ = study_problem(study, context)
    assert isinstance(problem, TransientProblem)
    return problem


def searched(problem: TransientProblem) -> DesignPoints:
    """By the study's driver alone: no first answer, and no ranking."""
    driver = module_in(searches, problem.settings.driver, "search.driver")
    found: DesignPoints = driver.search(problem, None, FAILURE)
    return found


def index(found: DesignPoints) -> float:
    return found.beta if found.status == CONVERGED else math.nan


def _agreement(name: str, study: dict[str, Any], executor: Executor) -> Iterator[Row]:
    default, paper = (
        searched(problem_of(study, Context(MODELS, executor), driver=driver))
        for driver in ("adjoint", "response-surface")
    )
    yield Row(
        f"{name}: the paper's driver's β", "default driver", index(default), index(paper), 0.01
    )
    moved = max(
        np.abs(ours.variances - theirs.variances).sum() / (2 * ours.energy)
        for j in range(default.design.point.matrix.inputs)
        for ours, theirs in [
            (paper.design.point.matrix.auto(j), default.design.point.matrix.auto(j))
        ]
    )
    quantity = f"{name}: share of the energy on other lines"
    yield Row(quantity, "default driver", 0.02, moved, absolute=True, bound="at most")


def _extra_peaks(
    case: str, entropy: float | None, executor: Executor, instant: float | None = None
) -> Iterator[Row]:
    """On 20 lines, as in the paper, among them the natural frequency and its multiples."""
    studies = (
        on_lines("two_support", gamma, _TWENTY_LINES, 8.0, entropy, _LOWER_EDGE)
        for gamma in (0.0, 1.0)
    )
    linear, cubic = (
        searched(problem_of(s, Context(MODELS, executor), peak_time=instant)) for s in studies
    )
    name = f"two supports, γ = 1, {case}"
    yield Row(f"{name}: β", "the linear model's", index(linear), index(cubic), 0.026)
    autos = [cubic.design.point.matrix.auto(j) for j in range(2)]
    for multiple in (2, 3) if entropy is None else (2,):
        line = _TWENTY_LINES.index(multiple * NATURAL_HZ)
        yield Row(
            f"{name}: share of the energy at {multiple} ω",
            "Abbas and Manohar, part 2",
            _VISIBLE,
            max(auto.variances[line] / auto.energy for auto in autos),
            absolute=True,
            bound="at least",
            reason=NO_PEAK,
        )
