"""HL-RF with a line search, in which each step also moves the spectrum towards the worst one.

Linearised at a point, the response is Re Σ c Z, and the spectrum of smallest index is the one of
largest variance for the weight |c|². That is a convex problem, and costs no analysis.
"""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from osx_critex.arrays import ComplexArray
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.motion.spectral_matrix import SpectralMatrix

logger = logging.getLogger(__name__)

Worst = Callable[[ComplexArray], SpectralMatrix]
"""The spectrum that a sensitivity calls for; a constant where the spectrum is given."""

CONVERGED = "converged"
FARTHEST = 10_000.0
_LONGEST_STEP = 6.0  # in standard deviations, or as far again as the point already is
_BACKTRACKS = 8
_MEMORY = 5  # a step need only beat the worst of so many points (Grippo et al. 1986)
_PATIENCE = 10  # steps without progress that show a kink
_KINK_MISALIGNMENT = 0.15


class Margin(Protocol):
    """A limit state at one instant."""

    def margin(self, point: Point) -> float:
        """g, or NaN where the analysis failed."""

    def tangent(self, point: Point) -> Tangent:
        """At the point last given to ``margin``."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point of the search, and the design point of its tangent plane, which is the ``aim``.

    ``gentlest`` is the least steepness met on the way: near a jump in the response g is locally
    steep, and the surface looks nearer than it is. ``status`` is empty but on a search's last
    iterate, where it says how the search ended.
    """

    point: Point
    tangent: Tangent
    aim: Point
    steepness: float
    gentlest: float
    status: str = ""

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
        """The share of the index that the tangent plane promises to remove.

        It vanishes at the design point of a smooth limit state, but not at a kink.
        """
        return abs(1 - self.aim.distance / self.beta) if self.beta > 0 else 1.0

    @property
    def cautious_beta(self) -> float:
        """For ranking points, of which some lie off the surface, where the index is a guess."""
        return self.beta + abs(self.tangent.margin) / self.gentlest


def iterates(
    limit: Margin, start: Point, worst: Worst, tolerance: float, iterations: int
) -> Iterator[Iterate]:
    """Each accepted point, the last with a status; none if the start cannot be analysed."""

    path: list[Iterate] = []

    def visit(point: Point) -> Iterate:
        tangent = limit.tangent(point)
        aim = tangent.nearest_failure(point, worst(tangent.sensitivity))
        if point.distance == 0:  # still ground belongs to every spectrum
            point = replace(point, matrix=aim.matrix)
        steepness = math.sqrt(tangent.variance(point.matrix))
        gentlest = min([steepness, *(earlier.gentlest for earlier in path[-1:])])
        return Iterate(point, tangent, aim, steepness, gentlest)

    def on_surface(iterate: Iterate) -> bool:
        return abs(iterate.shortfall) <= tolerance * iterate.point.distance

    if math.isnan(limit.margin(start)):
        return
    path.append(visit(start))
    memory = _MEMORY
    for _ in range(iterations):
        here = path[-1]
        logger.debug("beta %.5f, off by %.5f, %.5f", here.beta, here.shortfall, here.misalignment)
        if on_surface(here) and here.misalignment <= tolerance:
            yield replace(here, status=CONVERGED)
            return
        if here.point.distance > FARTHEST:
            yield replace(here, status=f"no failure within {FARTHEST:g} standard deviations")
            return
        yield here
        rivals = path[2:][-memory:] or [here]
        if not _stalled(path, tolerance) and (point := _line_search(limit, rivals, _stride(path))):
            path.append(visit(point))
        elif memory > 1 and len(path) > 2:  # start again from the best, and go only downhill
            memory, path[:] = 1, [_best(path)]
        else:
            break
    else:
        yield replace(_best(path), status=f"no design point within {iterations} steps")
        return

    # No step helps any more, as happens at a kink: settle the best point on the surface.
    here = _best(path)
    for _ in range(_BACKTRACKS):
        if on_surface(here) or not (point := _line_search(limit, [here], 0.0)):
            break
        here = visit(point)
    settled = on_surface(here) and here.misalignment <= _KINK_MISALIGNMENT
    yield replace(here, status=CONVERGED if settled else "the design-point search stalled")


def _best(path: list[Iterate]) -> Iterate:
    return min(path, key=lambda iterate: (iterate.point.distance == 0, iterate.cautious_beta))


def _stalled(path: list[Iterate], tolerance: float) -> bool:
    """Whether the latest steps have brought neither a lower index nor a smaller margin."""
    earlier, latest = path[:-_PATIENCE], path[-_PATIENCE:]
    if not earlier:
        return False
    lower = _best(latest).cautious_beta < (1 - tolerance) * _best(earlier).cautious_beta
    far = [abs(iterate.tangent.margin) / iterate.gentlest for iterate in path]
    return not lower and not tolerance * path[-1].beta < min(far) < min(far[:-_PATIENCE]) / 1.1


def _stride(path: list[Iterate]) -> float:
    """The share of the HL-RF step that the curvature allows (Barzilai and Borwein 1988)."""
    if len(path) < 2 or path[-2].point.distance == 0:
        return 1.0
    before, here = path[-2:]
    # In a spectrum that covers all four points, their normals can be compared.
    common = here.point.towards(here.aim, 0.5).towards(before.point.towards(before.aim, 0.5), 0.5)
    old, old_aim, new, new_aim = (
        replace(point, matrix=common.matrix).standard
        for point in (before.point, before.aim, here.point, here.aim)
    )
    moved = new - old
    turned = moved @ (moved - new_aim + old_aim)
    return float(np.clip(moved @ moved / turned, 0.005, 1.0)) if turned > 0 else 1.0


def _line_search(limit: Margin, rivals: list[Iterate], stride: float) -> Point | None:
    """Go ``stride`` of the way to the aim and on to the tangent plane, or less until it helps.

    The step starts from the last of the ``rivals``, and must beat the worst of them.
    """
    here = rivals[-1]
    distance, tangent = here.point.distance, here.tangent
    multiplier = max(distance, min(here.aim.distance, distance + _LONGEST_STEP))

    def merit(point: Point, margin: float) -> float:
        """An augmented Lagrangian: unlike a penalty on |g|, it lets steps follow a curved surface."""
        lagrangian = point.distance**2 / 2 + multiplier * margin / here.steepness
        return (lagrangian if stride else 0.0) + 2 * (margin / here.gentlest) ** 2

    to_beat = max(merit(iterate.point, iterate.tangent.margin) for iterate in rivals)
    length = min(1.0, max(_LONGEST_STEP, distance) / max(abs(here.shortfall), 1e-300))
    for _ in range(_BACKTRACKS):
        part = here.point.towards(here.aim, length * stride)
        trial = tangent.lowered(part, length * (1 - stride) * tangent.margin)
        if merit(trial, limit.margin(trial)) < to_beat:  # never true of a failed analysis
            return trial
        length *= 0.4
    return None
