"""The spectrum that maximises ∫ F S dω under the constraints, with a proof of how near it is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.dual import Problem, Solution
from osx_critex.errors import InputError
from osx_critex.motion import Grid, Spectrum

_FINE_BINS = 4000
_ENTROPY_ROUND_OFF, _ROUND_OFF = 1e-9, 1e-8


@dataclass(frozen=True, eq=False)
class WorstSpectrum:
    """The optimum on one grid.

    Attributes:
        value: ∫ F S dω.
        bound: no spectrum on this grid that meets the constraints gives more.
        sensitivities: the derivative of ``value`` by each constraint in force.
    """

    spectrum: Spectrum
    value: float
    bound: float
    sensitivities: dict[str, float]

    @property
    def gap(self) -> float:
        """The relative distance to the proven bound."""
        return abs(self.bound - self.value) / max(abs(self.bound), np.finfo(float).tiny)


def worst_spectrum(
    weight: Array, grid: Grid, constraints: Constraints, ceiling: Array | None = None
) -> WorstSpectrum:
    """Maximise ∫ weight · S dω; with weight |H|² this is method III of Abbas and Manohar (2005).

    The optimum is S = clip(μ / (λ0 + λ2 ω² − weight) − S0, lower, upper), under ``peak_psd``
    too. Weights may be negative. Bins outside the constraints' band stay empty. A ``ceiling``
    caps each bin's density further.

    >>> grid = Grid.uniform((0.0, 10.0), 10)
    >>> worst = worst_spectrum(grid.omega, grid, Constraints((0.0, 10.0), energy=2.0, peak_psd=1.0))
    >>> round(worst.value, 9), worst.gap < 1e-9
    (18.0, True)
    """
    if weight.shape != grid.omega.shape or not np.isfinite(weight).all():
        raise InputError("the weight needs one finite value for each bin of the grid.")
    problem, inside = _scaled_problem(grid, constraints, ceiling), constraints.within_band(grid)
    scale = float(np.abs(weight[inside]).max()) or 1.0
    gain = weight[inside] / scale
    entropy = 2 * (constraints.entropy_rate or 0.0)

    solution = problem.without_entropy(gain)
    bound = problem.bound(gain, entropy, solution)
    if problem.entropy(solution.density) < entropy:
        flattest = _flattest(problem, constraints).density
        reach = problem.entropy(flattest) * (1 - _ENTROPY_ROUND_OFF)
        tied = _tied_optimum(problem, gain, solution, entropy)
        solution = tied or problem.with_entropy(gain, min(entropy, reach))
        bound = min(bound, problem.bound(gain, entropy, solution))

    spectrum = _spectrum(solution, grid, constraints)
    unit = scale * constraints.reference_psd * float(grid.d_omega[inside].sum())
    upper = constraints.bounds_on(grid.only(inside))[1]
    slopes = _log_slopes(problem, gain, solution, entropy, upper < (constraints.peak_psd or np.inf))
    return WorstSpectrum(
        spectrum,
        value=float(weight @ spectrum.variances),
        bound=unit * bound,
        sensitivities={
            name: unit * slopes[name] / value if value else 0.0
            for name, value in constraints.given.items()
        },
    )


def flattest_spectrum(grid: Grid, constraints: Constraints) -> Spectrum:
    """The spectrum of most entropy that meets the constraints: a neutral place to start from."""
    return _spectrum(_flattest(_scaled_problem(grid, constraints), constraints), grid, constraints)


def require_feasible(constraints: Constraints) -> None:
    """Raise ``InputError``, naming what is attainable, unless some spectrum meets them all."""
    low, high = constraints.band
    # Bins that narrow towards both edges, where an extreme crossing rate puts the energy.
    edges = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _FINE_BINS + 1)) ** 2
    flattest_spectrum(Grid.from_edges(edges), constraints)


def _spectrum(solution: Solution, grid: Grid, constraints: Constraints) -> Spectrum:
    psd = np.zeros(len(grid))
    psd[constraints.within_band(grid)] = solution.density * constraints.reference_psd
    return Spectrum(grid, psd)


def _on_grid(problem: Problem) -> str:
    bins = len(problem.share)
    return "" if bins >= _FINE_BINS else f" on a grid of {bins} frequencies"


def _scaled_problem(grid: Grid, constraints: Constraints, ceiling: Array | None = None) -> Problem:
    grid = grid.only(inside := constraints.within_band(grid))
    constraints.require_on_band(grid)
    width = float(grid.d_omega.sum())
    share = grid.d_omega / width
    energy = constraints.energy / (constraints.reference_psd * width)
    floor, cap = (limit / constraints.reference_psd for limit in constraints.range_on(grid))
    cap = np.minimum(2 * energy / share, cap)
    if constraints.upper_bound and share @ cap < energy * (1 - _ROUND_OFF):
        raise InputError(
            f"under both peak_psd and the upper of the bounds, a spectrum holds at most "
            f"{constraints.energy * (share @ cap) / energy:.4g} m²/s⁴, less than energy = "
            f"{constraints.energy:g}. Raise peak_psd, or leave it out."
        )
    if ceiling is not None:
        cap = np.minimum(cap, np.maximum(ceiling[inside] / constraints.reference_psd, floor))
        if share @ cap < energy * (1 - _ROUND_OFF):
            raise InputError("the ceiling leaves no room for the energy.")
    rate = constraints.zero_crossing_rate
    if rate is None:
        return Problem(share, np.zeros_like(share), floor, cap, energy)
    problem = Problem(share, (grid.omega / (2 * np.pi * rate)) ** 2 - 1, floor, cap, energy)
    least, most = (
        rate * np.sqrt(1 + problem.imbalance(problem.fill(sign * problem.offset).density) / energy)
        for sign in (-1, 1)
    )
    if not least < rate < most:
        under_cap = " under peak_psd" if constraints.peak_psd else ""
        under_cap += " within the bounds" * bool(constraints.upper_bound or constraints.lower_bound)
        raise InputError(
            f"zero_crossing_rate = {rate:g} /s cannot be met{_on_grid(problem)}: spectra of this "
            f"energy{under_cap} reach {least:.4g} to {most:.4g} /s. Choose a rate between those."
        )
    return problem


def _flattest(problem: Problem, constraints: Constraints) -> Solution:
    solution = problem.smoothed(np.zeros_like(problem.share))
    reach = problem.entropy(solution.density) / 2
    asked = constraints.entropy_rate or 0.0
    if asked > reach * (1 + _ENTROPY_ROUND_OFF):
        digits = next(n for n in range(4, 17) if f"{reach:.{n}g}" != f"{asked:.{n}g}")
        raise InputError(
            f"entropy_rate = {asked:g} cannot be met{_on_grid(problem)}: with the other "
            f"constraints and reference_psd = {constraints.reference_psd:g}, the most that any "
            f"spectrum on the band reaches is {reach:.{digits}g}. Ask for less than that."
        )
    return solution


def _tied_optimum(
    problem: Problem, gain: Array, vertex: Solution, entropy: float
) -> Solution | None:
    """Where bins tie in gain, an optimum of the linear programme may meet the bound after all."""
    price = vertex.level + vertex.tilt * problem.offset - gain
    if np.count_nonzero(np.abs(price) < 1e-9) <= 2:
        return None
    spread = problem.smoothed(-1e12 * np.where(np.abs(price) < 1e-9, 0.0, price)).density
    if problem.entropy(spread) < entropy:
        return None
    return Solution(spread, vertex.level, vertex.tilt)


def _log_slopes(
    problem: Problem, gain: Array, at: Solution, entropy: float, bounded: NDArray[np.bool_]
) -> dict[str, float]:
    """The optimum's derivative by the logarithm of each constraint, from the multipliers.

    In the ``bounded`` bins, the cap is the upper bound.
    """
    price = at.level + at.tilt * problem.offset - gain
    by_cap = problem.share * problem.cap * np.maximum(at.spread / (1 + problem.cap) - price, 0.0)
    by_floor = problem.floor * np.minimum(at.spread / (1 + problem.floor) - price, 0.0)
    return {
        "energy": at.level * problem.energy,
        "zero_crossing_rate": 2 * at.tilt * problem.energy,
        "entropy_rate": -at.spread * entropy,
        "peak_psd": float(by_cap[~bounded].sum()),
        "lower_bound": float(problem.share @ by_floor),
        "upper_bound": float(by_cap[bounded].sum()),
    }
