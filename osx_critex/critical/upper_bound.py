"""A probability of failure that no admissible spectrum passes, for one linear response.

A first passage needs a start beyond the barrier or a crossing of it, by the response and by its
envelope alike. Rice's counts of those rise with spectral moments, which the convex solver bounds.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.peak_index import PeakLimit
from osx_critex.simulation.capacity import mean_capacity, quadrature

Variance = Callable[[ComplexArray], float]
"""Of Re Σ c Z, for c[inputs, bins]: the largest under any admissible spectrum, or that of one."""

_SHARES = 1 - np.linspace(0.0, 0.999, 300)[:, None] ** 2  # of the largest variance
_PRICES = (0.4, 1.5)  # of a second moment in variance, over that which a pure tone would have
_MASSES = np.array(
    [1e-5, 1e-3, 0.02, 0.1, 0.3, 0.6, 0.9, 0.99]
)  # of a power of the gain, over time
_BETWEEN_INSTANTS = 1.01
_SAFELY_FAR = 2.0  # standard deviations, from which a rate rises with the variance


def steady_bound(
    gain: ComplexArray, omega: Array, centre: float, limit: PeakLimit, largest: Variance
) -> float:
    """In a steady state, for a frequency response that resonates near ``centre`` (rad/s).

    No spectrum makes the variance and a second moment largest at once. Bounds on a few sums of the
    two fence in what they can be together.
    """
    top = largest(gain)
    if not top > 0:
        return 0.0
    variances, far = top * _SHARES, (mean_capacity(limit.capacity) - limit.static_peak) ** 2 / top

    def most(squares: Array) -> Array:
        """The largest moment of these squared frequencies beside each of the variances."""
        typical = largest(gain * np.sqrt(squares)) / top
        prices = np.array(_PRICES) / (max(far, 1.0) * max(typical, 1e-300))
        sums = np.array([largest(gain * np.sqrt(1 + price * squares)) for price in prices])
        fences = np.maximum(sums - variances, 0.0) / prices
        return np.minimum(fences.min(axis=1, keepdims=True), typical * top)

    above, below, weights = _barriers(limit)
    stds, near = np.sqrt(variances), np.minimum(above, below)
    rate = np.sqrt(most(omega**2) / variances) / (2 * math.pi)
    rice = sum(
        ndtr(-side / stds) + limit.duration * rate * np.exp(-(side**2) / (2 * variances))
        for side in (above, below)
    )
    slowly = near / variances * np.sqrt(most((omega - centre) ** 2) / (2 * math.pi))
    envelope = (1 + limit.duration * slowly) * np.exp(-(near**2) / (2 * variances))
    return float((np.minimum(np.minimum(rice, envelope), 1.0) @ weights).max())


def bound_from_rest(
    values: ComplexArray, speeds: ComplexArray, time: Array, limit: PeakLimit, largest: Variance
) -> float:
    """For the sensitivities [instants, inputs, bins] of a response, and of its envelope's speed.

    How the two are correlated is not known, so the worst is taken, which loses a factor of several.
    Each interval between the instants, which must be close, takes the larger rate of its two ends.
    """
    above, below, weights = _barriers(limit)
    sizes = np.abs(values).max(axis=(1, 2))
    mass = np.cumsum((sizes / max(sizes.max(), 1e-300)) ** 8 * np.gradient(time))
    solved = np.unique(
        [0, *np.searchsorted(mass, _MASSES * mass[-1]), np.argmax(sizes), len(time) - 1]
    )
    stds, speed_stds = (_largest_stds(rows, solved, largest)[:, None] for rows in (values, speeds))
    far = np.minimum(np.minimum(above, below) / np.maximum(stds, 1e-100), 1e3)
    density = far / np.maximum(stds, 1e-100) * np.exp(-(far**2) / 2)
    rates = density * speed_stds * np.sqrt(far**2 + 1 / (2 * math.pi))
    counts = np.diff(time) @ np.maximum(rates[1:], rates[:-1])
    return float(np.where(far.min(axis=0) < _SAFELY_FAR, 1.0, np.minimum(counts, 1.0)) @ weights)


def _largest_stds(rows: ComplexArray, solved: np.ndarray, largest: Variance) -> Array:
    """Solved for at a few instants. Any other takes its neighbours' larger share of its gain."""
    sizes = np.abs(rows).max(axis=2).sum(axis=1)
    shares = np.sqrt([largest(rows[k]) for k in solved]) / np.maximum(sizes[solved], 1e-300)
    places = np.arange(len(rows))
    before, after = np.searchsorted(solved, places, "right") - 1, np.searchsorted(solved, places)
    return np.asarray(_BETWEEN_INSTANTS * sizes * np.maximum(shares[before], shares[after]))


def _barriers(limit: PeakLimit) -> tuple[Array, Array, Array]:
    """From the static value up to the capacity and down to it, and the chance of each pair."""
    levels, weights = quadrature(limit.capacity)
    above, below = levels - limit.static, levels / limit.skew + limit.static
    return np.maximum(above, 0.0), np.maximum(below, 0.0), weights
