"""The intensity at the site, given an event's magnitude and focal distance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError

Attenuation = Callable[[Any, Any], Any]
"""``function(magnitude, distance in km)`` gives the median intensity, or ``(median, sigma)``.

``sigma`` is the standard deviation of the natural logarithm. A function that takes numpy arrays
is much the faster, but one written for single numbers will do.
"""


@dataclass(frozen=True)
class PowerLaw:
    """Y = b1 exp(b2 M) R^−b3, R in km, with lognormal scatter (Nigam 1991, eq. A.2).

    Esteva and Rosenblueth's peak acceleration in southern California, in m/s², is (20, 0.8, 2).
    """

    b1: float
    b2: float
    b3: float
    sigma: float = 0.0

    def __post_init__(self) -> None:
        if not (self.b1 > 0 and self.b2 > 0 and 0 <= self.b3 < math.inf and self.sigma >= 0):
            raise InputError("b1 and b2 must be positive, and neither b3 nor sigma negative.")

    def __call__(self, magnitude: Array, distance: Array) -> tuple[Array, float]:
        return self.b1 * np.exp(self.b2 * magnitude) * distance**-self.b3, self.sigma


def log_intensity(law: Attenuation, magnitudes: Array, distances: Array) -> tuple[Array, Array]:
    """The mean and standard deviation of ln Y, [distances, magnitudes], checked."""
    magnitude, distance = np.meshgrid(magnitudes, distances)

    def both(magnitude: Any, distance: Any) -> tuple[Any, Any]:
        value = law(magnitude, distance)
        return value if isinstance(value, tuple) else (value, 0.0)

    with np.errstate(all="ignore"):
        try:
            values = both(magnitude.copy(), distance.copy())
        except (TypeError, ValueError):  # `math` functions and `if` refuse arrays
            values = np.vectorize(both, otypes=[float, float])(magnitude, distance)
    median, sigma = (np.broadcast_to(np.asarray(v, dtype=float), distance.shape) for v in values)
    sound = np.isfinite(median) & (median >= 0) & np.isfinite(sigma) & (sigma >= 0)
    if not sound.all():
        at = tuple(np.argwhere(~sound)[0])
        raise InputError(
            f"the attenuation gives the median {median[at]:g} and sigma {sigma[at]:g} at magnitude "
            f"{magnitude[at]:.3g} and {distance[at]:.3g} km; both must be finite and not negative. "
            "Correct it, or keep the source within its range with m_max."
        )
    return np.log(np.maximum(median, np.finfo(float).tiny)), sigma
