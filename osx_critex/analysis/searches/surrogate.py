"""SLSQP over admissible spectra on a surrogate, then an estimate on the FE model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from osx_critex.analysis.chosen import CHUNKS, ChosenMotions
from osx_critex.analysis.design_points import DesignPoints
from osx_critex.analysis.optimum import Analytical, Answer, SurrogateFit
from osx_critex.analysis.problem import DESIGN_POINT, TransientProblem
from osx_critex.analysis.training import BATCH, Training
from osx_critex.analysis.transients import too_few_motions
from osx_critex.arrays import Array
from osx_critex.critical.transient.corrected import Corrected
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.point import Point
from osx_critex.critical.transient.predicted import Predicted
from osx_critex.critical.transient.shifted import ShiftedDesigns
from osx_critex.fe import BudgetExceeded, Stage
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import assumption, phrase, warning
from osx_critex.simulation import Candidate, Criterion, Simulation, Stream
from osx_critex.simulation.samplers import Sampler
from osx_critex.simulation.surrogate.fit import Analyses, explained
from osx_critex.simulation.surrogate.oscillator import Oscillator
from osx_critex.simulation.surrogate.weighted import Pool, stratified, with_even_share

_OF_THE_ADJOINT = ("search-stalled", "some-design-points")
_EVEN_IN_RISK = 0.4  # of the draws, since the whole fragility curve is wanted too
_POOR = 0.5  # of the variance explained
_STARTING_MOTIONS = 200


class Fitted(DesignPoints, kw_only=True):
    """Its design point comes after the estimate, which does not need it."""

    training: Training
    motions: ChosenMotions
    _points: dict[SpectralMatrix, list[tuple[Predicted, list[Point]]]] = field(default_factory=dict)

    @property
    def sought(self) -> int:
        return 1

    def run(self, sampler: Sampler, matrix: SpectralMatrix) -> Simulation:
        return self.motions.simulate(matrix, partial(self._tilt, matrix))

    def chosen_motions(self, matrix: SpectralMatrix, count: int) -> tuple[Array, Array]:
        training, seed = self.training, self.problem.analysis.seed
        amplitude = training.amplitude(matrix)
        pool = Pool(training.surrogate, matrix.scaled(amplitude**2), seed, CHUNKS)
        harms = training.criterion.harm(training.measurer.modes.outcomes(pool.logs), amplitude)
        drawing = with_even_share(harms, _EVEN_IN_RISK)
        places = stratified(drawing, harms, count, Stream.FRAGILITY.rng(seed))
        weights = 1 / drawing[places]
        return pool.normals(places), weights / weights.mean()

    def completed(self, answer: Answer) -> Self:
        problem, design = self.problem, None
        if problem.executor.exhausted or not problem.structure.peaks:
            return self
        problem.executor.announce(DESIGN_POINT.label, DESIGN_POINT.analyses)
        predicted, points = self._nearest(answer.candidate.matrix)[0]
        with suppress(BudgetExceeded):
            design = Corrected(predicted, problem.sampler.dynamics).design(points)
        if design is None:
            return self
        return replace(self, designs=[design], optimum=design, trail=[design]).examined()

    def analytical(self, answer: Answer, places: Sequence[int]) -> Analytical:
        found, problem = super().analytical(answer, places), self.problem
        notes = [note for note in found.notes if note.code not in _OF_THE_ADJOINT]
        if self.designs:
            blind = problem.search().is_blind(self.design.step)
            random = problem.structure.joint is not None
            notes.append(assumption("surrogate-design-point", blind=blind, random=random))
        elif problem.structure.peaks and not problem.executor.exhausted:
            notes.append(warning("no-design-point"))
        own, target = answer.estimate, problem.sampler.target_cov
        if own and (own.cov or 0.0) > target and not problem.executor.exhausted:
            notes.append(warning("target-missed", cov=own.cov, target=target, motions=own.analyses))
        return replace(found, notes=notes)

    def fit(self) -> SurrogateFit:
        """Judged on the estimate's motions, or else on the last that it was tested with."""
        training, surrogate, draws = self.training, self.training.surrogate, self.motions.draws
        fitted, scatter, share = training.analyses, training.error, training.explained
        rows = [_table("fit", surrogate.logs(fitted.features), fitted)]
        if draws is not None:
            rows.append(_table("estimate", draws.predicted, unseen := draws.analyses))
            scatter, _ = draws.pool.surrogate.error(unseen)
            share = explained(draws.pool.logs, scatter)
        compared, dropped = (
            len(self.candidates) > 1 and self.chosen is not None,
            self.motions.dropped,
        )
        notes = [assumption("surrogate", count=len(surrogate.oscillators), analyses=len(fitted))]
        if share < _POOR or not training.trusted or compared or dropped:
            searched = self.problem.earthquake.searched
            notes.append(
                warning("surrogate-poor", compared=compared, dropped=dropped, searched=searched)
            )
        return SurrogateFit(
            [Oscillator(*row)._asdict() for row in surrogate.oscillators.tolist()],
            len(fitted),
            scatter,
            share,
            compared or dropped,
            notes=notes,
            tables={"surrogate": pd.concat(rows, ignore_index=True)},
        )

    def _nearest(self, matrix: SpectralMatrix) -> list[tuple[Predicted, list[Point]]]:
        """The surrogate's design points of each failure mode that has any, the nearest first."""
        if matrix not in self._points:
            training, settings, found = self.training, self.problem.settings, []
            starts = training.normals(matrix)[:_STARTING_MOTIONS].astype(float)
            for mode, leader in enumerate(training.measurer.modes.leaders):
                if leader in self.problem.structure.peaks:
                    own = Predicted(
                        training.surrogate, mode, settings.tolerance, settings.iterations
                    )
                    found.append((own, own.nearest(matrix, starts)))
            self._points[matrix] = sorted(found, key=lambda pair: pair[1][0].distance)
        return self._points[matrix]

    def _tilt(self, matrix: SpectralMatrix, fine: SpectralMatrix) -> ShiftedDesigns | None:
        ground, initial = self.problem.ground, self.problem.sampler.initial
        designs = [predicted.design(points[0]) for predicted, points in self._nearest(matrix)]
        tails = [Tail.of(d, ground, initial.std_history(matrix, d.response), True) for d in designs]
        return ShiftedDesigns(tails, fine) if tails else None


