"""A realisation of everything random, together with the spectrum that it is drawn from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.motion import SpectralMatrix


@dataclass(frozen=True, eq=False)
class Point:
    """Harmonic coefficients ``z[inputs, bins]`` (m/s²) under ``matrix``, and the other variables.

    ``others`` are standard normal: the capacity's, then any structural parameters'. The search for
    the motion holds those fixed, and leaves them out.
    """

    matrix: SpectralMatrix
    z: ComplexArray
    others: Array

    @classmethod
    def origin(cls, matrix: SpectralMatrix) -> "Point":
        """Still ground, and the capacity at its median."""
        z = np.zeros((matrix.inputs, len(matrix.grid)), dtype=complex)
        return cls(matrix, z, np.zeros(1))

    @cached_property
    def normals(self) -> ComplexArray:
        """The shortest standard normals [inputs, bins] that give ``z``: cosine − i sine."""
        factor = self.matrix.factor
        if self.matrix.inputs == 1:
            roots = factor[:, 0].T
            return np.divide(self.z, roots, out=np.zeros_like(roots), where=roots != 0)
        inverse = np.linalg.pinv(factor, rcond=1e-7)
        return np.asarray(np.einsum("njk,kn->jn", inverse, self.z))

    @cached_property
    def standard(self) -> Array:
        """The point in standard normal space: the motion's variables, then ``others``."""
        return np.concatenate([self.normals.real.ravel(), -self.normals.imag.ravel(), self.others])

    @property
    def distance(self) -> float:
        """From the origin of standard normal space."""
        return float(np.linalg.norm(self.standard))

    def distance_to(self, other: "Point") -> float:
        """In the standard normal space of the spectrum halfway between theirs."""
        matrix = self.towards(other, 0.5).matrix
        return Point(matrix, self.z - other.z, self.others - other.others).distance

    def towards(self, other: "Point", share: float) -> "Point":
        """A mixture, which meets the constraints if both spectra do.

        The squared distance is convex in the spectrum and the coefficients jointly, so one line
        search can move both.
        """
        matrix = other.matrix
        if share < 1 and matrix is not self.matrix:
            psd = self.matrix.psd + share * (matrix.psd - self.matrix.psd)
            matrix = SpectralMatrix(matrix.grid, psd)
        return Point(
            matrix,
            self.z + share * (other.z - self.z),
            self.others + share * (other.others - self.others),
        )

    def with_parameters(self, parameters: Array) -> "Point":
        """With these in place of its own."""
        return replace(self, others=np.concatenate([self.others[:1], parameters]))

    def delayed(self, seconds: float) -> "Point":
        """With the motion's stationary part later by so much."""
        return replace(self, z=self.z * np.exp(-1j * self.matrix.grid.omega * seconds))

    def mirrored(self) -> "Point":
        """With the ground moving the other way."""
        return replace(self, z=-self.z)


@dataclass(frozen=True, eq=False)
class Tangent:
    """The limit state near a point: g ≈ margin − Re Σ sensitivity δz + slopes · δothers.

    ``step`` is that of the peak.
    """

    margin: float
    sensitivity: ComplexArray
    slopes: Array
    step: int

    def change_to(self, point: Point) -> float:
        """What the linear part adds to g between the origin and ``point``."""
        return float(self.slopes @ point.others - np.sum(self.sensitivity * point.z).real)

    def variance(self, matrix: SpectralMatrix) -> float:
        """Of the linearised g, which is also its squared gradient in standard normal space."""
        return matrix.response(self.sensitivity).energy + float(self.slopes @ self.slopes)

    def lowered(self, point: Point, amount: float) -> Point:
        """The nearest point, under the same spectrum, where the linearised g is so much lower."""
        matrix = point.matrix
        multiplier = amount and amount / self.variance(matrix)
        z = np.einsum("njk,kn->jn", matrix.psd, self.sensitivity.conj()) * matrix.grid.d_omega
        return Point(matrix, point.z + multiplier * z, point.others - multiplier * self.slopes)

    def nearest_failure(self, at: Point, matrix: SpectralMatrix) -> Point:
        """The design point, under ``matrix``, of the plane that touches g ``at`` a point."""
        origin = Point.origin(matrix)
        return self.lowered(origin, self.margin - self.change_to(at))
