"""First passage by simulation: plain Monte Carlo, then importance sampling if that is too rough."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.capacity import capacity_at
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.dynamics import Integrated
from osx_critex.critical.transient.ensemble import BATCH, Ensemble
from osx_critex.critical.transient.shifted import ShiftedDesigns
from osx_critex.fe.execution import BudgetExceeded

FEWEST = 10
"""Motions that make an estimate."""

_CERTAIN = 6.0  # standard deviations of a capacity, past which it has surely been exceeded
_MOST_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Verification:
    """``failed`` analyses count as failures; ``shown`` is the probability from their peaks alone.

    ``collapses`` count as failures too, and are those of the plain motions. ``simulated`` is
    absent, or rests on fewer motions than asked for, if the budget ran out. ``analyses`` counts
    all its motions.
    """

    simulated: Simulated | None
    shown: float = 0.0
    failed: int = 0
    collapses: int = 0
    analyses: int = 0

    @property
    def plain_samples(self) -> int:
        return self.simulated.peaks.shape[1] if self.simulated else 0


def verify(
    plain: Ensemble,
    tails: Sequence[Tail],
    rng: np.random.Generator,
    samples: int,
    target_cov: float,
    method: str,
    label: str,
) -> Verification:
    """Fill the ensemble up to ``samples``; importance sampling adds up to twice as many.

    Both kinds of motion are weighed against their joint density (Veach and Guibas 1995), so no
    weight is large even where the design points miss a way of failing. Any motions that the
    ensemble has already must be the first of this stream, and no more than ``samples``.
    """
    # A tilted motion says only whether it fails, so it ends as soon as it has.
    stops = replace(plain.stops, enough=_surely_failed(plain))
    tilted = replace(plain, stops=stops)
    density = ShiftedDesigns(tails) if tails else None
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

    def estimate() -> Verification:
        if len(plain) < FEWEST:
            return Verification(None)
        return replace(
            _estimate((plain, tilted), ratios, method),
            collapses=sum(plain.collapsed),
            analyses=len(plain) + len(tilted),
        )

    with suppress(BudgetExceeded):
        extend(plain, label, lambda _: 0.0)
        for _ in range(_MOST_ROUNDS):
            found = estimate().simulated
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
    ensembles: tuple[Ensemble, Ensemble],
    ratios: tuple[list[float], list[float]],
    method: str,
) -> Verification:
    plain, tilted = ensembles
    total = shown = error = 0.0
    for ensemble, logs in zip(ensembles, ratios, strict=True):
        if not len(ensemble):
            continue
        density = np.exp(np.minimum(logs[: len(ensemble)], 700.0))
        weights = 1 / (len(plain) + len(tilted) * density)
        terms = weights * ensemble.chances()
        total += float(terms.sum())
        shown += float(weights @ ensemble.chances_shown())
        error = math.hypot(error, _spread(terms))
    peaks = plain.peaks, np.transpose(plain.reached)
    if total == 0:  # only the plain motions bound the probability
        return Verification(Simulated(0.0, None, len(plain), method, *peaks))
    if len(tilted):
        method = f"{method}, with importance sampling around the design points"
    total = min(round(total, 14) if total > 0.5 else total, 1.0)
    simulated = Simulated(total, error / total, len(plain) + len(tilted), method, *peaks)
    return Verification(simulated, min(shown, total), plain.broken + tilted.broken)


def _spread(terms: Array) -> float:
    """The standard error of their sum, safe from underflow."""
    largest = float(terms.max())
    if largest == 0 or len(terms) < 2:
        return largest
    return largest * math.sqrt(len(terms)) * float(np.std(terms / largest, ddof=1))
