"""Local searches for a design point in standard normal space: HL-RF and SLSQP."""

import functools
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability import standard
from osx_critex.reliability.probes import probe
from osx_critex.reliability.standard import Counted, DesignPoint

log = logging.getLogger(__name__)

TOLERANCE = 1e-3
"""On the design point, in standard deviations. The error of beta is of the order of its square."""

_FIRST_REACH = 8.0  # the longest step from near the origin; a flat g would ask for absurd values
_FARTHEST = 1e4
_HALVINGS = 14
_STALLED = "no step makes progress; the limit state may never reach zero, or be noisy or kinked"


@dataclass(frozen=True, eq=False)
class _Iterate:
    u: Array
    value: float
    gradient: Array

    @property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))

    @property
    def to_surface(self) -> Array:
        """Newton's step to g = 0."""
        return -self.value / self.slope * (self.gradient / self.slope)

    def tangential(self, vector: Array) -> Array:
        normal = self.gradient / self.slope
        return vector - (vector @ normal) * normal

    @property
    def residual(self) -> float:
        """The length of the plain HL-RF step, which is zero at a design point."""
        return float(np.linalg.norm(self.to_surface - self.tangential(self.u)))


_End = tuple[_Iterate, str, int]
"""Where a descent stopped, its status, and the iterations spent."""
_Descent = Callable[[Counted, _Iterate, float, int], _End]


def hlrf(
    g: standard.Batch,
    start: int | ArrayLike,
    *,
    gradient: standard.Gradient | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    step: float = standard.DIFFERENCE_STEP,
) -> DesignPoint:
    """The Hasofer-Lind-Rackwitz-Fiessler iteration with Zhang and Der Kiureghian's line search.

    ``start`` is a point, or the number of dimensions to start from the origin. Without a
    ``gradient``, each costs one batch of forward differences of size ``step``, and one more such
    batch checks that the point is no saddle.

    >>> round(hlrf(lambda u: 3 - u[:, 0] + 0.1 * u[:, 1] ** 2, 2).beta, 6)
    3.0
    """
    counted = Counted(g, gradient, step)
    return _search(_hlrf_descent, counted, start, tolerance, max_iterations, gradient is None)


def slsqp(
    g: standard.Batch,
    start: int | ArrayLike,
    *,
    gradient: standard.Gradient | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    step: float = standard.DIFFERENCE_STEP,
) -> DesignPoint:
    """scipy's SLSQP on min |u|²/2 with g = 0; arguments and test of convergence as in ``hlrf``."""
    counted = Counted(g, gradient, step)
    return _search(_slsqp_descent, counted, start, tolerance, max_iterations, gradient is None)


def _search(
    descend: _Descent, g: Counted, start: ArrayLike, tolerance: float, limit: int, saddles: bool
) -> DesignPoint:
    if not (0 < tolerance < 1 and limit >= 1):
        raise InputError("tolerance must lie between 0 and 1, and max_iterations be 1 or more.")
    u = standard.starting_point(start)
    at_origin = g.at(np.zeros_like(u))
    if np.isnan(at_origin):
        status = "the limit state is NaN at the medians of the variables"
        return DesignPoint.of_tangent(u, at_origin, np.zeros_like(u), status, 0, g.calls)
    iterations = 0
    while True:
        here = _first_iterate(g, u, g.at(u) if u.any() else at_origin)
        if not (status := _obstacle(here)):
            here, status, spent = descend(g, here, tolerance, limit - iterations)
            iterations += spent
        point = DesignPoint.of_tangent(here.u, here.value, here.gradient, status, iterations, 0)
        if not point.converged:
            break
        status, nearer = probe(g, point, at_origin, tolerance, saddles)
        if nearer is None or iterations >= limit:
            break
        u, iterations = nearer, iterations + 1
    log.debug("design point: beta %.6g, %d calls, %s", point.beta, g.calls, status)
    return replace(point, status=status, calls=g.calls)


def _first_iterate(g: Counted, u: Array, value: float) -> _Iterate:
    """The start, or a point near it where g has a gradient, if one shows."""
    if not np.isfinite(value):
        return _Iterate(u, value, np.zeros_like(u))
    here = _Iterate(u, value, g.gradient(u, value))
    rng = np.random.default_rng(0)
    for radius in (1.0, 2.0, 4.0, _FIRST_REACH):
        if here.slope * _FARTHEST > abs(here.value) or not np.isfinite(here.slope):
            break
        directions = rng.standard_normal((4, len(u)))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        trials = u + radius * np.vstack([directions, -directions])
        values = g(trials)
        gains = np.where(np.isfinite(values), np.sign(value) * (here.value - values), 0.0)
        if gains[best := gains.argmax()] > 0:
            here = _Iterate(trials[best], values[best], g.gradient(trials[best], values[best]))
    return here


