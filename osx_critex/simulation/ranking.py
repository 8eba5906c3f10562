"""The choice among candidate spectra, by simulation on common random numbers.

A reliability index describes one instant. A spectrum with a larger index can still cause more
failures, by offering more independent chances.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import Note
from osx_critex.simulation.capacity import chance_any_exceeded
from osx_critex.simulation.estimate import Outcomes
from osx_critex.simulation.samplers import Sampler
from osx_critex.simulation.streams import Stream

_BLUR = 0.1  # a fixed capacity is blurred by this share, to make fewer motions tell more
_WIDE_BLUR = 0.3  # the same, in the logarithm
_CLEARLY = 2.5  # standard errors
_TRIALS = 16

Trial = Callable[[SpectralMatrix], Outcomes]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A spectrum that may be the worst. One that is not ``admissible`` is only for comparison.

    That is ``None`` where there are no constraints to meet.
    """

    name: Note
    matrix: SpectralMatrix
    admissible: bool | None = True

    def is_like(self, other: "Candidate") -> bool:
        return np.array_equal(self.matrix.psd, other.matrix.psd)


@dataclass(frozen=True)
class Criterion:
    """The harm that each motion does, whose mean ranks spectra.

    Spectra cannot be told apart unless the worst one's harms would add up to ``least``. The first
    keeps its place unless another is ahead by so many standard errors as the ``lead``. Motions
    are scaled by the ``amplitude`` that a few of the first's suggest, which the harm is told.
    """

    harm: Callable[[Outcomes, float], Array]
    stream: Stream = Stream.COMPARISON
    least: float = 0.0
    lead: float = 0.0
    amplitude: Callable[[Trial, SpectralMatrix], float] = lambda *_: 1.0


@dataclass(frozen=True, eq=False)
class Ranking:
    """The ``worst`` candidate, if the motions could tell, and what they did under each."""

    worst: Candidate | None = None
    outcomes: Mapping[Candidate, Outcomes] = field(default_factory=dict)


def rank(
    candidates: Sequence[Candidate], sampler: Sampler, samples: int, criterion: Criterion
) -> Ranking:
    """All get the same motions, up to ``samples``; one that falls clearly behind gets no more."""
    first, *_ = running = list(candidates)
    outcomes: dict[Candidate, Outcomes] = {}
    if len(running) == 1 or not samples:
        return Ranking()
    batch = sampler.batch or samples
    amplitude = criterion.amplitude(
        lambda m: sampler.outcomes(m, Stream.SCREENING, _TRIALS), first.matrix
    )
    scaled = {one: one.matrix.scaled(amplitude**2) for one in running}
    with progress.task("Comparing spectra", samples) as advance:
        for start in range(0, samples, batch):
            count = min(start + batch, samples)
            outcomes |= {c: sampler.outcomes(scaled[c], criterion.stream, count) for c in running}
            harms = {one: criterion.harm(outcomes[one], amplitude) for one in running}
            advance(count - start)
            leader = max(running, key=lambda one: harms[one].sum())
            if harms[leader].mean() * samples < criterion.least:
                return Ranking()
            running = [one for one in running if _lead(harms[leader], harms[one]) < _CLEARLY]
            if len(running) == 1:
                break
    stays = first in running and _lead(harms[leader], harms[first]) < criterion.lead
    return Ranking(first if stays else leader, outcomes)


def _lead(ahead: Array, behind: Array) -> float:
    """The mean of the paired differences, in its standard errors."""
    differences = ahead - behind
    error = float(differences.std()) / math.sqrt(max(len(differences) - 1, 1))
    return float(differences.mean()) / max(error, 1e-12 * float(ahead.mean()), 1e-300)


def _failure(outcomes: Outcomes, _: float) -> Array:
    chances = chance_any_exceeded(outcomes.capacities, outcomes.reached, _BLUR)
    return np.where(outcomes.converged, chances, 1.0)


def _nearness(outcomes: Outcomes, _: float) -> Array:
    shares = (outcomes.peaks / outcomes.capacities.means[:, None]).max(axis=0)
    return np.asarray(ndtr(np.log(np.maximum(shares, 1e-9)) / _WIDE_BLUR))


FAILURE = Criterion(_failure, least=3.0, lead=1.0)
"""The chance of failure."""

NEARNESS = Criterion(_nearness)
"""How near the peaks come to the capacities. It ranks on a few motions, even if none fails."""
