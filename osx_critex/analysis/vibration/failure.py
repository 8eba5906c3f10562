"""The probability of failure under a vibration study's one ground motion."""

import logging
from collections.abc import Iterator

import numpy as np

from osx_critex.analysis.failure import probability_notes
from osx_critex.analysis.pipeline import SpectrumSelection, simulate
from osx_critex.analysis.transients import ANALYSES_FAILED, MOST_UNRESOLVED
from osx_critex.analysis.vibration.ensemble import Ensemble
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.errors import InputError
from osx_critex.fe import Executor, transfer_function
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import Note, phrase, warning
from osx_critex.simulation import Candidate, Estimate, Simulation, Stream, simulate_linear

_LOG = logging.getLogger(__name__)
_RESOLVED_COV = 0.2


def failure_of(
    problem: VibrationProblem, ensemble: Ensemble, executor: Executor
) -> tuple[Estimate | None, str]:
    """The pipeline's last step on one candidate, and the status. With no capacity, only that."""
    process, plain = problem.process, ensemble.plain

    def run(matrix: SpectralMatrix) -> Simulation:
        estimate = plain if problem.limited else None
        if estimate and not _resolved(plain) and ensemble.integration is None:
            estimate = _by_importance(problem, matrix, executor) or plain
        return Simulation(estimate, np.sqrt(ensemble.variances.max(axis=1)))

    densities = process.source.psd[:, None, None] * (problem.covariance + 0j)
    given = Candidate(phrase("given"), SpectralMatrix(process.grid, densities))
    answer, status = simulate(SpectrumSelection(given), run, executor)
    if not problem.limited and plain.failed > MOST_UNRESOLVED * plain.samples:
        status = ANALYSES_FAILED
    return answer.estimate, executor.why_exhausted if executor.exhausted else status


def failure_notes(problem: VibrationProblem, estimate: Estimate | None) -> Iterator[Note]:
    if estimate is not None:
        yield from probability_notes(problem.structure)
        if estimate.cov is not None and not _resolved(estimate):
            yield warning("few-near-capacity")


def _resolved(estimate: Estimate) -> bool:
    return estimate.cov is not None and estimate.cov <= _RESOLVED_COV


def _by_importance(
    problem: VibrationProblem, matrix: SpectralMatrix, executor: Executor
) -> Estimate | None:
    """A probability too small for plain Monte Carlo, if the motion is one that allows this."""
    process, structure, earthquake = problem.process, problem.structure, problem.earthquake
    if process.evolution is not None or process.modulation == "before":
        return None
    limited = problem.limited
    question = structure.model, earthquake.inputs, [structure.responses[n] for n in limited]
    transfer = transfer_function(executor, *question, earthquake.band[1])
    motion = earthquake.duration, process.envelope, Stream.IMPORTANCE.rng(problem.analysis.seed)
    try:
        return simulate_linear(transfer, matrix, structure.capacities.only(limited), *motion)
    except InputError as too_large:
        _LOG.info("No importance sampling: %s", too_large)
        return None
