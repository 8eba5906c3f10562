"""Two or three components of ground motion at a point (Penzien and Watabe 1975).

The components share one spectral shape and one envelope, so a covariance matrix says all about
how they differ and move together (Nigam 1991, eqs. 10 to 15). The first two are horizontal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError

PENZIEN_WATABE = (1.0, 0.75, 0.5)
"""Typical variances along the major, the intermediate and the minor (vertical) principal axis."""

_ROUND_OFF = 1e-10


@dataclass(frozen=True, eq=False)
class PrincipalAxes:
    """The directions along which the components are uncorrelated, from the strongest down.

    ``axes[:, k]`` holds the cosines of the axis whose variance is ``variances[k]``.
    """

    variances: Array
    axes: Array

    @property
    def angle(self) -> float:
        """The major axis in plan: degrees from the first component towards the second, 0 to 180."""
        return math.degrees(math.atan2(self.axes[1, 0], self.axes[0, 0])) % 180

    @property
    def mixing(self) -> Array:
        """The matrix that turns independent motions of unit variance into the components."""
        return self.axes * np.sqrt(self.variances)


def principal_axes(covariance: ArrayLike) -> PrincipalAxes:
    """The eigenvectors of a covariance matrix (eqs. 13 and 14), such as ``np.cov`` of records.

    >>> found = principal_axes(rotated(np.diag(PENZIEN_WATABE), 30.0))
    >>> round(found.angle, 6), found.variances.round(6).tolist()
    (30.0, [1.0, 0.75, 0.5])
    """
    matrix = np.asarray(covariance, dtype=float)
    if matrix.ndim != 2 or matrix.shape != matrix.T.shape or not np.isfinite(matrix).all():
        raise InputError("a covariance matrix must be square and finite.")
    scale = np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > _ROUND_OFF * scale:
        raise InputError("a covariance or correlation matrix must be symmetric.")
    variances, axes = np.linalg.eigh(matrix)
    if variances[0] < -_ROUND_OFF * scale:
        raise InputError(
            "no ground motion has these correlations: their matrix is not positive semi-definite."
        )
    order = np.argsort(-variances, kind="stable")
    axes = axes[:, order]
    # A fixed sign, so that a seed gives the same motions whichever LAPACK is installed.
    signs = np.sign(axes[np.abs(axes).round(9).argmax(axis=0), np.arange(len(axes))])
    return PrincipalAxes(np.maximum(variances[order], 0.0), axes * signs)


def rotation(angle: float, components: int = 3) -> Array:
    """The matrix that turns a motion in plan by ``angle`` degrees, from axis 1 towards axis 2."""
    if components < 2:
        raise InputError("a rotation in plan needs both horizontal components.")
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    matrix = np.eye(components)
    matrix[:2, :2] = [[cos, -sin], [sin, cos]]
    return matrix


def rotated(covariance: ArrayLike, angle: float) -> Array:
    """The covariance along fixed axes, once the motion has been turned by ``angle`` degrees."""
    matrix = np.asarray(covariance, dtype=float)
    turn = rotation(angle, len(matrix))
    return turn @ matrix @ turn.T


def covariance_of(variances: Sequence[float], correlation: ArrayLike | None = None) -> Array:
    """The matrix of components with these variances; uncorrelated without a ``correlation``."""
    count = len(variances)
    coefficients = np.eye(count) if correlation is None else np.asarray(correlation, dtype=float)
    if coefficients.shape != (count, count) or (np.diag(coefficients) != 1).any():
        raise InputError(f"correlation must be {count} rows of {count}, with ones on the diagonal.")
    if not min(variances) >= 0:
        raise InputError("a variance cannot be negative.")
    principal_axes(coefficients)
    return coefficients * np.sqrt(np.outer(variances, variances))


def correlation_of(covariance: Array) -> Array:
    """Correlation coefficients; zero for a component that does not move."""
    scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    return np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
