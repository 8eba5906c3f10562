"""A search for the design point that takes no gradient, for limit states with kinks or ripple."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.reliability import standard
from osx_critex.reliability.standard import DesignPoint

_FIRST_STEP = 0.5


def cobyla(
    g: standard.Batch, start: ArrayLike, *, tolerance: float = 0.01, max_calls: int = 300
) -> DesignPoint:
    """Powell's COBYLA on min |u| beyond g = 0, from a ``start`` where another search stalled.

    Its calls go out one at a time. The result's gradient is the slope along the ray from the
    origin, as a kink has no other. It has converged only if g is seen to change sign on that ray,
    within ten times ``tolerance`` or 2% of beta, whichever is more.

    >>> round(cobyla(lambda u: 3 - u[:, 0] + abs(u[:, 1]), [3.5, 0.5]).beta, 1)
    3.0
    """
    counted, u = standard.Counted(g), standard.starting_point(start)
    at_origin = counted.at(np.zeros_like(u))
    if not np.isfinite(at_origin) or at_origin == 0 or not u.any():
        flat = np.zeros_like(u)
        return DesignPoint.of_tangent(u, at_origin, flat, standard.UNDEFINED, 0, counted.calls)
    sign, scale = float(np.sign(at_origin)), abs(at_origin) / float(np.linalg.norm(u))

    def beyond(point: Array) -> float:
        """About how many standard deviations the point is past g = 0; NaN repels the search."""
        value = counted.at(point)
        return -sign * value / scale if np.isfinite(value) else -100.0

    found = scipy.optimize.minimize(
        np.linalg.norm,
        u,
        method="COBYLA",
        constraints={"type": "ineq", "fun": beyond},
        options={"rhobeg": _FIRST_STEP, "tol": tolerance, "catol": tolerance, "maxiter": max_calls},
    )
    u, reach = found.x, max(10 * tolerance, 0.02 * found.fun)
    ray = u / max(float(np.linalg.norm(u)), tolerance)
    before, value, after = counted(u + reach * np.outer([-1, 0, 1], ray))
    status = standard.CONVERGED if found.nfev < max_calls else standard.ITERATION_LIMIT
    if not sign * after < 0 < sign * before:
        status = "the limit state was not seen to change sign; it may never reach zero"
    gradient = ray * (after - before) / (2 * reach)
    return DesignPoint.of_tangent(u, value, gradient, status, found.nfev, counted.calls)
