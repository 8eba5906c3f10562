"""The FE model's log peaks as a regression on those of oscillators, which are fitted with it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from osx_critex.arrays import Array
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation.estimate import Outcomes
from osx_critex.simulation.response_basis import Single
from osx_critex.simulation.surrogate.features import FailureModes, Features, Measurer
from osx_critex.simulation.surrogate.oscillator import Oscillator, respond

_FAR_PAST = 0.6  # ln of a share of the capacity, past which a peak says only that it is past
_NEAR = 0.8  # the same, at which a motion counts half in the fit
_SIZE, _TRIALS, _SURVIVORS = len(Oscillator._fields), 240, (16, 12, 8, 6, 4, 3, 2)
_DIFFERENCE, _DAMPINGS = 0.02, np.array([0.3, 3.0, 30.0])
_ROUGH, _WORTHWHILE = (
    0.12,
    0.88,
)  # a scatter that asks for a second oscillator, and what it must give
_RIDGE = 0.02
_LEAST_SCATTER = 0.02


@dataclass(frozen=True, eq=False)
class Analyses:
    """Motions that the FE model has seen, and what each mode ``reached`` until any early end."""

    features: Features
    reached: Array
    ended: NDArray[np.bool_]
    collapsed: NDArray[np.bool_]

    @classmethod
    def of(cls, modes: FailureModes, features: Features, outcomes: Outcomes) -> Self:
        return cls(features, modes.logs(outcomes), ~outcomes.converged, outcomes.collapsed)

    @cached_property
    def logs(self) -> Array:
        """To be fitted. A collapse is a failure of the nearest mode, whatever that had reached."""
        nearest = self.collapsed & (self.reached == self.reached.max(axis=0))
        return np.clip(self.reached, np.where(nearest, _FAR_PAST / 2, -np.inf), _FAR_PAST)

    @cached_property
    def censored(self) -> NDArray[np.bool_]:
        """Where the `logs` are only lower bounds."""
        return (self.reached > _FAR_PAST) | self.ended

    def __add__(self, other: "Analyses") -> "Analyses":
        pairs = (
            (getattr(self, name), getattr(other, name))
            for name in ("reached", "ended", "collapsed")
        )
        return Analyses(self.features + other.features, *map(np.hstack, pairs))

    def __len__(self) -> int:
        return self.logs.shape[1]

    def errors(self, predicted: Array) -> Array:
        """A prediction that is past a lower bound has none."""
        errors = self.logs - predicted
        return np.where(self.censored, np.maximum(errors, 0.0), errors)


@dataclass(frozen=True, eq=False)
class Surrogate:
    """``scatter`` is each mode's error in ln(peak), with each fitted motion left out in turn.

    ``unit`` holds the oscillators as points of the cube in which they were sought. Each is
    driven ``along`` one of the features' directions.
    """

    measurer: Measurer
    oscillators: Array
    unit: Array
    coefficients: Array
    scatter: Array
    along: tuple[int, ...]

    def logs(self, features: Features) -> Array:
        """[modes, motions]: ln of the share of its capacity that each mode should reach."""
        grounds, own = features.grounds, self.oscillators
        if any(self.along):
            pairs = zip(own[:, None], grounds[[*self.along]], strict=True)
            measures = np.concatenate([_measures(self.measurer, *pair) for pair in pairs])
        else:
            measures = _measures(self.measurer, own, grounds[0])
        columns = _columns(measures.reshape(1, -1, measures.shape[-1]), features)[0]
        return np.minimum(np.einsum("gmf,gf->gm", columns, self.coefficients), 3 * _FAR_PAST)

    def under(self, matrix: SpectralMatrix, normals: Array | Single) -> Array:
        return self.logs(self.measurer.of_normals(matrix, normals))

    def error(self, fresh: Analyses) -> tuple[float, float]:
        """In ln(peak) of each motion's nearest mode: as it is, and as the fit had promised."""
        predicted = self.logs(fresh.features)
        nearest = np.argmax(np.maximum(fresh.logs, predicted), axis=0)
        errors = fresh.errors(predicted)[nearest, np.arange(len(fresh))]
        return math.sqrt(np.mean(errors**2)), math.sqrt(np.mean(self.scatter[nearest] ** 2))

    def chances(self, logs: Array, doubt: float = 1.0) -> Array:
        """Of failure in each motion, if the scatter were ``doubt`` times what it is."""
        spread = np.hypot(doubt * self.scatter, self.measurer.modes.dispersions)
        each = ndtr(logs / spread[:, None])
        return np.where(each.max(axis=0) < 1e-9, each.sum(axis=0), 1 - np.prod(1 - each, axis=0))


