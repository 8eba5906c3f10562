"""Where epicentres fall, uniformly: each shape gives the exact distribution of their distance.

Coordinates are in km, and the site is at the origin.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError

Vertices = Sequence[tuple[float, float]]
_RINGS = 4000
_CORE_KM = 1e-3


class Geometry(ABC):
    """A set of equally likely epicentres."""

    @property
    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """The least and the greatest epicentral distance, km."""

    @abstractmethod
    def share_within(self, radius: Array) -> Array:
        """The probability that an epicentre is within each radius (km) of the site."""

    def distances(self) -> tuple[Array, Array]:
        """Epicentral distances (km) and their probabilities, on thin rings about the site."""
        near, far = self.reach
        edges = np.geomspace(near + _CORE_KM, far + _CORE_KM, _RINGS + 1) - _CORE_KM
        shares = np.concatenate([[0.0], self.share_within(edges[1:-1]), [1.0]])
        return (edges[1:] + edges[:-1]) / 2, np.diff(np.maximum.accumulate(shares.clip(0, 1)))


@dataclass(frozen=True)
class Point(Geometry):
    """One epicentre."""

    x: float
    y: float

    @property
    def reach(self) -> tuple[float, float]:
        return (math.hypot(self.x, self.y),) * 2

    def share_within(self, radius: Array) -> Array:
        return (radius >= self.reach[0]).astype(float)


@dataclass(frozen=True)
class _Segments:
    """Straight pieces, each measured along itself from the foot of the site's perpendicular."""

    offset: Array  # signed: positive where the piece runs anticlockwise about the site
    start: Array
    stop: Array

    @classmethod
    def joining(cls, vertices: Vertices) -> "_Segments":
        points = np.array([complex(x, y) for x, y in vertices])
        steps = np.diff(points)
        starts, steps = points[:-1][steps != 0], steps[steps != 0]
        turned = starts * np.conj(steps) / np.abs(steps)
        return cls(-turned.imag, turned.real, turned.real + np.abs(steps))

    @property
    def reach(self) -> tuple[float, float]:
        nearest = np.hypot(self.offset, np.clip(0.0, self.start, self.stop))
        return float(nearest.min()), float(np.hypot(self.offset, [self.start, self.stop]).max())

    def chords(self, radius: Array) -> tuple[Array, Array]:
        """Where each piece enters and leaves each circle, [radii, pieces]."""
        half = np.sqrt(np.maximum(radius[:, None] ** 2 - self.offset**2, 0.0))
        return np.clip(-half, self.start, self.stop), np.clip(half, self.start, self.stop)

    def angles(self, start: Array, stop: Array) -> Array:
        """The signed angle at the site between two places along each piece."""
        size = np.abs(self.offset)
        return np.sign(self.offset) * (np.arctan2(stop, size) - np.arctan2(start, size))


@dataclass(frozen=True)
class Line(Geometry):
    """A fault's trace through two or more points (Nigam 1991, eq. A.8)."""

    vertices: Vertices

    def __post_init__(self) -> None:
        if len(set(map(tuple, self.vertices))) < 2:
            raise InputError("a line source needs two or more different points.")

    @property
    def reach(self) -> tuple[float, float]:
        return _Segments.joining(self.vertices).reach

    def share_within(self, radius: Array) -> Array:
        pieces = _Segments.joining(self.vertices)
        enters, leaves = pieces.chords(radius)
        return (leaves - enters).sum(axis=1) / (pieces.stop - pieces.start).sum()


@dataclass(frozen=True)
class Circle(Geometry):
    """A circular area."""

    x: float
    y: float
    radius: float

    def __post_init__(self) -> None:
        if not 0 < self.radius < math.inf:
            raise InputError(f"a circular source needs a positive radius, not {self.radius:g} km.")

    @property
    def reach(self) -> tuple[float, float]:
        centre = math.hypot(self.x, self.y)
        return max(centre - self.radius, 0.0), centre + self.radius

    def share_within(self, radius: Array) -> Array:
        centre, own = math.hypot(self.x, self.y), self.radius
        if centre == 0:
            return np.minimum(radius / own, 1.0) ** 2
        # The lens that two circles share is two circular segments, cut by their common chord.
        chord = (centre**2 + own**2 - radius**2) / (2 * centre)
        lens = _segment_area(own, chord) + _segment_area(radius, centre - chord)
        return np.asarray(lens / (math.pi * own**2))


def _segment_area(radius: Array | float, chord: Array) -> Array:
    cosine = np.clip(chord / radius, -1.0, 1.0)
    return radius**2 * (np.arccos(cosine) - cosine * np.sqrt(1 - cosine**2))


@dataclass(frozen=True)
class Polygon(Geometry):
    """An area, by its corners in order around it; it need not be convex."""

    vertices: Vertices

    def __post_init__(self) -> None:
        points = [complex(x, y) for x, y in self.vertices]
        sides = list(zip(points, points[1:] + points[:1], strict=True))
        if any(_straddles(*a, *b) and _straddles(*b, *a) for a, b in combinations(sides, 2)):
            raise InputError("the area's outline crosses itself. List its corners in order.")
        if len(set(points)) < 3 or abs(self._signed_area) <= 1e-12 * self._sides.reach[1] ** 2:
            raise InputError("an area source needs three or more corners that are not in line.")

    @property
    def _sides(self) -> _Segments:
        return _Segments.joining([*self.vertices, self.vertices[0]])

    @property
    def _signed_area(self) -> float:
        sides = self._sides
        return float(sides.offset @ (sides.stop - sides.start)) / 2

    @property
    def reach(self) -> tuple[float, float]:
        sides = self._sides
        near, far = sides.reach
        site_is_inside = abs(sides.angles(sides.start, sides.stop).sum()) > math.pi
        return 0.0 if site_is_inside else near, far

    def share_within(self, radius: Array) -> Array:
        # Each side's triangle with the site: a triangle inside the circle, and sectors outside.
        sides = self._sides
        enters, leaves = sides.chords(radius)
        outside = sides.angles(sides.start, enters) + sides.angles(leaves, sides.stop)
        areas = sides.offset * (leaves - enters) + radius[:, None] ** 2 * outside
        return areas.sum(axis=1) / (2 * self._signed_area)


def _straddles(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether c and d lie on opposite sides of the line through a and b."""
    along = (b - a).conjugate()
    return (along * (c - a)).imag * (along * (d - a)).imag < 0
