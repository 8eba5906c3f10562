"""Checks on a point where a search has come to rest.

It may only look like a design point: a saddle, the far side of the failure domain, or a place
where g touches zero. Every search ends with these probes, and goes on from any nearer failure.
"""

import numpy as np

from osx_critex.arrays import Array
from osx_critex.reliability.standard import CONVERGED, ITERATION_LIMIT, Counted, DesignPoint

_PROBE_ANGLE = 0.2


def probe(
    g: Counted, point: DesignPoint, at_origin: float, tolerance: float, saddles: bool
) -> tuple[str, Array | None]:
    """The status that a stationary point earns, and a better start if one shows.

    With a better start, the status is the one to report if no iterations are left for it.
    """
    margin = max(3 * tolerance, 0.01)
    if point.beta * np.sign(at_origin) < -margin:
        return ITERATION_LIMIT, _nearer_crossing(g, point.u, at_origin)
    across = point.u + margin * np.outer([-1, 1], point.alpha)
    around = _around(point) if saddles else across[:0]
    values = g(np.vstack([across, around]))
    if not values[1] < 0 <= values[0]:
        return "the limit state reaches zero, but was not seen to change sign there", None
    # These points are as far from the origin as the design point, so none may be across g = 0.
    depths = np.nan_to_num(-np.sign(point.beta) * values[2:]) / np.linalg.norm(point.gradient)
    if depths.size and depths.max() > tolerance:
        return ITERATION_LIMIT, around[depths.argmax()]
    return CONVERGED, None


def _around(point: DesignPoint) -> Array:
    """The design point turned about the origin towards each axis."""
    tangents = np.eye(len(point.u)) - np.outer(point.alpha, point.alpha)
    lengths = np.linalg.norm(tangents, axis=1, keepdims=True)
    keep = lengths[:, 0] > 1e-6
    sideways = point.beta * tangents[keep] / lengths[keep]
    return np.cos(_PROBE_ANGLE) * point.u + np.sin(_PROBE_ANGLE) * sideways


def _nearer_crossing(g: Counted, far_side: Array, at_origin: float) -> Array:
    """A point where g changes sign between the origin and the far side of the other domain."""
    near, far = 0.0, 1.0
    for _ in range(8):
        middle = (near + far) / 2
        near, far = (middle, far) if g.at(middle * far_side) * at_origin > 0 else (near, middle)
    return near * far_side
