"""The first-order reliability method (FORM) on a function of named variables."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from osx_critex.errors import InputError
from osx_critex.reliability.joint import Correlation, Joint
from osx_critex.reliability.limit_state import Function, LimitState, Workers
from osx_critex.reliability.multistart import find_all
from osx_critex.reliability.search import TOLERANCE, hlrf, slsqp
from osx_critex.reliability.standard import CONVERGED, DIFFERENCE_STEP, DesignPoint
from osx_critex.reliability.surface import bucher_bourgund
from osx_critex.reliability.union import series_probability

Method = Literal["hlrf", "slsqp", "response-surface"]


@dataclass(frozen=True)
class FormResult:
    """A design point, and the probability beyond its tangent plane.

    ``beta`` is negative where the variables' medians fail. Unless ``converged``, every estimate
    is NaN and ``status`` says why; ``search`` keeps where the search stopped.

    ``alpha`` is the unit vector to failure in standard normal space. ``gamma`` is its like for
    the variables themselves, which differs where they are correlated: positive for a load,
    negative for a resistance. ``calls`` counts the points at which g was evaluated.
    """

    beta: float
    failure_probability: float
    converged: bool
    status: str
    calls: int
    design_point: dict[str, float]
    alpha: dict[str, float]
    gamma: dict[str, float]
    search: DesignPoint = field(repr=False, compare=False)

    @classmethod
    def of(cls, point: DesignPoint, joint: Joint) -> "FormResult":
        """A search's end, in the variables' own names and units."""
        beta, vectors = math.nan, [np.full(len(joint), np.nan)] * 3
        if point.converged:
            beta = point.beta
            vectors = [joint.from_standard(point.u), point.alpha, joint.gamma(point.alpha)]
        x, alpha, gamma = map(joint.by_name, vectors)
        ending = point.converged, point.status, point.calls
        return cls(beta, float(ndtr(-beta)), *ending, x, alpha, gamma, point)

    @property
    def importance_factors(self) -> dict[str, float]:
        """Each variable's share of the uncertainty, gamma²; they add up to 1."""
        return {name: value**2 for name, value in self.gamma.items()}

    def check_variables(self, joint: Joint) -> None:
        """Refuse to be reused with other variables, where this point would mean something else."""
        same = tuple(self.design_point) == joint.names
        if same and self.converged:
            same = joint.by_name(joint.from_standard(self.search.u)) == self.design_point
        if not same:
            raise InputError(
                "the design point was found with other variables or correlations. Pass the same "
                "ones, in the same order."
            )


@dataclass(frozen=True)
class SystemResult:
    """Several design points, and the probability beyond any of their tangent planes.

    ``bounds`` are Ditlevsen's on that probability: they do not cover the error of the planes.
    The estimates are NaN unless ``converged``.
    """

    beta: float
    failure_probability: float
    bounds: tuple[float, float]
    converged: bool
    status: str
    calls: int
    points: tuple[FormResult, ...]

    @classmethod
    def unfinished(cls, points: tuple[FormResult, ...], status: str, calls: int) -> "SystemResult":
        return cls(math.nan, math.nan, (math.nan, math.nan), False, status, calls, points)

    @classmethod
    def of(cls, points: tuple[FormResult, ...], calls: int, sign: int = 1) -> "SystemResult":
        """The union of the points' half-spaces. With ``sign`` = −1 it is of their safe sides."""
        betas = [sign * point.beta for point in points]
        union = series_probability(betas, [point.search.alpha for point in points])
        beta, (low, high) = sign * union.beta, union.bounds
        bounds = (low, high) if sign > 0 else (1 - high, 1 - low)
        return cls(beta, float(ndtr(-beta)), bounds, True, CONVERGED, calls, points)


def form(
    g: Function,
    variables: Mapping[str, Any],
    *,
    correlation: Correlation = None,
    method: Method = "hlrf",
    start: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    step: float = DIFFERENCE_STEP,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> FormResult:
    """The Hasofer-Lind index of failure, g < 0, by a local search from ``start`` or the medians.

    ``tolerance`` (on the design point) and ``step`` (of finite differences) are in standard
    deviations. Where failure may come in several ways, use ``design_points``.

    >>> from osx_critex.reliability import Lognormal, Normal
    >>> bar = {"R": Lognormal(300, 30), "F": Normal(75000, 5000)}
    >>> result = form(lambda R, F: R - F / 314.16, bar)
    >>> round(result.beta, 3), result.converged
    (1.881, True)
    """
    state = LimitState(g, variables, correlation, vectorized, workers)
    searches: dict[str, Callable[..., DesignPoint]] = {
        "hlrf": functools.partial(hlrf, step=step),
        "slsqp": functools.partial(slsqp, step=step),
        "response-surface": functools.partial(bucher_bourgund, shrink=0.4),
    }
    if method not in searches:
        raise InputError(f"method {method!r} is not known. Use one of {', '.join(searches)}.")
    search = functools.partial(searches[method], tolerance=tolerance, max_iterations=max_iterations)
    return FormResult.of(search(state, state.start(start)), state.joint)


def design_points(
    g: Function,
    variables: Mapping[str, Any],
    *,
    correlation: Correlation = None,
    max_searches: int = 12,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    step: float = DIFFERENCE_STEP,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> SystemResult:
    """Every design point that a scan around the first one leads to, nearest first.

    No finite scan proves that there are no others; ``subset_simulation`` needs none.

    >>> from osx_critex.reliability import Normal
    >>> found = design_points(lambda x: 3 - abs(x), {"x": Normal(0.5, 1)})
    >>> [round(point.beta, 3) for point in found.points]
    [2.5, 3.5]
    """
    state = LimitState(g, variables, correlation, vectorized, workers)
    search = functools.partial(hlrf, tolerance=tolerance, max_iterations=max_iterations, step=step)
    found, status, calls = find_all(state, len(state.joint), search, max_searches)
    points = tuple(FormResult.of(point, state.joint) for point in found)
    if status != CONVERGED:
        return SystemResult.unfinished(points, status, calls)
    return SystemResult.of(points, calls, sign=-1 if found[0].beta < 0 else 1)
