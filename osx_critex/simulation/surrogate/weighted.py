"""The FE model's probability of failure, from the few motions that a surrogate is unsure of.

The surrogate gives each motion of a large pool a chance q of failure. Some are drawn for the FE
model, each with a known chance π, and P = mean(q) + mean((failed − q) / (N π)). A surrogate's
errors cancel from that on average, and widen its scatter.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import softmax

from osx_critex.arrays import Array
from osx_critex.fe import BudgetExceeded
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation.ensemble import Ensemble
from osx_critex.simulation.estimate import FEWEST, Estimate, Outcomes
from osx_critex.simulation.response_basis import Single
from osx_critex.simulation.streams import Stream
from osx_critex.simulation.surrogate.fit import Analyses, Surrogate
from osx_critex.simulation.verification import Density

METHOD = "Monte Carlo on the FE model, of motions that a surrogate chose"
ROUND = 24

_CHUNK, _MOST_CHUNKS = 1000, 80
_EVEN_SHARE = 0.2  # of the draws: what the surrogate thinks safe is looked at too
_DOUBT = 1.5  # on the scatter, for a surrogate whose errors have long tails
_STAND_INS = 1000

Places = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Pool:
    """So many thousand motions of a spectrum. With a ``density``, every second one is from that."""

    surrogate: Surrogate
    matrix: SpectralMatrix
    seed: int
    chunks: int
    density: Density | None = None
    known: list[tuple[Array, Array]] = field(default_factory=list)

    @property
    def dimensions(self) -> int:
        return self.surrogate.measurer.dimensions(self.matrix)

    def scored(self, normals: Array | Single) -> tuple[Array, Array]:
        """The `logs` of any motions, and their true density over the pool's."""
        ratios = (
            self.density.log_ratios(normals.astype(float))
            if self.density
            else np.zeros(len(normals))
        )
        weights = 2 / (1 + np.exp(np.minimum(ratios, 700.0)))
        return self.surrogate.under(self.matrix, normals), weights

    @cached_property
    def _scored(self) -> tuple[Array, Array]:
        for number in range(len(self.known), self.chunks):
            self.known.append(self.scored(self._chunk(number)))
        logs, ratios = zip(*self.known[: self.chunks], strict=True)
        return np.hstack(logs), np.hstack(ratios) / (self.chunks * _CHUNK)

    @property
    def variance(self) -> float:
        """Of `probability`, since the pool is only a sample."""
        return float(len(self.weights) * np.var(self.weights * self.chances))

    def enlarged(self, cov: float) -> "Pool":
        """Until `probability` has this coefficient of variation, if that is within reach."""
        pool = self
        while pool.chunks < _MOST_CHUNKS and pool.variance > (cov * pool.probability) ** 2:
            pool = replace(pool, chunks=min(math.ceil(1.5 * pool.chunks), _MOST_CHUNKS))
        return pool

    @cached_property
    def drawing(self) -> Array:
        """Each motion's chance of being drawn: by the standard deviation of its outcome."""
        return with_even_share(self._wish(self.logs, self.weights))

    def favour(self, normals: Array) -> Array:
        """How many times as likely each of these motions is to be drawn as it is to happen."""
        logs, ratios = self.scored(normals)
        weights = ratios / len(self.weights)
        wished = self._wish(logs, weights) / max(self._wish(self.logs, self.weights).sum(), 1e-300)
        return ((1 - _EVEN_SHARE) * wished + _EVEN_SHARE / len(self.weights)) / weights

    def _wish(self, logs: Array, weights: Array) -> Array:
        doubtful = self.surrogate.chances(logs, _DOUBT)
        return np.asarray(weights * np.sqrt(doubtful * (1 - doubtful)))

    @property
    def logs(self) -> Array:
        return self._scored[0]

    @property
    def weights(self) -> Array:
        """The probability that each motion stands for."""
        return self._scored[1]

    @cached_property
    def chances(self) -> Array:
        return self.surrogate.chances(self.logs)

    @property
    def probability(self) -> float:
        """By the surrogate alone."""
        return float(self.weights @ self.chances)

    def normals(self, places: Places) -> Array:
        """Drawn again, since a pool would not fit in memory."""
        rows, (chunks, within) = np.zeros((len(places), self.dimensions)), np.divmod(places, _CHUNK)
        for chunk in np.unique(chunks):
            rows[chunks == chunk] = self._chunk(chunk)[within[chunks == chunk]]
        return rows

    def _chunk(self, number: int) -> Single:
        rng = Stream.POOL.rng(self.seed, number)
        normals = rng.standard_normal((_CHUNK, self.dimensions), dtype=np.float32)
        if self.density is not None:
            normals[::2] += self.density.centres(_CHUNK // 2, rng)
        return normals


def with_even_share(wish: Array, share: float = _EVEN_SHARE) -> Array:
    """Chances of being drawn that follow a ``wish``, but pass over nothing."""
    if not wish.sum() > 0:
        return np.full(len(wish), 1 / len(wish))
    return np.asarray((1 - share) * wish / wish.sum() + share / len(wish))


def stratified(chances: Array, scores: Array, count: int, rng: np.random.Generator) -> Places:
    """One from each of so many equally likely strata, by score. Any first few are a fair sample."""
    order = np.argsort(scores, kind="stable")
    marks = (rng.permutation(count) + rng.random(count)) / count
    return order[np.minimum(np.searchsorted(chances[order].cumsum(), marks), len(order) - 1)]


@dataclass(frozen=True, eq=False)
class Draws:
    """The pool's motions at ``places``, which the ``ensemble`` has analysed.

    Beside them stand the outcomes of ``plain`` motions of the same spectrum, with their
    ``normals``. The surrogate was fitted to those, so they add only to the picture of the peaks.
    """

    pool: Pool
    ensemble: Ensemble
    normals: Array
    plain: Outcomes
    places: Places = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    def extended(self, count: int, rng: np.random.Generator) -> "Draws":
        """By so many, or as many as the budget allows."""
        fresh = stratified(self.pool.drawing, self.pool.chances, count, rng)
        with suppress(BudgetExceeded):
            self.ensemble.add(self.pool.normals(fresh))
        return replace(self, places=np.append(self.places, fresh)[: len(self.ensemble)])

    @cached_property
    def outcomes(self) -> Outcomes:
        return self.ensemble.outcomes(len(self.places))

    @property
    def predicted(self) -> Array:
        return self.pool.logs[:, self.places]

    @property
    def analyses(self) -> Analyses:
        measurer = self.pool.surrogate.measurer
        features = measurer.of_normals(self.pool.matrix, self.pool.normals(self.places))
        return Analyses.of(measurer.modes, features, self.outcomes)

    @cached_property
    def estimate(self) -> Estimate | None:
        """None if there are too few motions, or none failed."""
        pool, places, count = self.pool, self.places, len(self.places)
        if count < FEWEST or not (failed := self.outcomes.chances).any():
            return None
        stands_for = pool.weights[places] / pool.drawing[places] / count
        errors = stands_for * (failed - pool.chances[places])
        total = pool.probability + float(errors.sum())
        both = self.outcomes + self.plain
        favour = np.append((pool.drawing / pool.weights)[places], pool.favour(self.normals))
        shares = 1 / (len(self.normals) + count * favour)  # by the density of both kinds together
        if both.chances.min() == 1:
            total = 1.0
        elif failed.min() == 1 or not 0 < total < 1:  # the weights alone keep within 0 and 1
            total = float(np.average(both.chances, weights=shares))
        # A sample's own variance is too small where it happens to hold few mispredictions.
        variance = pool.variance + max(count * errors.var(ddof=1), self._expected_variance())
        shares = _agreeing(shares, both.chances, total)
        return replace(
            both.estimate(METHOD),
            failure_probability=total,
            cov=math.sqrt(variance) / total,
            samples=count,
            unresolved=min(float(shares @ (both.chances - both.chances_shown)), total),
            analyses=len(shares),
            shares=shares,
            collapsed_share=min(float(shares @ both.collapsed), total),
        )

    def _expected_variance(self) -> float:
        """If each motion of the pool might be mispredicted as any that was predicted like it."""
        pool, modes, predicted = self.pool, self.pool.surrogate.measurer.modes, self.predicted
        reached = modes.logs(self.outcomes)
        ended = ~self.outcomes.converged & (reached == reached.max(axis=0))
        misses = np.where(ended, np.maximum(reached, 0.3), reached) - predicted
        some = stratified(pool.drawing, pool.chances, _STAND_INS, np.random.default_rng(0))
        apart = np.abs(pool.logs[:, some].max(axis=0)[:, None] - predicted.max(axis=0))
        alike = np.argsort(apart, axis=1)[:, : max(len(self.places) // 3, ROUND)]
        logs = (pool.logs[:, some, None] + misses[:, alike]).reshape(len(misses), -1)
        chances = modes.outcomes(logs).chances.reshape(len(some), -1)
        squares = ((chances - pool.chances[some, None]) ** 2).mean(axis=1)
        return float(np.mean(squares * (pool.weights / pool.drawing)[some] ** 2)) / len(self.places)


def _agreeing(shares: Array, failed: Array, total: float) -> Array:
    """The nearest shares that add up to 1, and give the ``total`` as the mean of ``failed``."""

    def tilted(slope: float) -> Array:
        return np.asarray(softmax(np.log(shares) + slope * failed))

    def excess(slope: float) -> float:
        return float(tilted(slope) @ failed - total)

    return tilted(brentq(excess, -30.0, 30.0) if excess(-30.0) < 0 < excess(30.0) else 0.0)
