"""HL-RF with a line search, in which each step also moves the spectrum towards the worst one.

Linearised at a point, the response is Re Σ c Z, and the spectrum of smallest index is the one of
largest variance for the weight |c|². That is a convex problem, and costs no analysis. A step that
does not lower the index is shortened, and its tangent joins the `Bundle` that aims the next.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from osx_critex.critical.transient.bundle import Bundle, Plane, Worst
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.reliability.standard import CONVERGED

logger = logging.getLogger(__name__)

_FARTHEST = 10_000.0
_LONGEST_STEP = 4.0  # in standard deviations, or as far again as the point already is
_SHORTEST_SHARE = 1e-3
_CAUTION = 4  # along a flat valley, the planes promise less than there is to gain
_PLANES = 16
_SETTLING_STEPS = 8
_PATIENCE = 12  # trials without progress, after which the search ends
_STALLED_MISALIGNMENT = 0.05


class Margin(Protocol):
    """A limit state at one peak."""

    def margin(self, point: Point) -> float:
        """g, or NaN where the analysis failed."""

    def tangent(self, point: Point) -> Tangent:
        """At the point last given to ``margin``."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point of the search, and the design point of its ``tangent``, which is the ``aim``.

    At a kink the tangent is a blend of those on either side. ``status`` is empty but on a search's
    last iterate, where it says how the search ended.
    """

    point: Point
    tangent: Tangent
    aim: Point
    status: str = ""

    @property
    def steepness(self) -> float:
        """The length of g's gradient in standard normal space."""
        return math.sqrt(self.tangent.variance(self.aim.matrix))

    @property
    def shortfall(self) -> float:
        """The signed distance left to the limit surface."""
        return self.tangent.margin / self.steepness

    @property
    def beta(self) -> float:
        """The Hasofer-Lind index."""
        return self.point.distance + self.shortfall

    @property
    def misalignment(self) -> float:
        """The share of the index that the tangent planes promise to remove."""
        return abs(1 - self.aim.distance / self.beta) if self.beta > 0 else 1.0

    def merit(self, point: Point, margin: float) -> float:
        """An augmented Lagrangian: unlike a penalty on |g|, it lets steps follow a curve."""
        off, multiplier = margin / self.steepness, max(self.aim.distance, self.point.distance)
        return point.distance**2 / 2 + multiplier * off + off**2


def iterates(
    limit: Margin, start: Point, worst: Worst, tolerance: float, iterations: int
) -> Iterator[Iterate]:
    """The best point after each trial, the last with a status; none if the start fails."""
    if math.isnan(limit.margin(start)):
        return
    centre: Plane = start, limit.tangent(start)
    planes: list[Plane] = []
    share, promises = 1.0, []
    for trials in range(iterations + 1):
        bundle = Bundle.about(centre, planes)
        aim, blend, weights, _ = bundle.aim(worst)
        # Still ground belongs to every spectrum.
        point = centre[0] if centre[0].distance else replace(centre[0], matrix=aim.matrix)
        here = Iterate(point, blend, aim)
        logger.debug("β %.4f, off by %.4f, aim %.4f", here.beta, here.shortfall, aim.distance)
        promises.append(here.beta + abs(here.shortfall))
        near = abs(here.shortfall) <= 5 * tolerance * point.distance
        if near and here.misalignment <= tolerance / _CAUTION:
            break
        if point.distance > _FARTHEST:
            yield replace(here, status=f"no failure within {_FARTHEST:g} standard deviations")
            return
        if trials == iterations:
            yield replace(here, status=f"no design point within {iterations} steps")
            return
        if share < _SHORTEST_SHARE or _stalled(promises, tolerance):
            break
        yield here

        trial = _trial(bundle, here, share)
        margin = limit.margin(trial)
        if math.isnan(margin):
            share /= 3
            continue
        planes = _useful(planes, weights[1:].tolist())
        found = trial, limit.tangent(trial)
        if here.merit(trial, margin) < here.merit(point, blend.margin):
            planes += [centre] if point.distance else []
            centre, share = found, min(1.5 * share, 1.0)
        else:
            planes.append(found)
            share *= 0.6
    yield _settled(limit, here, tolerance)


def _trial(bundle: Bundle, here: Iterate, share: float) -> Point:
    """So much of the way to the aim, and from there to the planes as far as they are trusted."""
    point = here.point
    part = point.towards(here.aim, share)
    trial = bundle.nearest(part).point
    allowed = share * max(_LONGEST_STEP, point.distance)
    return point.towards(trial, min(allowed / max(point.distance_to(trial), 1e-300), 1.0))


def _useful(planes: list[Plane], weights: list[float]) -> list[Plane]:
    """Make room by forgetting the oldest plane that the aim does not touch."""
    if len(planes) < _PLANES:
        return planes
    idle = weights.index(min(weights))
    return planes[:idle] + planes[idle + 1 :]


def _stalled(indices: list[float], tolerance: float) -> bool:
    recent = indices[-_PATIENCE - 1 :]
    return len(recent) > _PATIENCE and max(recent) - min(recent) < tolerance * recent[-1]


def _settled(limit: Margin, here: Iterate, tolerance: float) -> Iterate:
    """Move onto the limit surface along the blended gradient, by the secant rule."""
    best, amount, slope = here, 0.0, 1.0
    margin = here.tangent.margin
    for _ in range(_SETTLING_STEPS):
        if abs(best.shortfall) <= tolerance * best.point.distance:
            aligned = best.misalignment <= max(_STALLED_MISALIGNMENT, tolerance)
            return replace(best, status=CONVERGED if aligned else "the search stalled")
        step = margin / slope
        trial = here.tangent.lowered(here.point, amount + step)
        found = limit.margin(trial)
        if not abs(found) < 2 * abs(margin):
            slope *= 3
            continue
        amount, slope, margin = amount + step, max((margin - found) / step, slope / 3), found
        if abs(margin) < abs(best.tangent.margin):
            best = replace(here, point=trial, tangent=replace(here.tangent, margin=margin))
    return replace(best, status="the search stalled short of the limit surface")
