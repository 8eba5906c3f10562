"""Named variables with Nataf correlation (Liu and Der Kiureghian 1986)."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability.variables import Variable, as_variable

Correlation = Mapping[tuple[str, str], float] | ArrayLike | None
"""The variables' own (Pearson) correlation: by pairs of names, or as a full matrix."""

_QUADRATURE_POINTS = 48


class Joint:
    """A joint distribution, as a map from independent standard normal variables u.

    Plain numbers among ``variables`` are kept as ``constants`` and take no dimension.

    >>> from osx_critex.reliability import Normal
    >>> joint = Joint({"a": Normal(0, 1), "b": Normal(10, 2), "c": 3.0}, {("a", "b"): 0.5})
    >>> joint.named(np.array([1.0, 0.0]))
    {'a': 1.0, 'b': 11.0, 'c': 3.0}
    """

    def __init__(self, variables: Mapping[str, Any], correlation: Correlation = None) -> None:
        if not isinstance(variables, Mapping):
            raise InputError("give the variables by name, as in {'R': Normal(300, 30)}.")
        self.constants = {name: v for name, v in variables.items() if isinstance(v, Real)}
        self.variables = {
            name: as_variable(given, f"variable {name!r}")
            for name, given in variables.items()
            if name not in self.constants
        }
        if not self.variables:
            raise InputError("no variable is random; give at least one a distribution.")
        self.names = tuple(self.variables)
        self.correlation = _matrix(correlation, self.names)
        self.normal_correlation = normal = np.eye(len(self))
        for i, j in np.argwhere(np.triu(self.correlation, 1)):
            pair = {name: self.variables[name] for name in (self.names[i], self.names[j])}
            normal[i, j] = normal[j, i] = _nataf(pair, self.correlation[i, j])
        try:
            self.cholesky = np.linalg.cholesky(self.normal_correlation)
        except np.linalg.LinAlgError:
            raise InputError(
                "the correlations contradict each other: their matrix is not positive definite "
                "for these distributions. Weaken them, or give the pairs left out."
            ) from None

    def __len__(self) -> int:
        return len(self.names)

    def from_standard(self, u: ArrayLike) -> Array:
        """Values [..., variables] at independent standard normal ``u`` [..., variables]."""
        z = np.asarray(u, dtype=float) @ self.cholesky.T
        columns = [v.from_standard(z[..., i]) for i, v in enumerate(self.variables.values())]
        return np.stack(columns, axis=-1)

    def to_standard(self, x: ArrayLike) -> Array:
        """The inverse of ``from_standard``."""
        x = np.asarray(x, dtype=float)
        columns = [v.to_standard(x[..., i]) for i, v in enumerate(self.variables.values())]
        return np.stack(columns, axis=-1) @ np.linalg.inv(self.cholesky).T

    def named(self, u: Array) -> dict[str, Any]:
        """Each variable's and constant's value at one point ``u``."""
        return self.by_name(self.from_standard(u)) | self.constants

    def by_name(self, vector: Array) -> dict[str, float]:
        """One number for each random variable, under its name."""
        return dict(zip(self.names, vector.tolist(), strict=True))

    def gamma(self, alpha: Array) -> Array:
        """The unit importance vector of the variables themselves (Der Kiureghian 2005).

        It is ``alpha`` where they are independent. Otherwise ``alpha`` depends on their order.
        """
        gamma = np.linalg.solve(self.cholesky.T, alpha)
        return gamma / np.linalg.norm(gamma)

    def draw_standard(
        self, samples: int, rng: np.random.Generator, *, latin_hypercube: bool = False
    ) -> Array:
        """Points u [samples, variables]; a Latin hypercube has one in each stratum of each axis."""
        if not latin_hypercube:
            return rng.standard_normal((samples, len(self)))
        strata = rng.permuted(np.tile(np.arange(samples), (len(self), 1)), axis=1).T
        return scipy.special.ndtri((strata + rng.random(strata.shape)) / samples)


def _matrix(given: Correlation, names: tuple[str, ...]) -> Array:
    if given is None:
        return np.eye(len(names))
    matrix = _from_pairs(given, names) if isinstance(given, Mapping) else np.array(given, float)
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"the correlation matrix needs a row and a column for each of {', '.join(names)}."
        )
    if not (np.abs(matrix[~np.eye(len(names), dtype=bool)]) < 1).all():
        raise InputError(
            "a correlation must lie strictly between -1 and 1. Use one variable for two "
            "quantities that always move together."
        )
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise InputError("the correlation matrix must be symmetric, with ones on its diagonal.")
    return matrix


def _from_pairs(pairs: Mapping[tuple[str, str], float], names: tuple[str, ...]) -> Array:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not (isinstance(pair, tuple) and len(pair) == len(set(pair) & set(names)) == 2):
            raise InputError(
                f"the correlation of {pair!r} must name two different random variables, "
                f"among {', '.join(names)}."
            )
        if pairs.get((pair[1], pair[0]), value) != value:
            raise InputError(f"the correlation of {pair!r} is given twice; keep one.")
        i, j = (names.index(name) for name in pair)
        matrix[i, j] = matrix[j, i] = value
    return matrix


def _nataf(pair: dict[str, Variable], target: float) -> float:
    """The correlation of two normal variables that gives the pair its own ``target``."""
    first, second = pair.values()
    label = " and ".join(pair)
    if not math.isfinite(first.std + second.std):
        raise InputError(f"{label} cannot be correlated, as one has no finite variance.")
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
    weights = weights / weights.sum()
    left = weights * (first.from_standard(nodes) - first.mean) / first.std

    def correlation(rho: float) -> float:
        right = second.from_standard(rho * nodes[:, None] + math.sqrt(1 - rho**2) * nodes)
        return float(left @ (right - second.mean) @ weights / second.std)

    lowest, highest = correlation(-1.0), correlation(1.0)
    if not lowest < target < highest:
        raise InputError(
            f"{label} cannot have a correlation of {target:g}: their distributions allow "
            f"{lowest:.3f} to {highest:.3f}."
        )
    return float(scipy.optimize.brentq(lambda rho: correlation(rho) - target, -1, 1, xtol=1e-14))
