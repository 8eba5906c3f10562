"""Several design points, by restarting a local search from failures that none explains yet."""

from collections.abc import Callable

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability.standard import CONVERGED, Batch, Counted, DesignPoint

_RANDOM_DIRECTIONS = 32
_SAME_POINT = 0.1  # standard deviations
_SAME_DIRECTION = 0.9  # cosine


def find_all(
    g: Batch, dimensions: int, search: Callable[[Batch, Array], DesignPoint], max_searches: int
) -> tuple[list[DesignPoint], str, int]:
    """The distinct design points, nearest first; the status; and the calls spent.

    After the first, g is scanned on a wider sphere. A point of it that is across the limit state,
    but beyond no known tangent plane, starts another search.
    """
    if max_searches < 1:
        raise InputError("max_searches must be 1 or more.")
    counted = Counted(g)
    first = search(counted, np.zeros(dimensions))
    if not first.converged:
        return [], first.status, counted.calls
    sign, radius = (-1 if first.beta < 0 else 1), max(1.5 * abs(first.beta), abs(first.beta) + 2)
    scan = _directions(first.alpha)
    starts = scan[sign * counted(radius * scan) < 0]
    found, status, searches = [first], CONVERGED, 1
    while True:
        margins = np.min([sign * (p.beta - radius * starts @ p.alpha) for p in found], axis=0)
        if not (margins > 0).any():
            break
        if searches >= max_searches:
            status = f"failures were left unexplored after {max_searches} searches"
            break
        direction = starts[margins.argmax()]
        starts = starts[starts @ direction < _SAME_DIRECTION]
        point, searches = search(counted, radius * direction), searches + 1
        if not point.converged:
            status = f"the search for a further design point failed: {point.status}"
        elif all(np.linalg.norm(point.u - known.u) > _SAME_POINT for known in found):
            found.append(point)
    return sorted(found, key=lambda point: abs(point.beta)), status, counted.calls


def _directions(alpha: Array) -> Array:
    """Both ways along the axes, the mirror images of ``alpha`` and some fixed random directions."""
    axes = np.eye(len(alpha))
    scattered = np.random.default_rng(0).standard_normal((_RANDOM_DIRECTIONS, len(alpha)))
    half = np.vstack([axes, alpha, alpha * (1 - 2 * axes), scattered])
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.unique(np.vstack([half, -half]).round(12), axis=0)
