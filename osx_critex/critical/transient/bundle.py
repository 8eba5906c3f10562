"""Several tangent planes of the limit state, taken together (Kiwiel 1985).

HL-RF goes to the nearest failure of one plane, and zigzags where the surface is sharply curved or,
as under hysteresis, has kinks. The nearest point that fails on all recent planes does not.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.motion import SpectralMatrix
from osx_critex.motion.harmonic import standard_gradient

Worst = Callable[[ComplexArray], SpectralMatrix]
"""The spectrum that a sensitivity calls for; a constant where the spectrum is given."""

Plane = tuple[Point, Tangent]

_DOUBT = 0.1  # the curvature, times the index, that a distant plane is allowed to be wrong by
_SPECTRUM_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03, 0.0)


class Nearest(NamedTuple):
    """A point that fails on every plane, the planes' ``blend`` there, and its ``weights``.

    ``cost`` is the squared distance moved, or huge if the spectrum cannot reach some plane.
    """

    point: Point
    blend: Tangent
    weights: Array
    cost: float


@dataclass(frozen=True, eq=False)
class Bundle:
    """Each plane is g ≈ ``at_origin`` + its tangent's change; the first touches g at ``centre``."""

    centre: Point
    tangents: list[Tangent]
    at_origin: Array

    @classmethod
    def about(cls, centre: Plane, others: Sequence[Plane]) -> "Bundle":
        """The limit state is not convex, so other planes are lowered until they claim no more
        than is known at the centre, and the more so the farther away they were taken.
        """
        point, own = centre
        at_origin = [own.margin - own.change_to(point)]
        scale = _DOUBT * abs(own.change_to(point)) / max(point.distance, 1e-9) ** 2
        for there, tangent in others:
            error = (
                own.margin - tangent.margin - tangent.change_to(point) + tangent.change_to(there)
            )
            lowered = max(abs(error), scale * point.distance_to(there) ** 2)
            at_origin.append(own.margin - lowered - tangent.change_to(point))
        return cls(point, [own, *(tangent for _, tangent in others)], np.array(at_origin))

    def aim(self, worst: Worst) -> Nearest:
        """The nearest failure under the best spectrum."""
        origin = Point.origin(self.centre.matrix).with_parameters(0 * self.centre.others[1:])
        target = replace(origin, matrix=worst(self.nearest(origin).blend.sensitivity))
        best = self.nearest(target)
        # With one plane that spectrum is the best. With several, a part of the way may be better.
        for share in _SPECTRUM_SHARES[1:] if len(self.tangents) > 1 else ():
            found = self.nearest(origin.towards(target, share))
            if found.cost >= best.cost:
                break
            best = found
        return best

    def nearest(self, start: Point) -> Nearest:
        """The same from any point, under its own spectrum."""
        sensitivities = np.array([tangent.sensitivity for tangent in self.tangents])
        slopes = np.array([tangent.slopes for tangent in self.tangents])
        gradients = np.hstack([-standard_gradient(start.matrix, sensitivities), slopes])
        margins = self.at_origin + [tangent.change_to(start) for tangent in self.tangents]
        multipliers = _multipliers(gradients, margins)
        total = multipliers.sum()
        weights = multipliers / total if total else np.eye(len(margins))[0]
        blend = replace(
            self.tangents[0],
            sensitivity=np.tensordot(weights, sensitivities, 1),
            slopes=weights @ slopes,
        )
        point = blend.lowered(start, total * blend.variance(start.matrix))
        return Nearest(point, blend, weights, float(multipliers @ margins))


def _multipliers(gradients: Array, margins: Array) -> Array:
    """Of the shortest x with margins + gradients x ≤ 0, from its dual as least squares."""
    lengths = np.linalg.norm(gradients, axis=1)
    lengths = np.maximum(lengths, 1e-3 * lengths.max() or 1.0)
    units = gradients / lengths[:, None]
    root = np.linalg.cholesky(units @ units.T + 1e-10 * np.eye(len(units)))
    scaled, _ = nnls(root.T, np.linalg.solve(root, margins / lengths), maxiter=1000)
    return np.asarray(scaled / lengths)
