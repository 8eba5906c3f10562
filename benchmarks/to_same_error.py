"""FE analyses and time to the same error: the surrogate, the adjoint, plain Monte Carlo and a peer.

Both drivers search and estimate. Plain Monte Carlo and OpenTURNS' subset sampling only estimate,
under the spectrum that the surrogate found. The peer needs the ``benchmarks`` extra.
"""

import time
from collections.abc import Iterator
from importlib import util
from typing import NamedTuple

import numpy as np

from osx_critex.analysis.problem import TransientProblem
from osx_critex.api import Result
from osx_critex.arrays import Array
from osx_critex.fe import open_executor
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation import Stream, capacity_at

from .hysteretic import analyses, bundled, found_matrix, problem_of, timed
from .measurement import Measurement

_PLAIN_MOTIONS, _SUBSET_LEVEL = 120, 200


class Cost(NamedTuple):
    """``fixed`` analyses give no estimate; the error falls with the root of those ``sampled``."""

    probability: float
    cov: float
    fixed: int
    sampled: int
    seconds: float

    @classmethod
    def of(cls, result: Result, seconds: float) -> "Cost":
        found = result.verification
        fixed = analyses(result) - found.samples
        return cls(found.failure_probability, found.cov, fixed, found.samples, seconds)

    def analyses(self, cov: float) -> float:
        return self.fixed + self.sampled * (self.cov / cov) ** 2

    def __str__(self) -> str:
        return (
            f"ran {self.fixed:,} + {self.sampled:,} in {self.seconds:.0f} s, for "
            f"{self.probability:.3f} with a c.o.v. of {self.cov:.3f}"
        )


def measure() -> Iterator[Measurement]:
    study = bundled("yielding_frame")
    with open_executor(workers=2) as executor:
        result, seconds = timed(study, executor)
        ours, problem = Cost.of(result, seconds), problem_of(study, executor)
        matrix = found_matrix(problem, result)
        plain = _plain(problem, matrix)
        adjoint = timed(study | {"analysis": {"objective": "failure-probability"}}, executor)
        others = {"The adjoint driver": Cost.of(*adjoint), "Plain Monte Carlo": plain}
        if util.find_spec("openturns"):
            others["OpenTURNS' subset sampling"] = _subset(problem, matrix)
    yield Measurement("The surrogate driver: FE analyses", analyses(result), "", detail=str(ours))
    for name, cost in others.items():
        needed, target = cost.analyses(ours.cov), 10 if "adjoint" in name else None
        # What was not run is put at the pace of plain motions, which keep both workers busy.
        seconds = (
            cost.seconds + (needed - cost.fixed - cost.sampled) * plain.seconds / plain.sampled
        )
        detail = f"{needed:,.0f} for the same error; {cost}"
        yield Measurement(
            f"{name}: analyses over ours", needed / analyses(result), "", target, "at least", detail
        )
        yield Measurement(f"{name}: time over ours", seconds / ours.seconds, "")


def _plain(problem: TransientProblem, matrix: SpectralMatrix) -> Cost:
    start = time.perf_counter()
    found = problem.sampler.outcomes(matrix, Stream.COMPARISON, _PLAIN_MOTIONS).estimate("")
    assert found.cov is not None
    return Cost(found.failure_probability, found.cov, 0, found.samples, time.perf_counter() - start)


def _subset(problem: TransientProblem, matrix: SpectralMatrix) -> Cost:
    """Over the motion's normals and the capacity's, with the peer's own defaults."""
    import openturns as ot

    capacity, calls = problem.structure.capacities[0], []

    def margins(points: Array) -> Array:
        normals = np.asarray(points)
        calls.append(len(normals))
        peaks = problem.sampler.each_under([matrix] * len(normals), normals[:, 1:]).peaks[0]
        return (capacity_at(capacity, normals[:, 0]) - np.minimum(peaks, 1e6))[:, None]

    start, size = time.perf_counter(), 1 + 2 * len(matrix.grid)
    ot.RandomGenerator.SetSeed(1)
    margin = ot.CompositeRandomVector(
        ot.PythonFunction(size, 1, func_sample=margins), ot.RandomVector(ot.Normal(size))
    )
    sampling = ot.SubsetSampling(ot.ThresholdEvent(margin, ot.Less(), 0.0))
    sampling.setMaximumOuterSampling(1)
    sampling.setBlockSize(_SUBSET_LEVEL)
    sampling.run()
    found, seconds = sampling.getResult(), time.perf_counter() - start
    return Cost(
        found.getProbabilityEstimate(), found.getCoefficientOfVariation(), 0, sum(calls), seconds
    )
