"""Monte Carlo simulation, plain or centred on design points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, log_softmax, logsumexp

from osx_critex.errors import InputError
from osx_critex.reliability.estimate import Z_95, Estimate
from osx_critex.reliability.first_order import FormResult, SystemResult
from osx_critex.reliability.joint import Correlation
from osx_critex.reliability.limit_state import Function, LimitState, Workers
from osx_critex.reliability.multistart import find_all
from osx_critex.reliability.search import hlrf
from osx_critex.reliability.standard import CONVERGED, Batch, Counted, DesignPoint

Seed = np.random.Generator | int

_IMPORTANCE = "importance sampling"
_FIRST_BATCH, _LARGEST_BATCH = 500, 100_000


def monte_carlo(
    g: Function,
    variables: Mapping[str, Any],
    *,
    rng: Seed,
    samples: int = 100_000,
    target_cov: float | None = None,
    correlation: Correlation = None,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> Estimate:
    """The share of ``samples`` that fail; with ``target_cov``, it stops once that is met.

    >>> from osx_critex.reliability import Normal
    >>> found = monte_carlo(lambda x: x, {"x": Normal(1, 1)}, rng=1, vectorized=True)
    >>> round(found.failure_probability, 2)
    0.16
    """
    state = LimitState(g, variables, correlation, vectorized, workers)
    rng = np.random.default_rng(rng)
    drawn = failures = undefined = 0
    for size in _batches(samples, target_cov):
        values = state(state.joint.draw_standard(size, rng))
        drawn += size
        failures += int(np.sum(~(values >= 0)))
        undefined += int(np.isnan(values).sum())
        estimate = Estimate.of_count(failures, drawn)
        if _precise(estimate, target_cov):
            break
    return _judged(estimate, target_cov).with_undefined(undefined)


def importance_sampling(
    g: Function,
    variables: Mapping[str, Any],
    *,
    rng: Seed,
    samples: int = 10_000,
    target_cov: float | None = None,
    at: FormResult | SystemResult | None = None,
    correlation: Correlation = None,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> Estimate:
    """Sample around the design points ``at``; without them, as ``design_points`` finds them.

    A way of failing that lies far from every design point is missed, and the error does not
    show it.
    """
    state = LimitState(g, variables, correlation, vectorized, workers)
    check_sample_size(samples, target_cov)
    if at is None:
        points, status, calls = find_all(state, len(state.joint), hlrf, max_searches=12)
    else:
        results = at.points if isinstance(at, SystemResult) else (at,)
        for result in results:
            result.check_variables(state.joint)
        points, status, calls = [result.search for result in results], at.status, 0
    if status != CONVERGED:
        return Estimate.unfinished(_IMPORTANCE, f"no design point to sample at: {status}", 0, calls)
    estimate = sample_around(state, points, np.random.default_rng(rng), samples, target_cov)
    return replace(estimate, calls=estimate.calls + calls)


def sample_around(
    g: Batch,
    points: Sequence[DesignPoint],
    rng: np.random.Generator,
    samples: int,
    target_cov: float | None = None,
) -> Estimate:
    """Importance sampling in standard normal space, from unit normals at the design points.

    Where the origin fails, the rare event is survival: that is estimated, and taken from 1.
    """
    betas = np.array([point.beta for point in points])
    survival = betas.min() < 0
    kept = betas < 0 if survival else betas >= 0
    centres = np.array([point.u for point in points])[kept]
    log_shares = log_softmax(log_ndtr(-np.abs(betas[kept])))
    log_scale = float(log_ndtr(-np.abs(betas[kept]).min()))  # keeps squared weights in range
    counted, sums, undefined = Counted(g), np.zeros(2), 0
    for size in _batches(samples, target_cov):
        u = rng.choice(centres, size, p=np.exp(log_shares))
        u += rng.standard_normal(u.shape)
        values = counted(u)
        undefined += int(np.isnan(values).sum())
        hits = u[(values >= 0) == survival]
        log_ratios = hits @ centres.T - (centres**2).sum(axis=1) / 2 + log_shares
        weights = np.exp(-logsumexp(log_ratios, axis=1) - log_scale) if len(hits) else np.zeros(1)
        sums += weights.sum(), weights @ weights
        mean, square = sums / counted.calls
        error = math.sqrt(max(square - mean**2, 0.0) / (counted.calls - 1))
        scale = math.exp(log_scale)
        estimate = _weighted(float(mean) * scale, error * scale, survival, counted.calls)
        if _precise(estimate, target_cov):
            break
    return _judged(estimate, target_cov).with_undefined(undefined)


def _weighted(rare: float, error: float, survival: bool, samples: int) -> Estimate:
    if not 0 < rare < 1:
        status = "the samples do not resolve the probability; it may be too small for a float"
        return Estimate.unfinished(_IMPORTANCE, status, samples, samples)
    p = 1 - rare if survival else rare
    interval = max(p - Z_95 * error, 0.0), min(p + Z_95 * error, 1.0)
    return Estimate(p, error, interval, _IMPORTANCE, samples, samples)


def check_sample_size(samples: int, target_cov: float | None = None) -> None:
    """Refuse a size or a target that no simulation can use."""
    if not (samples >= 2 and float(samples).is_integer()):
        raise InputError(f"samples must be a whole number, 2 or more, not {samples!r}.")
    if target_cov is not None and not target_cov > 0:
        raise InputError(f"target_cov must be above zero, not {target_cov!r}.")


def _batches(samples: int, target_cov: float | None) -> Iterator[int]:
    """Sizes that add up to ``samples``; with a target, each adds a quarter to those drawn."""
    check_sample_size(samples, target_cov)
    drawn = 0
    while drawn < samples:
        wanted = _LARGEST_BATCH if target_cov is None else max(_FIRST_BATCH, drawn // 4)
        yield (size := min(wanted, _LARGEST_BATCH, int(samples) - drawn))
        drawn += size


def _precise(estimate: Estimate, target_cov: float | None) -> bool:
    return target_cov is not None and estimate.converged and estimate.cov <= target_cov


def _judged(estimate: Estimate, target_cov: float | None) -> Estimate:
    if target_cov is None or not estimate.converged or _precise(estimate, target_cov):
        return estimate
    return replace(estimate, status=f"the samples ran out at a cov of {estimate.cov:.2g}")
