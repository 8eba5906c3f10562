"""FORM against OpenTURNS and Pystra; needs the ``benchmarks`` extra.

Both get the same limit state as a Python function, forward differences, their usual start at the
mean, and tolerances of 1e-3 like ours.
"""

import contextlib
import io
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata, util

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.arrays import Array
from osx_critex.bundled import MODELS
from osx_critex.critical.transient.surface import PeakMargins
from osx_critex.fe.execution import open_executor
from osx_critex.reliability import Normal, form
from validation.topics.drivers import NATURAL_HZ, index, on_lines, problem_of, searched

from .measurement import Measurement

Limit = Callable[[Array], Array]
"""g at each row of points."""
Normals = Mapping[str, tuple[float, float]]
"""Independent normal variables: the mean and standard deviation by name."""

_TOLERANCE = 1e-3
_ITERATIONS = 60
_OSCILLATOR = {
    "m": (1.0, 0.05),
    "c1": (1.0, 0.1),
    "c2": (0.1, 0.01),
    "r": (0.5, 0.05),
    "t": (1.0, 0.2),
    "force": (1.0, 0.2),
}


@dataclass(frozen=True)
class Run:
    name: str
    beta: float
    calls: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.name}: β = {self.beta:.4f}, {self.calls:,} calls, {self.seconds:.2f} s"


def measure() -> Iterator[Measurement]:
    if not all(util.find_spec(name) for name in ("openturns", "pystra")):
        detail = "Install them with: pip install '.[benchmarks]'"
        yield Measurement("OpenTURNS and Pystra found", 0, "", 1, "at least", detail)
        return
    yield from _oscillator()
    yield from _cubic_frame()


def _oscillator() -> Iterator[Measurement]:
    def g(m: Array, c1: Array, c2: Array, r: Array, t: Array, force: Array) -> Array:
        return 3 * r - np.abs(2 * force * np.sin(np.sqrt((c1 + c2) / m) * t / 2) / (c1 + c2))

    start = time.perf_counter()
    found = form(g, {name: Normal(*moments) for name, moments in _OSCILLATOR.items()})
    ours = Run("ours", found.beta, found.calls, time.perf_counter() - start)
    others = _others(lambda points: g(*points.T), _OSCILLATOR)
    fewest, detail = min(run.calls for run in others), "; ".join(map(str, [ours, *others]))
    yield Measurement(
        "Bucher-Bourgund oscillator, our calls", ours.calls, "", fewest, detail=detail
    )


def _cubic_frame() -> Iterator[Measurement]:
    """The critical variance is near 6 s, so a record of 8 s holds the design point."""
    study = on_lines("cubic_frame", 1.0, [NATURAL_HZ * n / 10 for n in range(1, 42)], 8.0, None)
    study["excitation"] |= {"zero_crossing_rate": None, "spectrum": {"kind": "kanai-tajimi"}}
    study["analysis"]["kind"] = "reliability"
    with open_executor(workers=1) as executor:
        problem = problem_of(study, Context(MODELS, executor))
        before, start = executor.analyses, time.perf_counter()
        beta = index(searched(problem))
        ours = Run("ours", beta, executor.analyses - before, time.perf_counter() - start)
        g = PeakMargins(problem.sampler.dynamics, problem.structure.capacities).under(
            problem.neutral
        )
        standard = {f"u{number}": (0.0, 1.0) for number in range(2 * 41 + 1)}
        others = _others(lambda points: np.asarray(g(points)), standard)
    name, detail = "Cubic frame, 41 frequencies", "; ".join(map(str, [ours, *others]))
    calls, seconds = min(run.calls for run in others), min(run.seconds for run in others)
    lowest = min(run.beta for run in others)
    yield Measurement(
        f"{name}, their FE analyses over ours", calls / ours.calls, "times", 20, "at least", detail
    )
    yield Measurement(
        f"{name}, their time over ours", seconds / ours.seconds, "times", 10, "at least"
    )
    yield Measurement(f"{name}, our index over their lowest", ours.beta / lowest, "", 1.01)


def _others(g: Limit, variables: Normals) -> list[Run]:
    # Imported before the clock starts.
    import openturns  # noqa: F401
    import pystra  # noqa: F401

    return [
        _counted(name, program, g, variables)
        for name, program in (("OpenTURNS", _openturns), ("Pystra", _pystra))
    ]


def _counted(
    name: str, program: Callable[[Limit, Normals], float], g: Limit, variables: Normals
) -> Run:
    """A point that a program asks for twice is analysed, and counted, once."""
    known: dict[bytes, float] = {}

    def remembered(points: Array) -> Array:
        if new := {row.tobytes(): row for row in points if row.tobytes() not in known}:
            known.update(zip(new, g(np.array(list(new.values()))), strict=True))
        return np.array([known[row.tobytes()] for row in points])

    start = time.perf_counter()
    beta = program(remembered, variables)
    return Run(f"{name} {metadata.version(name)}", beta, len(known), time.perf_counter() - start)


def _openturns(g: Limit, variables: Normals) -> float:
    import openturns as ot

    means, stds = np.array(list(variables.values())).T
    function = ot.PythonFunction(len(means), 1, func_sample=lambda x: g(np.array(x))[:, None])
    function.setGradient(
        ot.NonCenteredFiniteDifferenceGradient(1e-4 * stds, function.getEvaluation())
    )
    vector = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(means, stds)))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(means)
    solver.setMaximumIterationNumber(_ITERATIONS)
    solver.setMaximumCallsNumber(100_000)
    for error in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{error}Error")(_TOLERANCE)
    analysis = ot.FORM(solver, ot.ThresholdEvent(vector, ot.Less(), 0.0))
    analysis.run()
    return float(analysis.getResult().getHasoferReliabilityIndex())


def _pystra(g: Limit, variables: Normals) -> float:
    import pystra

    model, options = pystra.StochasticModel(), pystra.AnalysisOptions()
    for name, (mean, std) in variables.items():
        model.addVariable(pystra.Normal(name, mean, std))
    options.setPrintOutput(False)
    options.setE1(_TOLERANCE)
    options.setE2(_TOLERANCE)
    options.setImax(_ITERATIONS)
    limit = pystra.LimitState(lambda **named: g(np.column_stack([named[n] for n in variables])))
    analysis = pystra.Form(stochastic_model=model, limit_state=limit, analysis_options=options)
    with contextlib.redirect_stdout(io.StringIO()):
        analysis.run()
    return float(analysis.getBeta())