def _obstacle(here: _Iterate) -> str:
    if not np.isfinite(here.slope + here.value):
        return standard.UNDEFINED
    if here.slope == 0:
        return standard.FLAT
    if np.linalg.norm(here.u) > _FARTHEST:
        return f"the limit state does not reach zero within {_FARTHEST:g} standard deviations"
    return ""


def _ending(here: _Iterate, tolerance: float) -> str | None:
    """The status of a descent that cannot or need not go on from here."""
    return _obstacle(here) or (standard.CONVERGED if here.residual <= tolerance else None)


def _hlrf_descent(g: Counted, here: _Iterate, tolerance: float, limit: int) -> _End:
    relaxation = 1.0
    for iteration in range(limit):
        if status := _ending(here, tolerance):
            return here, status, iteration
        there = _line_search(g, here, here.to_surface - relaxation * here.tangential(here.u))
        if there is None:
            return here, _STALLED, iteration
        relaxation, here = _relaxation(here, there), there
    return here, _ending(here, tolerance) or standard.ITERATION_LIMIT, limit


def _line_search(g: Counted, here: _Iterate, step: Array) -> _Iterate | None:
    """Armijo's rule on the merit |u|²/2 + c |g|, with c large enough to make ``step`` a descent."""
    radius = float(np.linalg.norm(here.u))
    weight = 2 * max(radius, float(np.linalg.norm(here.u + step))) / here.slope
    merit = radius**2 / 2 + weight * abs(here.value)
    descent = here.u @ step - weight * abs(here.value)
    fraction = min(1.0, max(_FIRST_REACH, radius) / float(np.linalg.norm(step)))
    for _ in range(_HALVINGS):
        u = here.u + fraction * step
        value = g.at(u)
        if u @ u / 2 + weight * abs(value) <= merit + 1e-4 * fraction * descent:
            there = _Iterate(u, value, g.gradient(u, value))
            if _obstacle(there) not in (standard.FLAT, standard.UNDEFINED):
                return there
        fraction /= 2
    return None


def _relaxation(before: _Iterate, here: _Iterate) -> float:
    """The share of the step along the surface to take: 1/(1 + beta × curvature), by a secant.

    Plain HL-RF takes all of it, and swings from side to side where beta × curvature nears 1.
    """
    moved = here.u - before.u
    along = here.tangential(moved)
    if along @ along < 0.5 * (moved @ moved):
        return 1.0
    multiplier = -(here.u @ here.gradient) / here.slope**2
    stiffening = multiplier * (here.gradient - before.gradient) @ along / (along @ along)
    return float(1 / np.clip(1 + stiffening, 0.25, 1e3))


def _slsqp_descent(g: Counted, here: _Iterate, tolerance: float, limit: int) -> _End:
    first, scale = here, max(here.slope, abs(here.value) / _FIRST_REACH)

    @functools.cache
    def value(u: tuple[float, ...]) -> float:
        return first.value if u == tuple(first.u) else g.at(np.array(u))

    @functools.cache
    def gradient(u: tuple[float, ...]) -> Array:
        return first.gradient if u == tuple(first.u) else g.gradient(np.array(u), value(u))

    reach = min(40 + float(np.linalg.norm(first.u)) + 2 * abs(first.value) / first.slope, _FARTHEST)
    found = scipy.optimize.minimize(
        lambda u: (u @ u / 2, u),
        first.u,
        jac=True,
        method="SLSQP",
        bounds=[(-reach, reach)] * len(first.u),
        constraints={
            "type": "eq",
            "fun": lambda u: value(tuple(u)) / scale,
            "jac": lambda u: gradient(tuple(u)) / scale,
        },
        options={"maxiter": limit, "ftol": tolerance**2 / 100},
    )
    if not np.isfinite(found.x).all():
        return first, standard.UNDEFINED, found.nit
    here = _Iterate(found.x, value(tuple(found.x)), gradient(tuple(found.x)))
    unfinished = standard.ITERATION_LIMIT if found.nit >= limit else _STALLED
    return here, _ending(here, tolerance) or unfinished, found.nit
