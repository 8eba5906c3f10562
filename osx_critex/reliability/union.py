"""The probability of a union of half-spaces in standard normal space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from osx_critex.arrays import Array
from osx_critex.errors import InputError

_SAMPLES = 40_000


@dataclass(frozen=True)
class Union:
    """The probability, its index −Φ⁻¹(probability), and Ditlevsen's (1979) bounds on it."""

    failure_probability: float
    beta: float
    bounds: tuple[float, float]


def series_probability(betas: ArrayLike, alphas: ArrayLike) -> Union:
    """P(alpha_k · u > beta_k for some k), for unit vectors ``alphas`` [components, dimensions].

    It is exact for two components. For more it lies within its bounds, by sampling that is the
    same at every call and good to about 0.5% at any size of probability.

    >>> round(series_probability([2.0, 2.0], [[1.0], [-1.0]]).failure_probability, 4)
    0.0455
    """
    indices, normals = np.asarray(betas, dtype=float), np.asarray(alphas, dtype=float)
    if normals.ndim != 2 or indices.shape != normals.shape[:1] or not indices.size:
        raise InputError("a series system needs one beta and one alpha vector for each component.")
    if not (np.isfinite(indices).all() and np.allclose(np.linalg.norm(normals, axis=1), 1)):
        raise InputError("each beta must be finite, and each alpha a unit vector.")
    order = np.argsort(indices)
    indices, correlation = indices[order], np.clip(normals[order] @ normals[order].T, -1, 1)
    low, high = _ditlevsen(indices, correlation)
    probability = high
    if high - low > 1e-4 * high:
        probability = min(max(_sampled(indices, correlation), low), high)
    # Where the probability rounds to 0 or nearly 1, the weakest component's index still tells.
    beta = -ndtri(probability) if 1e-300 < probability < 1 - 1e-12 else indices[0]
    return Union(probability, float(beta), (low, high))


def _ditlevsen(betas: Array, correlation: Array) -> tuple[float, float]:
    single = ndtr(-betas)
    low = high = float(single[0])
    for k in range(1, len(betas)):
        both = _both(betas[k], betas[:k], correlation[k, :k])
        low += max(single[k] - both.sum(), 0.0)
        high += max(single[k] - both.max(), 0.0)
    return min(float(low), 1.0), min(float(high), 1.0)


def _both(first: float, others: Array, rho: Array) -> Array:
    """Φ₂(−first, −other; ρ), by Sheppard's integral over asin ρ."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    half = np.arcsin(rho) / 2
    angle = half * (1 + nodes[:, None])
    exponent = (first - others * np.sin(angle)) ** 2 / np.cos(angle) ** 2 + others**2
    integral = half * (weights @ np.exp(-exponent / 2)) / (2 * np.pi)
    return np.maximum(ndtr(-first) * ndtr(-others) + integral, 0.0)


def _sampled(betas: Array, correlation: Array) -> float:
    """Σ_k P(F_k) E[1 / (components that fail) | F_k] (Owen, Maximov and Chertkov 2019)."""
    values, vectors = np.linalg.eigh(correlation)
    factor = vectors * np.sqrt(np.maximum(values, 0.0))
    rng, single = np.random.default_rng(0), ndtr(-betas)
    total = 0.0
    for k, beta in enumerate(betas):
        samples = int(_SAMPLES * single[k] / single.sum()) + 50
        z = rng.standard_normal((samples, len(betas))) @ factor.T
        tail = -ndtri_exp(log_ndtr(-beta) + np.log((np.arange(samples) + 0.5) / samples))
        z += np.outer(tail - z[:, k], correlation[k])
        total += single[k] * np.mean(1 / np.maximum((z > betas).sum(axis=1), 1))
    return float(total)