def stage(problem: TransientProblem) -> Stage:
    return Stage("Fitting the surrogate", 2 * BATCH * problem.earthquake.searched)


def search(problem: TransientProblem, first: Answer | None, criterion: Criterion) -> Fitted:
    """Where the surrogate fits badly, the FE model is left to rank it against broad spectra."""
    if first is None:
        raise BudgetExceeded(too_few_motions(problem.executor))
    training = Training.begun(problem, criterion, first)
    found = Fitted(problem=problem, training=training, motions=ChosenMotions(training))
    if not problem.earthquake.searched:
        training.given(first.candidate.matrix)
        return replace(found, candidates=[first.candidate])
    candidates: list[Candidate] = [training.searched()]
    poor = training.explained < _POOR or not training.trusted
    if poor and problem.settings.comparison_samples != 0:
        candidates += [*map(training.member, training.starts[1::2]), first.candidate]
    notes = [assumption("simulated-search", by=phrase("by-surrogate"))]
    return replace(found, candidates=candidates, notes=notes)


def _table(use: str, predicted: Array, analyses: Analyses) -> pd.DataFrame:
    reached, bounded = analyses.reached.max(axis=0), analyses.ended
    shares = {"predicted": np.exp(predicted.max(axis=0)), "analysed": np.exp(reached)}
    return pd.DataFrame({"use": use, **shares, "lower_bound": bounded})
