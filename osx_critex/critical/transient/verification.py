"""First passage by simulation: plain Monte Carlo, then importance sampling if that is too rough."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacity
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.dynamics import Integrated
from osx_critex.critical.transient.ensemble import BATCH, Ensemble
from osx_critex.critical.transient.shifted import ShiftedDesigns
from osx_critex.fe.execution import BudgetExceeded

_FEWEST = 10
_MOST_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Verification:
    """``failed`` analyses count as failures; ``shown`` is the probability from their peaks alone.

    ``simulated`` is absent, or rests on fewer motions than asked for, if the budget ``ran_out``.
    """

    simulated: Simulated | None
    shown: float = 0.0
    failed: int = 0
    ran_out: bool = False


def verify(
    plain: Ensemble,
    capacities: Sequence[Capacity],
    tails: Sequence[Tail],
    rng: np.random.Generator,
    samples: int,
    target_cov: float,
    method: str,
) -> Verification:
    """Fill the empty ensemble with ``samples``; importance sampling adds up to twice as many.

    Both kinds of motion are weighed against their joint density (Veach and Guibas 1995), so no
    weight is large even where the design points miss a way of failing.
    """
    tilted = Ensemble(plain.dynamics, plain.initial, plain.matrix, plain.window)
    density = ShiftedDesigns(tails) if tails else None
    ratios: tuple[list[float], list[float]] = ([], [])

    def extend(ensemble: Ensemble, label: str, centres: Callable[[int], Array | float]) -> None:
        if isinstance(ensemble.dynamics, Integrated):
            ensemble.dynamics.subject.executor.announce(label, samples)
        with progress.task(label, samples) as advance:
            for start in range(0, samples, BATCH):
                count = min(BATCH, samples - start)
                normals = ensemble.draw(count, rng) + centres(count)
                logs = density.log_ratios(normals) if density else np.zeros(count)
                ratios[ensemble is tilted].extend(logs)
                ensemble.add(normals)
                advance(count)

    def estimate(ran_out: bool = False) -> Verification:
        if len(plain) < _FEWEST:
            return Verification(None, ran_out=ran_out)
        return replace(_estimate((plain, tilted), ratios, capacities, method), ran_out=ran_out)

    try:
        extend(plain, "Verification", lambda _: 0.0)
        for _ in range(_MOST_ROUNDS):
            found = estimate().simulated
            if density is None or (found and found.cov is not None and found.cov <= target_cov):
                break
            extend(tilted, "Importance sampling", lambda count: density.centres(count, rng))
    except BudgetExceeded:
        return estimate(ran_out=True)
    return estimate()


def _estimate(
    ensembles: tuple[Ensemble, Ensemble],
    ratios: tuple[list[float], list[float]],
    capacities: Sequence[Capacity],
    method: str,
) -> Verification:
    plain, tilted = ensembles
    total = shown = error = 0.0
    for ensemble, logs in zip(ensembles, ratios, strict=True):
        if not len(ensemble):
            continue
        density = np.exp(np.minimum(logs[: len(ensemble)], 700.0))
        weights = 1 / (len(plain) + len(tilted) * density)
        terms = weights * ensemble.chances(capacities)
        total += float(terms.sum())
        shown += float(weights @ ensemble.chances_shown(capacities))
        error = math.hypot(error, _spread(terms))
    failed = plain.converged.count(False) + tilted.converged.count(False)
    if total == 0:  # only the plain motions bound the probability
        return Verification(Simulated(0.0, None, len(plain), method, plain.peaks))
    if len(tilted):
        method = f"{method}, with importance sampling around the design points"
    total = min(round(total, 14) if total > 0.5 else total, 1.0)
    simulated = Simulated(total, error / total, len(plain) + len(tilted), method, plain.peaks)
    return Verification(simulated, min(shown, total), failed)


def _spread(terms: Array) -> float:
    """The standard error of their sum, safe from underflow."""
    largest = float(terms.max())
    if largest == 0 or len(terms) < 2:
        return largest
    return largest * math.sqrt(len(terms)) * float(np.std(terms / largest, ddof=1))
