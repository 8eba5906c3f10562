"""Public reliability benchmarks: indices within 0.1%, probabilities within 3 standard errors."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from osx_critex import reliability
from osx_critex.arrays import Array
from osx_critex.reliability import Estimate, Lognormal, Normal

from ..rows import Row

_COMPUTED = "separate scipy calculation"
_STANDARD = {"x1": Normal(0, 1), "x2": Normal(0, 1)}
_OSCILLATOR = {
    "m": Normal(1, 0.05),
    "c1": Normal(1, 0.1),
    "c2": Normal(0.1, 0.01),
    "r": Normal(0.5, 0.05),
    "t": Normal(1, 0.2),
}
_BRANCHES: list[Callable[..., Any]] = [
    lambda x1, x2: 3 + 0.1 * (x1 - x2) ** 2 + (x1 + x2) / math.sqrt(2),
    lambda x1, x2: 3 + 0.1 * (x1 - x2) ** 2 - (x1 + x2) / math.sqrt(2),
    lambda x1, x2: x1 - x2 + 7 / math.sqrt(2),
    lambda x1, x2: x2 - x1 + 7 / math.sqrt(2),
]


def _oscillator(m: Array, c1: Array, c2: Array, r: Array, t: Array, F: Array) -> Array:
    omega = np.sqrt((c1 + c2) / m)
    return 3 * r - abs(2 * F * np.sin(omega * t / 2) / (m * omega**2))


def _oscillator_benchmark(force: Normal, beta: float) -> "Benchmark":
    """Given m, c1, c2 and t the margin is normal, so its probability is a smooth 4-D integral."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(16)
    smooth = [_OSCILLATOR[name] for name in ("m", "c1", "c2", "t")]
    m, c1, c2, t = np.meshgrid(*(v.mean + v.std * nodes for v in smooth))
    gain = abs(2 * np.sin(np.sqrt((c1 + c2) / m) * t / 2) / (c1 + c2))
    r = _OSCILLATOR["r"]
    chance = ndtr((gain * force.mean - 3 * r.mean) / np.hypot(gain * force.std, 3 * r.std))
    probability = float(chance @ weights @ weights @ weights @ weights / weights.sum() ** 4)
    return Benchmark(_oscillator, _OSCILLATOR | {"F": force}, beta, probability, "quadrature")


@dataclass(frozen=True)
class Benchmark:
    """A problem with its index and its probability, and where that probability is from."""

    g: Callable[..., Any]
    variables: dict[str, Any]
    beta: float
    probability: float
    source: str = _COMPUTED
    correlation: dict[tuple[str, str], float] | None = None

    def solve(self, solver: Callable[..., Any], **options: Any) -> Any:
        return solver(
            self.g, self.variables, correlation=self.correlation, vectorized=True, **options
        )


BENCHMARKS = {
    "axial bar": Benchmark(
        lambda R, F: R - F / (100 * math.pi),
        {"R": Lognormal(300, 30), "F": Normal(75000, 5000)},
        1.88105,
        0.029198,
    ),
    "RP8": Benchmark(
        lambda x1, x2, x3, x4, x5, x6: x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6,
        {f"x{i}": Lognormal(120, 12) for i in range(1, 5)}
        | {"x5": Lognormal(50, 10), "x6": Lognormal(40, 8)},
        3.21164,
        7.9e-4,
    ),
    "RP22": Benchmark(
        lambda x1, x2: 2.5 - (x1 + x2) / math.sqrt(2) + 0.1 * (x1 - x2) ** 2,
        _STANDARD,
        2.5,
        4.2073e-3,
        "otbenchmark",
    ),
    "correlated lognormals": Benchmark(
        lambda x1, x2: x1 - x2,
        {"x1": Lognormal(5, 5), "x2": Lognormal(1, 1)},
        2.12179,
        math.erfc(2.12179 / math.sqrt(2)) / 2,
        "closed form",
        {("x1", "x2"): 0.5},
    ),
    "oscillator": _oscillator_benchmark(Normal(1, 0.2), 1.86511),
    "oscillator, weak pulse": _oscillator_benchmark(Normal(0.6, 0.1), 4.27035),
    "two design points": Benchmark(
        lambda x1, x2: 5 - x2 - 0.5 * (x1 - 0.1) ** 2, _STANDARD, 2.90570, 3.0163e-3
    ),
    "four branches": Benchmark(
        reliability.series(_BRANCHES), _STANDARD, 3.0, 2.2228e-3, "otbenchmark"
    ),
    "RP111": Benchmark(lambda x1, x2: 12.5 - abs(x1 * x2), _STANDARD, 5.0, 8.035e-7),
}


def rows(full: bool) -> Iterator[Row]:
    for name, problem in BENCHMARKS.items():
        for method in ("hlrf", "slsqp"):
            beta = problem.solve(reliability.form, method=method).beta
            yield Row(f"{name}: β by {method.upper()}", _COMPUTED, problem.beta, beta, 1e-3)
        yield from _simulated(name, problem)
    yield from _published_oscillators()
    yield from _other_methods()


def _simulated(name: str, problem: Benchmark) -> Iterator[Row]:
    estimates: list[Estimate] = [
        problem.solve(reliability.importance_sampling, rng=1),
        problem.solve(reliability.subset_simulation, rng=2, samples=20_000),
    ]
    if problem.probability > 1e-4:
        estimates.append(problem.solve(reliability.monte_carlo, rng=3, samples=200_000))
    for estimate in estimates:
        yield Row(
            f"{name}: Pf by {estimate.method}",
            problem.source,
            problem.probability,
            estimate.failure_probability if estimate.converged else math.nan,
            3 * estimate.standard_error / problem.probability,
        )


def _published_oscillators() -> Iterator[Row]:
    """The first published value is 1% below the integral, which 10,000 samples cannot resolve."""
    for name, published in (("oscillator", 2.83e-2), ("oscillator, weak pulse", 9.09e-6)):
        estimate = BENCHMARKS[name].solve(reliability.importance_sampling, rng=1)
        ours, error = estimate.failure_probability, estimate.standard_error
        yield Row(f"{name}: Pf as published", "UQTestFuns", published, ours, 3 * error / published)


def _other_methods() -> Iterator[Row]:
    for name in ("axial bar", "RP8", "oscillator", "oscillator, weak pulse"):
        beta = BENCHMARKS[name].solve(reliability.form, method="response-surface").beta
        yield Row(f"{name}: β by response surface", _COMPUTED, BENCHMARKS[name].beta, beta, 1e-3)
    breitung = BENCHMARKS["RP22"].solve(reliability.sorm).failure_probability
    yield Row("RP22: Pf by Breitung's SORM", "closed form", 4.3909e-3, breitung, 1e-3)
    second = BENCHMARKS["two design points"].solve(reliability.design_points).points[1]
    yield Row("two design points: the second β", _COMPUTED, 3.09426, second.beta, 1e-3)
    count = len(BENCHMARKS["RP111"].solve(reliability.design_points).points)
    yield Row("RP111: design points found", "symmetry", 4, count)
    # The planes are two pairs of parallel ones, at right angles.
    inside = math.erf(3 / math.sqrt(2)) * math.erf(3.5 / math.sqrt(2))
    system = reliability.series_form(_BRANCHES, _STANDARD).failure_probability
    yield Row("four branches: Pf of the tangent planes", "closed form", 1 - inside, system, 1e-3)
    calls = BENCHMARKS["oscillator"].solve(reliability.form).calls
    yield Row("oscillator: calls of g by FORM", "Pystra 1.6.0", 59, calls, bound="at most")