def explained(logs: Array, error: float) -> float:
    """The share of the variance of ln(peak) that predictions as wide and as wrong account for."""
    spread = float(np.var(logs.max(axis=0)))
    return spread / (spread + error**2)


def fit(
    measurer: Measurer, analyses: Analyses, rng: np.random.Generator, earlier: Surrogate | None
) -> Surrogate:
    """With one oscillator, or with two where one leaves much unexplained and the second helps.

    A structure that may fail in two directions has one along each.
    """
    starts = np.zeros((0, _SIZE)) if earlier is None else earlier.unit
    one = _with_another(measurer, analyses, np.zeros((0, _SIZE)), 0, starts, rng)
    importance = _importance(analyses)
    if measurer.fails_across:  # a search that is blind to that direction would leave it mild
        return _with_another(measurer, analyses, one.unit, 1, starts, rng)
    if importance @ one.scatter < _ROUGH:
        return one
    directions = range(len(analyses.features.grounds))
    each = (_with_another(measurer, analyses, one.unit, d, starts, rng) for d in directions)
    two = min(each, key=lambda found: importance @ found.scatter)
    return two if importance @ two.scatter < _WORTHWHILE * importance @ one.scatter else one


def _with_another(
    measurer: Measurer,
    analyses: Analyses,
    kept: Array,
    along: int,
    starts: Array,
    rng: np.random.Generator,
) -> Surrogate:
    grounds, importance = analyses.features.grounds, _importance(analyses)
    peak_ground = float(np.median(np.abs(grounds[0]).max(axis=0)))
    first = _oscillators(kept, measurer, peak_ground, higher=False)
    known = _measures(measurer, first, grounds[0]).reshape(-1, len(analyses))

    def tried(unit: Array) -> tuple[Array, Array, Array]:
        oscillators = _oscillators(unit, measurer, peak_ground, higher=len(kept) > 0)
        own = _measures(measurer, oscillators, grounds[along])
        measures = np.concatenate([np.broadcast_to(known, (len(unit), *known.shape)), own], axis=1)
        return oscillators, *_regression(_columns(measures, analyses.features), analyses)

    def errors(unit: Array) -> Array:
        return (tried(unit)[2] * np.sqrt(importance)[:, None]).reshape(len(unit), -1)

    trials = rng.random((_TRIALS, _SIZE))
    if not len(kept):  # half of them have about the first frequency, and lose no stiffness
        trials[::2, 0], trials[::4, 4:] = rng.uniform(0.72, 0.86, _TRIALS // 2), 0.2
    best = _least_squares(errors, np.vstack([starts, trials]))[None]
    oscillators, (coefficients,), (misses,) = tried(best)
    scatter = np.maximum(np.linalg.norm(misses, axis=1), _LEAST_SCATTER)
    both, unit = np.vstack([first, oscillators]), np.vstack([kept, best])
    return Surrogate(measurer, both, unit, coefficients, scatter, (0,) * len(kept) + (along,))


def _least_squares(errors: Callable[[Array], Array], trials: Array) -> Array:
    """Levenberg and Marquardt's method in the unit cube, from the best few ``trials`` at once.

    Running a hundred oscillators costs little more than running one, and there are many valleys.
    """
    points, misses = trials, errors(trials)
    for count in _SURVIVORS:
        best = np.argsort((misses**2).sum(axis=1), kind="stable")[:count]
        points, misses = points[best], misses[best]
        steps = np.where(points > 0.5, -_DIFFERENCE, _DIFFERENCE)[..., None]
        moved = errors((points[:, None] + steps * np.eye(_SIZE)).reshape(-1, _SIZE))
        slopes = (moved.reshape(count, _SIZE, -1) - misses[:, None]) / steps
        damping = _DAMPINGS[:, None, None, None] * (misses**2).sum(axis=1)[:, None, None]
        normal = slopes @ slopes.swapaxes(1, 2) + (damping + 1e-12) * np.eye(_SIZE)
        ahead = np.clip(points - np.linalg.solve(normal, slopes @ misses[..., None])[..., 0], 0, 1)
        found = errors(ahead.reshape(-1, _SIZE)).reshape(len(_DAMPINGS), count, -1)
        ahead, found = np.vstack([[points], ahead]), np.vstack([[misses], found])
        taken = np.argmin((found**2).sum(axis=2), axis=0), np.arange(count)
        points, misses = ahead[taken], found[taken]
    return np.asarray(points[np.argmin((misses**2).sum(axis=1))])


def _oscillators(unit: Array, measurer: Measurer, peak_ground: float, higher: bool) -> Array:
    """Rows of the unit cube as `Oscillator`s. A second one may stand for a ``higher`` mode."""
    top = min((6.0 if higher else 1.3) * measurer.omega, 0.9 / measurer.dt)
    omega, damping, strength, ratio, softening, spread = unit.T
    ratio = 1.3 * ratio - 0.35  # of the frequency after yield to that before
    return np.column_stack(
        [
            _between(min(0.3 * measurer.omega, top / 4), top, omega),
            _between(0.005, 0.3, damping),
            _between(0.01 * peak_ground, 6 * peak_ground, strength),
            ratio * np.abs(ratio),
            np.maximum(1.2 * softening - 0.25, 0.0),
            _between(1.0, 5.0, spread),
        ]
    )


def _between(low: float, high: float, share: Array) -> Array:
    return np.asarray(low * np.exp(share * math.log(high / low)))


def _measures(measurer: Measurer, oscillators: Array, ground: Single) -> Array:
    """[oscillators, 2, motions]: ln of the peak, and of the share of it that is left."""
    peak, left = respond(oscillators, ground, measurer.dt, measurer.first)
    peak = np.maximum(peak, 1e-12)
    return np.stack([np.log(peak), np.log(0.1 + left / peak)], axis=1)


def _columns(measures: Array, features: Features) -> Array:
    """[trials, modes, motions, terms], from ``measures[trials, terms, motions]``."""
    shared = [np.ones(measures.shape[-1]), *features.parameters.T]
    terms = [*shared, features.linear, *measures.transpose(1, 0, 2)[:, :, None]]
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def _regression(columns: Array, analyses: Analyses) -> tuple[Array, Array]:
    """Coefficients [trials, modes, terms], and leave-one-out errors whose length is the scatter."""
    weights = 1 / (1 + (analyses.logs.max(axis=0) / _NEAR) ** 2)
    weighted = (columns * weights[:, None]).swapaxes(-1, -2)
    ridge = _RIDGE * np.diag(np.arange(columns.shape[-1]) > 0)
    solver = np.linalg.solve(weighted @ columns + ridge, weighted)
    targets = np.broadcast_to(analyses.logs, columns.shape[:-1])
    for _ in range(4 if analyses.censored.any() else 1):
        coefficients = (solver @ targets[..., None])[..., 0]
        predicted = (columns @ coefficients[..., None])[..., 0]
        targets = predicted + analyses.errors(predicted)
    leverage = np.minimum(np.einsum("...mf,...fm->...m", columns, solver), 0.95)
    errors = (targets - predicted) / (1 - leverage)
    return coefficients, errors * np.sqrt(weights / weights.sum())


def _importance(analyses: Analyses) -> Array:
    """Each mode's share of the motions in which it is the nearest to failure."""
    nearest = (analyses.logs == analyses.logs.max(axis=0)).mean(axis=1) + 0.05
    return np.asarray(nearest / nearest.sum())
