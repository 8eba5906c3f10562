"""The default objective on linear models: against a free optimum, and under its upper bound."""

import math
import tomllib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.problem import Problem
from osx_critex.api import run_study
from osx_critex.arrays import Array, ComplexArray
from osx_critex.bundled import MODELS
from osx_critex.critical.family import Family, reshaped
from osx_critex.fe import open_executor
from osx_critex.inputs import StructuralStudy
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation import Stream

from ..free_optimum import FreeSpectrum
from ..rows import Row

_TIP = {"name": "tip", "kind": "displacement", "node": 21, "dof": 1}
_LOW = {"name": "low", "kind": "acceleration", "node": 6, "dof": 1}
_RANDOM = {"distribution": "lognormal", "mean": 0.8, "cov": 0.1}
_ENVELOPE = {"kind": "exponential", "amplitude": 2.17, "decay": 0.13, "rise": 0.5}

# The file that each starts from, and changes to its excitation and responses.
_Case = tuple[str, dict[str, Any], list[dict[str, Any]]]
CASES: dict[str, _Case] = {
    "chimney, entropy 0.063": ("chimney/study", {"entropy_rate": 0.063}, []),
    "chimney, no entropy": ("chimney/case1", {}, []),
    "chimney, entropy 0.095": ("chimney/study", {}, []),
    "frame, no entropy": ("portal_frame/light_case1", {}, []),
    "frame, entropy 0.063": ("portal_frame/light", {"entropy_rate": 0.063}, []),
    "chimney, records": ("chimney/records", {}, []),
    "chimney, two responses": (
        "chimney/study",
        {"entropy_rate": 0.063, "band_hz": [0.0, 7.0], "duration": 15.0, "zero_crossing_rate": 2.5},
        [_TIP | {"capacity": 1.0}, _LOW | {"capacity": 7.0}],
    ),
}
RARE_CASES: dict[str, _Case] = {
    "chimney from rest": (
        "chimney/study",
        {"envelope": _ENVELOPE, "duration": 15.0},
        [_TIP | {"capacity": 0.5}],
    ),
    "chimney, unequal random capacities": (
        "chimney/study",
        {},
        [_TIP | {"capacity": _RANDOM, "negative_capacity": 0.6}],
    ),
}
_STRONGER = 1.7, 2.5  # on the capacities, since no bound is below 1 where failure is likely


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        for name, (file, motion, responses) in [*(CASES | RARE_CASES).items()][
            : None if full else 1
        ]:
            study = tomllib.loads((MODELS / f"{file}.toml").read_text(encoding="utf-8"))
            study = {key: study[key] for key in ("model", "response", "excitation")}
            study["excitation"] |= motion
            study |= {"response": responses or study["response"]}
            context = Context((MODELS / file).parent, executor)
            if name in CASES:
                yield _against_free(name, study, context, full)
            yield from _under_bound(name, study, context, 200 if full else 20)


def _against_free(name: str, study: dict[str, Any], context: Context, full: bool) -> Row:
    motions = 40_000 if full else 10_000
    found = run_study(study | {"analysis": {"samples": motions}}, context).worst_case
    free = _free(study_problem(StructuralStudy(**study), context)[0])
    best = free.probability(free.optimum(6000 if full else 1000), motions)
    noise = math.hypot(found.cov, math.sqrt((1 - best) / (best * motions)))
    quantity = f"{name}: headline (upper bound {found.upper_bound:.2g})"
    source = "a free optimum over all bins"
    return Row(quantity, source, best, found.failure_probability, 0.03 + 2 * noise)


def _under_bound(name: str, study: dict[str, Any], context: Context, count: int) -> Iterator[Row]:
    for factor in _STRONGER:
        strong = study | {"response": [_stronger(one, factor) for one in study["response"]]}
        if (found := run_study(strong, context).worst_case).upper_bound < 1:
            break
    problem, _ = study_problem(StructuralStudy(**strong), context)
    # The largest of many rough estimates is too high, so the leaders are simulated again.
    rough = sorted(_admissible(problem, count), key=lambda matrix: _chance(problem, matrix, 100)[0])
    worst, cov = max(_chance(problem, matrix, 4000) for matrix in rough[-max(count // 40, 2) :])
    quantity = f"{name}, {factor} times as strong: the worst of {count} random admissible spectra"
    source = f"upper bound, {found.upper_bound / found.failure_probability:.3g} times the headline"
    bound = found.upper_bound if found.upper_bound < 1 else math.nan
    yield Row(quantity, source, bound, worst, bound="at most")
    allowed = 0.03 + 3 * math.hypot(cov, found.cov)
    yield Row(quantity, "the headline", found.failure_probability, worst, allowed, bound="at most")


def _stronger(response: dict[str, Any], factor: float) -> dict[str, Any]:
    def raised(capacity: Any) -> Any:
        if isinstance(capacity, dict):
            return capacity | {key: factor * capacity[key] for key in {"mean", "std"} & {*capacity}}
        return factor * capacity

    return {key: raised(value) if "capacity" in key else value for key, value in response.items()}


def _free(problem: Problem) -> FreeSpectrum:
    own, transfer = problem.earthquake.constraints[0], problem.transfer
    capacities = problem.structure.capacities
    return FreeSpectrum(
        lambda omega: transfer.at(omega)[:, 0],
        transfer.poles[transfer.poles.imag > 0],
        capacities.means,
        getattr(capacities[0], "std", 0.0) / capacities.means[0],
        problem.earthquake.duration,
        own.band[1],
        own.energy,
        own.zero_crossing_rate,
        own.entropy_rate,
        own.reference_psd,
    )


def _admissible(problem: Problem, count: int) -> Iterator[SpectralMatrix]:
    """Mixtures of the worst for randomly distorted gains under random caps, so some are harmful."""
    rng, grid, earthquake = np.random.default_rng(5), problem.refined_grid(), problem.earthquake
    sensitivities, corners = problem.transfer.at(grid.omega), []
    for _ in range(max(count // 10, 4)):
        own = sensitivities[rng.integers(len(sensitivities))]
        shifted = np.interp(grid.omega * rng.lognormal(0, 0.02), grid.omega, np.abs(own[0]))
        shape = reshaped(own, shifted[None] ** rng.uniform(0.5, 3.0))
        family = Family(
            partial(_constant, shape), grid, earthquake.constraints, earthquake.coherence
        )
        corners.append(family.solved(np.array([rng.uniform(-3.0, 1.0)]))[1].matrix.psd)
    for shares in rng.dirichlet(np.full(len(corners), 0.1), count):
        matrix = SpectralMatrix(grid, np.tensordot(shares, corners, 1))
        assert not earthquake.constraints[0].broken_by(matrix.auto(0))
        yield matrix


def _constant(shape: ComplexArray, _: Array) -> ComplexArray:
    return shape


def _chance(problem: Problem, matrix: SpectralMatrix, motions: int) -> tuple[float, float]:
    assert problem.sampler.superposition is not None
    stream = Stream.COMPARISON if motions < 1000 else Stream.WORST_CASE
    found = problem.sampler.superposition.estimate(matrix, stream, motions)
    return found.failure_probability, found.cov or 0.0
