"""Search on a surrogate, analyse the motions that test it most, fit it again, and so on."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from osx_critex.analysis.contenders import nearest_on_initial_stiffness
from osx_critex.analysis.likeliest import width_limits
from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import TransientProblem
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.family import Climb, Family, Member, bumps, reshaped
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import phrase
from osx_critex.simulation import Criterion, Outcomes, Stream
from osx_critex.simulation.ranking import FAILURE
from osx_critex.simulation.response_basis import Single
from osx_critex.simulation.surrogate.features import FailureModes, Measurer
from osx_critex.simulation.surrogate.fit import Analyses, Surrogate, explained, fit
from osx_critex.simulation.surrogate.weighted import stratified

BATCH = 16
"""Motions of the pilot, and of each further look at the FE model."""

_MOTIONS, _CENTRES, _ITERATIONS = 1000, 8, 3
_MOST_BATCHES = 4
_SURPRISE = 1.5  # an error on fresh motions over the fitted scatter, past which the fit goes on
_SMALL_ERROR = 0.1
_TELLING = 0.04, 0.9  # between these, a probability from so few motions can rank spectra
_BREADTH, _NOTABLE_SHARE = 0.35, 0.01


@dataclass(eq=False)
class Training:
    """``error`` and ``explained`` are those of the last motions, before they were fitted.

    The fit is ``trusted`` if they were as good as it had promised. It began on the ``first``
    answer's spectrum.
    """

    problem: TransientProblem
    criterion: Criterion
    first: SpectralMatrix
    measurer: Measurer
    analyses: Analyses
    surrogate: Surrogate
    error: float = math.nan
    explained: float = math.nan
    trusted: bool = True
    _normals: dict[int, Single] = field(default_factory=dict)

    @classmethod
    def begun(cls, problem: TransientProblem, criterion: Criterion, first: Answer) -> "Training":
        """On the motions of the first answer, which cost nothing more."""
        matrix, normals, outcomes = problem.sampler.simulated(first.candidate.matrix)
        modes = FailureModes.of(outcomes, problem.structure.peaks)
        shares = _shares_by_direction(problem)
        along = shares.argmax(axis=1)
        across = bool((along != along[modes.leaders[0]]).any())
        omegas, subject = (
            problem.first_frequencies[along[modes.leaders]],
            problem.sampler.dynamics.subject,
        )
        directions = bool(problem.earthquake.axes), across
        measurer = Measurer(
            problem.ground, problem.transfer, omegas, modes, subject.parameters, *directions
        )
        analyses = Analyses.of(modes, measurer.of_normals(matrix, normals), outcomes)
        surrogate = fit(measurer, analyses, Stream.FITTING.rng(problem.analysis.seed), None)
        return cls(problem, criterion, first.candidate.matrix, measurer, analyses, surrogate)

    def normals(self, matrix: SpectralMatrix) -> Single:
        """The motions on which every spectrum on these bins is judged."""
        if (size := self.measurer.dimensions(matrix)) not in self._normals:
            rng = Stream.SCREENING.rng(self.problem.analysis.seed)
            self._normals[size] = rng.standard_normal((_MOTIONS, size), dtype=np.float32)
        return self._normals[size]

    def outcomes(self, matrix: SpectralMatrix) -> Outcomes:
        """As predicted."""
        return self.measurer.modes.outcomes(self.surrogate.under(matrix, self.normals(matrix)))

    def learn(self, fresh: Analyses) -> bool:
        """Fit these too. Tells whether they were predicted as well as the fit had promised."""
        self.error, promised = self.surrogate.error(fresh)
        self.analyses += fresh
        rng = Stream.FITTING.rng(self.problem.analysis.seed, len(self.analyses))
        found = fit(self.measurer, self.analyses, rng, self.surrogate)
        # A scatter is flattered by the choice of the oscillators, which fresh motions show up.
        modesty = math.sqrt(np.clip(self.error / promised, 1.0, 3.0))
        self.surrogate = replace(found, scatter=modesty * found.scatter)
        return self.error <= max(_SURPRISE * promised, _SMALL_ERROR)

    def look_at(self, matrix: SpectralMatrix) -> bool:
        """`learn` from the motions of a spectrum that are about to fail."""
        scaled = matrix.scaled(self.amplitude(matrix) ** 2)
        logs = self.surrogate.under(scaled, self.normals(matrix))
        doubtful = self.surrogate.chances(logs, 2.0)
        wish = np.sqrt(doubtful * (1 - doubtful)) + 1e-9
        rng = Stream.TRAINING.rng(self.problem.analysis.seed, len(self.analyses))
        places = np.unique(stratified(wish / wish.sum(), logs.max(axis=0), BATCH, rng))
        trusted = self.learn(
            self._analysed([scaled] * len(places), self.normals(matrix)[places].astype(float))
        )
        self.explained = explained(logs, self.error)
        return trusted

    def given(self, matrix: SpectralMatrix) -> None:
        """Train for one spectrum, unless its first motions have come near failure already."""
        for _ in range(_MOST_BATCHES * (self.amplitude(matrix) != 1)):
            self.trusted = self.look_at(matrix)
            if self.trusted:
                return

    def searched(self) -> Member:
        """The most harmful spectrum, once a fit has held on motions that it had not seen."""
        self._pilot()
        x = self._best(self.starts[-2])
        for _ in range(_MOST_BATCHES):
            before, self.trusted = x, self.look_at(self.matrix(x))
            x = self._best(before)
            if self.trusted and self._near(x, before):
                break
        return self.member(x)

    def member(self, x: Array) -> Member:
        return self.family.member(phrase("centred", frequency=math.exp(x[1]) / (2 * math.pi)), x)

    def matrix(self, x: Array) -> SpectralMatrix:
        return self.family.solved(x)[1].matrix

    def amplitude(self, matrix: SpectralMatrix) -> float:
        """The factor on the motions at which spectra like this one are told apart."""
        if self.criterion is not FAILURE:
            return self.criterion.amplitude(self.outcomes, matrix)
        amplitude, rising = 1.0, self.chance(matrix) < _TELLING[0]
        for _ in range(40):
            chance = self.chance(matrix.scaled(amplitude**2))
            if chance >= _TELLING[0] if rising else chance <= _TELLING[1]:
                break
            amplitude *= (1.1 if chance > 1e-4 else 1.4) if rising else 1 / 1.2
        return amplitude

    @cached_property
    def family(self) -> Family:
        """x[1:] are ln of a bump's centre and of its breadth, and the weight of higher modes.

        Where a second component matters, x[4] is ln of its centre, for the same first frequency.
        Where it does not, it is tuned to its own first mode.
        """
        problem, omega = self.problem, self.problem.ground.grid.omega
        direction = problem.strong_sensitivities[nearest_on_initial_stiffness(problem)]
        gains = problem.gains(problem.strong_sensitivities[self.measurer.modes.leaders])
        gains *= omega > 1.8 * problem.first_frequencies[:, None]
        higher = (gains / np.maximum(gains.max(axis=(1, 2), keepdims=True), 1e-300)).max(axis=0)
        ratios = problem.first_frequencies / self.measurer.omega
        nearest = (
            np.arange(len(ratios))
            == _shares_by_direction(problem)[self.measurer.modes.leaders[0]].argmax()
        )

        def shape(x: Array) -> ComplexArray:
            other = math.exp(x[-1]) if self._both_matter else self.measurer.omega
            centres = ratios * np.where(nearest, math.exp(x[0]), other)
            return reshaped(direction, bumps(omega, centres, math.exp(x[1])) + x[2] ** 2 * higher)

        earthquake = problem.earthquake
        return Family(shape, problem.ground.grid, earthquake.constraints, earthquake.coherence)

    @cached_property
    def _both_matter(self) -> bool:
        """Whether each of two components moves some response."""
        shares = _shares_by_direction(self.problem).max(axis=0)
        return len(shares) > 1 and bool(shares.min() > _NOTABLE_SHARE)

    @cached_property
    def centres(self) -> tuple[float, float]:
        """The least and the largest ln(rad/s). Sliding lowers a frequency without limit."""
        earthquake, first = self.problem.earthquake, self.measurer.omega
        low, high = earthquake.band
        top = min(max(1.3 * first, 2 * low), high)
        return math.log(min(max(low, math.pi / earthquake.duration), first / 5, top / 2)), math.log(
            top
        )

    @cached_property
    def starts(self) -> list[Array]:
        """Broad spectra from the lowest centre up, none of them far below the first frequency's."""
        low, high = self.centres
        centres = np.linspace(low + (high - low) / 8, high - 0.25, _CENTRES)
        breadth, others = math.log(_BREADTH), int(self._both_matter)
        return [np.array([breadth + c, c, breadth, 0.0, *[c] * others]) for c in centres]

    def _pilot(self) -> None:
        """A few motions about each centre, strong enough to come near failure."""
        matrices = [self.matrix(x) for x in self.starts for _ in range(BATCH // _CENTRES)]
        shortfall = -float(np.median(self.analyses.logs.max(axis=0)))
        amplitude = math.exp(0.8 * shortfall) if abs(shortfall) > 0.3 else 1.0
        rng = Stream.TRAINING.rng(self.problem.analysis.seed)
        normals = rng.standard_normal((len(matrices), self.measurer.dimensions(matrices[0])))
        self.learn(self._analysed([one.scaled(amplitude**2) for one in matrices], normals))

    def _analysed(self, matrices: list[SpectralMatrix], normals: Array) -> Analyses:
        outcomes = self.problem.sampler.each_under(matrices, normals)
        features = [
            self.measurer.of_normals(m, u[None]) for m, u in zip(matrices, normals, strict=True)
        ]
        return Analyses.of(self.measurer.modes, sum(features[1:], features[0]), outcomes)

    def chance(self, matrix: SpectralMatrix) -> float:
        return float(
            self.surrogate.chances(self.surrogate.under(matrix, self.normals(matrix))).mean()
        )

    def _harm(self, matrix: SpectralMatrix, amplitude: float) -> float:
        matrix = matrix.scaled(amplitude**2)
        if self.criterion is not FAILURE:
            return math.log(self.criterion.harm(self.outcomes(matrix), amplitude).mean())
        return float(ndtri(np.clip(self.chance(matrix), 1e-300, 1 - 1e-9)))

    def _best(self, before: Array) -> Array:
        higher = 1.2 * np.eye(len(before))[3]
        starts = [before, *self.starts, before + higher * (before[3] < 0.6)]
        amplitude = min(self.amplitude(self.matrix(before)), self.amplitude(self._leader(starts)))
        limits = [width_limits(self.problem.earthquake), self.centres, (-3.5, 1.0), (0.0, 2.0)]
        limits += [self.centres] * self._both_matter
        climb = Climb(self.family, lambda matrix: self._harm(matrix, amplitude), limits)
        if self._both_matter:
            best = max(starts, key=climb.value)
            starts = [np.append(best[:-1], start[-1]) for start in self.starts]
        return climb.from_best_of(starts, _ITERATIONS)

    def _leader(self, starts: list[Array]) -> SpectralMatrix:
        """The one of largest mean peak."""
        few = self.normals(self.problem.neutral)[:100]
        return max(
            map(self.matrix, starts), key=lambda m: self.surrogate.under(m, few).max(0).mean()
        )

    def _near(self, x: Array, before: Array) -> bool:
        """Whether the spectrum that was tested is nearly as harmful as the new best."""
        amplitude = self.amplitude(self.matrix(x))
        return (
            self._harm(self.matrix(x), amplitude) - self._harm(self.matrix(before), amplitude)
            < 0.15
        )


def _shares_by_direction(problem: TransientProblem) -> Array:
    """[responses, directions]: of each elastic response's variance under white noise."""
    variances = problem.gains(problem.strong_sensitivities) @ problem.ground.grid.d_omega
    return np.asarray(variances / np.maximum(variances.sum(axis=1, keepdims=True), 1e-300))
