"""Subset simulation (Au and Beck 2001), with the chains of Papaioannou and others (2015)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability.estimate import Z_95, Estimate
from osx_critex.reliability.joint import Correlation
from osx_critex.reliability.limit_state import Function, LimitState, Workers
from osx_critex.reliability.sampling import Seed, check_sample_size
from osx_critex.reliability.standard import CONVERGED, Counted

_METHOD = "subset simulation"
_BEST_ACCEPTANCE = 0.44


@dataclass(frozen=True, eq=False)
class _Level:
    """Samples, their values of g, and the first-level sample that each descends from."""

    u: Array
    values: Array
    ancestors: NDArray[np.intp]

    def where(self, chosen: NDArray[np.bool_]) -> "_Level":
        return _Level(self.u[chosen], self.values[chosen], self.ancestors[chosen])


class _Chains:
    """Markov chains that keep the standard normal density, and tune their step as they go."""

    def __init__(self, g: Counted, rng: np.random.Generator) -> None:
        self.g, self.rng = g, rng
        self.step, self.undefined = 0.6, 0

    def evaluate(self, u: Array) -> Array:
        values = self.g(u)
        self.undefined += int(np.isnan(values).sum())
        return np.where(np.isnan(values), -np.inf, values)

    def grow(self, seeds: _Level, threshold: float, length: int) -> _Level:
        """A chain from each seed, within g < ``threshold``; a step of all of them is a batch."""
        u, values = [seeds.u], [seeds.values]
        for count in range(1, length):
            noise = self.rng.standard_normal(seeds.u.shape)
            trial = math.sqrt(1 - self.step**2) * u[-1] + self.step * noise
            at_trial = self.evaluate(trial)
            inside = at_trial < threshold
            u.append(np.where(inside[:, None], trial, u[-1]))
            values.append(np.where(inside, at_trial, values[-1]))
            tuning = math.exp((inside.mean() - _BEST_ACCEPTANCE) / count**0.5)
            self.step = min(self.step * tuning, 1)
        return _Level(np.vstack(u), np.concatenate(values), np.tile(seeds.ancestors, length))


def subset_simulation(
    g: Function,
    variables: Mapping[str, Any],
    *,
    rng: Seed,
    samples: int = 5_000,
    level_probability: float = 0.1,
    max_levels: int = 20,
    correlation: Correlation = None,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> Estimate:
    """A small probability as a product of larger conditional ones, ``samples`` for each.

    It needs no gradient or design point. The error comes from how the last failures divide among
    their independent ancestors, so it covers the correlation within chains and between levels.
    """
    check_sample_size(samples)
    if not (0 < level_probability <= 0.5 and samples * level_probability >= 10 and max_levels > 0):
        raise InputError(
            "level_probability must be at most 0.5 and leave 10 or more of the samples, and "
            "max_levels must be 1 or more."
        )
    state = LimitState(g, variables, correlation, vectorized, workers)
    chains = _Chains(Counted(state), np.random.default_rng(rng))
    u = state.joint.draw_standard(int(samples), chains.rng)
    first = _Level(u, chains.evaluate(u), np.arange(len(u)))
    return _descend(chains, first, level_probability, max_levels).with_undefined(chains.undefined)


def _descend(chains: _Chains, level: _Level, share: float, max_levels: int) -> Estimate:
    samples, reached = len(level.u), 1.0
    for number in range(1, max_levels + 1):
        threshold = _threshold(level.values, share)
        seeds = level.where(level.values < threshold)
        if threshold == 0 and number == 1:
            return replace(Estimate.of_count(len(seeds.u), samples), method=_METHOD)
        if not len(seeds.u):
            break
        reached *= len(seeds.u) / len(level.u)
        if threshold == 0:
            return _estimate(reached, seeds, samples, chains.g.calls)
        if number < max_levels:
            level = chains.grow(seeds, threshold, max(round(samples / len(seeds.u)), 2))
    status = f"no failure level was reached: the probability is likely below {reached:.2g}"
    return Estimate.unfinished(_METHOD, status, samples, chains.g.calls)


def _threshold(values: Array, share: float) -> float:
    """The level that ``share`` of the values are below, or zero once that many fail."""
    threshold = np.sort(values)[int(share * len(values))]
    if threshold > 0 and threshold == values.min() < values.max():
        threshold = values[values > threshold].min()  # step off a plateau
    return max(float(threshold), 0.0)


def _estimate(probability: float, failed: _Level, samples: int, calls: int) -> Estimate:
    shares = np.bincount(failed.ancestors, minlength=samples) / len(failed.u)
    cov = float(np.linalg.norm(shares - 1 / samples))
    spread = math.exp(Z_95 * cov)  # a product of estimates is nearly lognormal
    interval = probability / spread, min(probability * spread, 1.0)
    status = "the failures descend from too few samples; take more" if cov > 0.5 else CONVERGED
    return Estimate(probability, cov * probability, interval, _METHOD, samples, calls, status)
