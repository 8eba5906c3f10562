"""A response's capacity, fixed or random, in the response's own units."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from osx_critex.arrays import Array
from osx_critex.reliability.variables import Variable

Capacity = float | Variable
"""Capacities are independent of each other and of the ground motion."""

_NODES = np.linspace(-12.0, 12.0, 481)
_WEIGHTS = softmax(-(_NODES**2) / 2)


def is_fixed(capacity: Capacity) -> bool:
    return isinstance(capacity, int | float)


def capacity_at(capacity: Capacity, standard: Array | float) -> Array:
    """The capacity at values of its standard normal variable."""
    if isinstance(capacity, int | float):
        return np.full(np.shape(standard), float(capacity))
    return np.asarray(capacity.from_standard(np.asarray(standard, dtype=float)))


def mean_capacity(capacity: Capacity) -> float:
    return float(capacity if isinstance(capacity, int | float) else capacity.mean)


def chance_exceeded(capacity: Capacity, demand: Array) -> Array:
    """The probability that the capacity is below each demand."""
    if isinstance(capacity, int | float):
        return (demand > capacity).astype(float)
    return np.asarray(capacity.cdf(demand))


def chance_any_exceeded(capacities: Sequence[Capacity], peaks: Array) -> Array:
    """For each motion of ``peaks[responses, motions]``, the chance that some capacity is below."""
    failed = np.zeros(peaks.shape[1])
    for capacity, demand in zip(capacities, peaks, strict=True):
        failed += (1 - failed) * chance_exceeded(capacity, demand)
    return failed


def quadrature(capacity: Capacity) -> tuple[Array, Array]:
    """Values and weights that average a smooth function over the capacity, tails included."""
    if is_fixed(capacity):
        return np.array([capacity], dtype=float), np.ones(1)
    return capacity_at(capacity, _NODES), _WEIGHTS
