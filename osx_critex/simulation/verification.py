"""First passage by simulation: plain Monte Carlo, then importance sampling if that is too rough."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.fe import BudgetExceeded
from osx_critex.simulation.capacity import capacity_at
from osx_critex.simulation.dynamics import Integrated
from osx_critex.simulation.ensemble import BATCH, Ensemble
from osx_critex.simulation.estimate import FEWEST, Estimate

_CERTAIN = 6.0  # standard deviations of a capacity, past which it has surely been exceeded
_MOST_ROUNDS = 2


class Density(Protocol):
    """A mixture of unit normal densities over the motion's normals and the parameters'."""

    def centres(self, count: int, rng: np.random.Generator) -> Array:
        """[count, dimensions], to be added to standard normals."""

    def log_ratios(self, normals: Array) -> Array:
        """The logarithm of this density over the standard normal one, at each row."""


def verify(
    plain: Ensemble,
    density: Density | None,
    rng: np.random.Generator,
    samples: int,
    target_cov: float,
    method: str,
    label: str,
) -> Estimate | None:
    """Fill the ensemble up to ``samples``; importance sampling adds up to twice as many.

    Both kinds of motion are weighed against their joint density (Veach and Guibas 1995), so no
    weight is large even where the design points miss a way of failing. Any motions that the
    ensemble has already must be the first of this stream, and no more than ``samples``. If
    the budget runs out, the estimate rests on the motions so far, or is absent if they are few.
    """
    # A tilted motion says only whether it fails, so it ends as soon as it has.
    stops = replace(plain.stops, enough=_surely_failed(plain))
    tilted = replace(plain, stops=stops)
    ratios: tuple[list[float], list[float]] = ([], [])

    def extend(ensemble: Ensemble, label: str, centres: Callable[[int], Array | float]) -> None:
        is_plain = ensemble is plain
        if isinstance(ensemble.dynamics, Integrated):
            ensemble.dynamics.subject.executor.announce(label, samples - len(ensemble) * is_plain)
        with progress.task(label, samples) as advance:
            for start in range(0, samples, BATCH):
                count = min(BATCH, samples - start)
                normals = ensemble.draw(count, rng) + centres(count)
                logs = density.log_ratios(normals) if density else np.zeros(count)
                ratios[ensemble is tilted].extend(logs)
                ensemble.add(normals, start if is_plain else None)
                advance(count)

    def estimate() -> Estimate | None:
        return _estimate((plain, tilted), ratios, method) if len(plain) >= FEWEST else None

    with suppress(BudgetExceeded):
        extend(plain, label, lambda _: 0.0)
        for _ in range(_MOST_ROUNDS):
            found = estimate()
            if density is None or (found and found.cov is not None and found.cov <= target_cov):
                break
            extend(tilted, "Importance sampling", lambda count: density.centres(count, rng))
    return estimate()


def _surely_failed(ensemble: Ensemble) -> tuple[float, ...]:
    capacities, responses = ensemble.capacities, ensemble.dynamics.subject.responses
    if ensemble.dynamics.ground.first:  # a peak in the lead-in does not count
        return ()
    return tuple(
        math.inf if response.residual else float(capacity_at(capacity, _CERTAIN)) / min(skew, 1.0)
        for response, capacity, skew in zip(responses, capacities, capacities.skews, strict=True)
    )


def _estimate(
    ensembles: tuple[Ensemble, Ensemble], ratios: tuple[list[float], list[float]], method: str
) -> Estimate:
    plain, tilted = ensembles
    total = unresolved = error = 0.0
    analyses, failed = len(plain) + len(tilted), 0
    for ensemble, logs in zip(ensembles, ratios, strict=True):
        if not len(ensemble):
            continue
        outcomes, density = ensemble.outcomes(), np.exp(np.minimum(logs[: len(ensemble)], 700.0))
        weights = 1 / (len(plain) + len(tilted) * density)
        terms = weights * outcomes.chances
        total += float(terms.sum())
        unresolved += float(weights @ (outcomes.chances - outcomes.chances_shown))
        error, failed = math.hypot(error, _spread(terms)), failed + outcomes.failed
    counted = replace(plain.outcomes().estimate(method), analyses=analyses)
    if total == 0:  # only the plain motions bound the probability
        return counted
    if len(tilted):
        method = f"{method}, with importance sampling around the design points"
    total = min(round(total, 14) if total > 0.5 else total, 1.0)
    return replace(
        counted,
        failure_probability=total,
        cov=error / total,
        samples=analyses,
        method=method,
        failed=failed,
        unresolved=min(unresolved, total),
    )


def _spread(terms: Array) -> float:
    """The standard error of their sum, safe from underflow."""
    largest = float(terms.max())
    if largest == 0 or len(terms) < 2:
        return largest
    return largest * math.sqrt(len(terms)) * float(np.std(terms / largest, ddof=1))
