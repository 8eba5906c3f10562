"""The adaptive response surface of Bucher and Bourgund (1990), in standard normal space."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability import standard
from osx_critex.reliability.probes import probe
from osx_critex.reliability.standard import Counted, DesignPoint

_FARTHEST_CENTRE = 40.0


@dataclass(frozen=True, eq=False)
class Quadratic:
    """g ≈ constant + Σ linear_i u_i + Σ square_i u_i², with no cross terms."""

    constant: float
    linear: Array
    square: Array

    @classmethod
    def fit(cls, g: Counted, centre: Array, spread: float) -> "Quadratic":
        """Through the centre and ``spread`` to each side on each axis: a batch of 2N + 1."""
        steps = spread * np.eye(len(centre))
        values = g(np.vstack([centre, centre + steps, centre - steps]))
        middle, (above, below) = values[0], np.split(values[1:], 2)
        with np.errstate(invalid="ignore"):
            slope = (above - below) / (2 * spread)
            square = (above + below - 2 * middle) / (2 * spread**2)
            constant = middle - slope @ centre + square @ centre**2
            return cls(float(constant), slope - 2 * square * centre, square)

    def __call__(self, u: Array) -> Array:
        return self.constant + u @ self.linear + u**2 @ self.square

    def gradient(self, u: Array) -> Array:
        return self.linear + 2 * self.square * u

    def nearest_zero(self) -> Array | None:
        """The global design point, or None where the surface never reaches zero.

        It is u_i = −linear_i / (s + 2 square_i), at the one s that keeps every divisor positive.
        """
        if self.constant == 0:
            return np.zeros_like(self.linear)
        scaled = Quadratic(1.0, self.linear / self.constant, self.square / self.constant)
        divisors = 2 * (scaled.square - min(scaled.square.min(), 0.0))
        # Of two mirror-image design points, a slight tilt picks one.
        tilted = scaled.linear.copy()
        if scaled.square[steepest := scaled.square.argmin()] < 0 and abs(tilted[steepest]) < 1e-12:
            tilted[steepest] = -1e-12

        def point(log_shift: float) -> Array:
            return -tilted / (np.exp(log_shift) + divisors)

        if scaled(point(-60.0)) >= 0:
            return None
        return point(scipy.optimize.brentq(lambda s: scaled(point(s)), -60.0, 100.0, xtol=1e-13))


@dataclass(frozen=True, eq=False)
class SurfacePoint(DesignPoint):
    """The design point of the last ``surface``.

    ``misfit`` is the true g there over |∇g|: about how far, in standard deviations, the true
    limit state lies beyond it.
    """

    surface: Quadratic
    misfit: float


def bucher_bourgund(
    g: standard.Batch,
    start: int | ArrayLike,
    *,
    spread: float = 3.0,
    shrink: float = 1.0,
    tolerance: float = 0.01,
    max_iterations: int = 20,
) -> SurfacePoint:
    """Fit a quadratic, find its design point, move the centre to g ≈ 0 on the way there; repeat.

    ``start`` is the first centre, or the number of dimensions to start from the origin. A round
    costs 2N + 2 calls in two batches. The published scheme is ``max_iterations=2``. It has
    converged when both the misfit and the change of beta in a round are within ``tolerance``,
    and two more calls show that g changes sign there.

    With a fixed ``spread``, the slopes are secants, so the point found is on the limit state but
    need not be its nearest. Each round multiplies the spread by ``shrink``; below 1, that leads
    to the true design point of a smooth limit state.

    >>> round(bucher_bourgund(lambda u: 3 - u[:, 0] + 0.1 * u[:, 1] ** 2, 2).beta, 6)
    3.0
    """
    if not (spread > 0 and 0 < shrink <= 1 and tolerance > 0 and max_iterations >= 1):
        raise InputError(
            "spread and tolerance must be above zero, shrink above 0 and at most 1, and "
            "max_iterations 1 or more."
        )
    counted, centre = Counted(g), standard.starting_point(start)
    at_origin = counted.at(np.zeros_like(centre)) if centre.any() else None
    previous, status = np.nan, standard.ITERATION_LIMIT
    for iteration in range(1, max_iterations + 1):
        surface = Quadratic.fit(counted, centre, max(spread * shrink ** (iteration - 1), 1e-3))
        at_centre = float(surface(centre))
        at_origin = at_centre if at_origin is None else at_origin
        u, beta, gradient, misfit = centre, np.nan, np.full(len(centre), np.nan), np.nan
        if not np.isfinite(at_centre):
            status = standard.UNDEFINED
            break
        zero = surface.nearest_zero()
        on_surface = zero is not None
        target = zero if on_surface else _tangent_zero(surface, centre)
        if target is None:
            status = standard.FLAT
            break
        u, gradient = target, surface.gradient(target if on_surface else centre)
        beta = float(np.copysign(np.linalg.norm(u), -gradient @ u))
        value = counted.at(u)
        misfit = value / float(np.linalg.norm(gradient)) if gradient.any() else np.nan
        settled = on_surface and abs(misfit) <= tolerance and abs(beta - previous) <= tolerance
        previous, centre = beta, _recentred(centre, at_centre, u, value)
        if settled:
            point = DesignPoint(u, beta, gradient, standard.CONVERGED, iteration, counted.calls)
            status, nearer = probe(counted, point, at_origin, tolerance, saddles=shrink < 1)
            if nearer is None:
                break
            centre = nearer
    return SurfacePoint(u, beta, gradient, status, iteration, counted.calls, surface, misfit)


def _tangent_zero(surface: Quadratic, centre: Array) -> Array | None:
    """The design point of the tangent plane at ``centre``, for a surface that has none."""
    slope = surface.gradient(centre)
    plane = Quadratic(float(surface(centre) - slope @ centre), slope, np.zeros_like(slope))
    u = plane.nearest_zero()
    return None if u is None else u / max(1.0, float(np.linalg.norm(u)) / _FARTHEST_CENTRE)


def _recentred(centre: Array, at_centre: float, target: Array, at_target: float) -> Array:
    """Where g, taken as linear from the centre to the target, is zero."""
    if not np.isfinite(at_target):
        return (centre + target) / 2
    fraction = at_centre / (at_centre - at_target) if at_centre != at_target else 1.0
    # With both ends close to the limit state the secant runs along it, and its zero means nothing.
    if not 0 < fraction < 2 or np.linalg.norm(target - centre) < 1:
        return target
    return centre + fraction * (target - centre)
