"""Simulated ground motions, and the model's responses to them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.transient.verification import FEWEST
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.execution.forecast import Stage
from osx_critex.fe.transient import GroundMotion, History, run_transients
from osx_critex.motion.filtering import REACH, LinearFilter
from osx_critex.motion.process import Simulator
from osx_critex.study.analyses import Analyses, breakdowns, too_few_motions
from osx_critex.study.context import Context
from osx_critex.study.vibration.problem import Problem
from osx_critex.vibration.elasto_plastic import plastic_set

SUPERPOSITION = "Monte Carlo by superposition"
OPENSEES = "Monte Carlo through OpenSees"

_PHASE_STEP = 0.2
"""Radians of the quickest response's mean frequency in a step: peaks are missed by about 0.2%."""
_FEWEST_STEPS, _MOST_STEPS = 1000, 500_000
_FEWEST_BEYOND = 5
_FEWEST_STANDING = 3
_LABEL = "Simulating motions"


@dataclass(frozen=True, eq=False)
class Ensemble:
    """What is kept of the motions: ground in m/s² along the inputs, responses in their units.

    The statistics of the responses leave out the motions that ``ended`` in a collapse or a failed
    analysis, whose histories are not kept.

    Attributes:
        peaks: [responses, motions], static parts included.
        demands: the same as they are held against capacities, and for all the samples, the
            ``ended`` ones last with what they reached.
        variances: [responses, time], about the static parts.
        ground_covariance: [inputs, inputs, time].
        first_ground, first_responses: the first motion's histories.
        plastic: the yielding response's plastic travel, last drift and largest drift,
            [3, motions]; only if the model is nonlinear and the study asks for them.
    """

    method: str
    time: Array
    peaks: Array
    demands: Array
    variances: Array
    ground_covariance: Array
    first_ground: Array
    first_responses: Array
    plastic: Array | None
    ended: list[History]
    analyses: Analyses

    @property
    def samples(self) -> int:
        return int(self.demands.shape[1])

    def with_ended(self, values: Array) -> Array:
        """For quantiles of all samples: those that ended lie above all ``values[..., n]``."""
        ended = np.full((*values.shape[:-1], len(self.ended)), math.inf)
        return np.concatenate([values, ended], axis=-1)

    @property
    def collapses(self) -> int:
        return sum(history.collapsed for history in self.ended)


def simulate(problem: Problem, context: Context) -> Ensemble:
    """Plain Monte Carlo. A stationary process's lead-in is simulated, and then dropped.

    If the budget runs out, the ensemble holds the motions so far.
    """
    setup, method = problem.setup, _method(problem)
    samples = problem.study.analysis.samples or (200 if method == OPENSEES else 1000)
    time, skipped = _instants(problem)
    dt, count = float(time[1]), skipped + len(time)
    simulator = Simulator(problem.process, dt, count + REACH, problem.covariance)
    analyses, static = Analyses(setup, {}), problem.transfer.static[:, None]
    if method == OPENSEES:
        typical = GroundMotion(dt, simulator.draw(context.rng("timing"), 1)[0, :, :count])
        analyses = Analyses.forecast(setup, context.executor, typical, [Stage(_LABEL, samples)])
    extremes, plastic, first, ended = [], [], None, []
    squares = np.zeros((len(static), len(time)))
    products = np.zeros((*problem.covariance.shape, len(time)))
    for drawn, stood, histories, fallen in _batches(
        problem, context, simulator, samples, dt, count
    ):
        ground, values = drawn[..., skipped:count], histories[..., skipped:]
        ended += fallen
        products += np.einsum("sit,sjt->ijt", ground, ground)
        if len(values):
            first = first or (ground[stood][0].copy(), values[0].copy())
            extremes.append(np.array([values.min(axis=2).T, values.max(axis=2).T]))
            plastic += _plastic(problem, values - static)
            squares += np.sum((values - static) ** 2, axis=0)
    standing = sum(batch.shape[2] for batch in extremes)
    if context.executor.exhausted and standing + len(ended) < FEWEST:
        raise BudgetExceeded(too_few_motions(context.executor))
    if first is None or standing < _FEWEST_STANDING:
        raise AnalysisError(_none_stood(ended, standing))
    lowest, highest = np.concatenate(extremes, axis=2)
    reached = (setup.capacities.peaks(*history.extremes(skipped)) for history in ended)
    return Ensemble(
        method,
        time,
        np.maximum(highest, -lowest),
        np.column_stack([setup.capacities.peaks(lowest, highest), *reached]),
        squares / standing,
        products / (standing + len(ended)),
        *first,
        np.concatenate(plastic, axis=1) if plastic else None,
        [replace(history, values=history.values[:, :0].copy()) for history in ended],
        analyses,
    )


def _none_stood(ended: list[History], standing: int) -> str:
    reasons = [history.reason for history in ended if history.broke_down]
    return (
        f"the structure stood through only {standing} of {standing + len(ended)} motions, too few "
        f"for statistics: it collapsed in {len(ended) - len(reasons)}. "
        + (f"{breakdowns(reasons)} " if reasons else "")
        + 'kind = "reliability" gives the probability of failure alone.'
    )


def sample_fractile(values: Array, reliability: float) -> float | None:
    """The quantile, if enough of the values lie on each side of it and it is finite."""
    if len(values) * min(reliability, 1 - reliability) < _FEWEST_BEYOND - 1e-9:
        return None
    if math.isinf(np.quantile(values, reliability, method="higher")):
        return None
    return float(np.quantile(np.nan_to_num(values), reliability))


def _method(problem: Problem) -> str:
    asked, linear = problem.study.analysis.simulation, problem.setup.description.linear
    if asked == "superposition" and not linear:
        raise InputError(
            "analysis.simulation: superposition does not hold for this nonlinear model. Remove the "
            "key, and the motions go through OpenSees."
        )
    return SUPERPOSITION if linear and asked != "opensees" else OPENSEES


def _instants(problem: Problem) -> tuple[Array, int]:
    """The observed instants, and how many steps of lead-in come before them."""
    duration = problem.setup.duration
    rates = [problem.history(n).strongest.crossing_rate for n in range(len(problem.capacities))]
    per_second = max(1 / problem.process.longest_step, 2 * math.pi * max(rates) / _PHASE_STEP)
    steps = max(math.ceil(duration * per_second), _FEWEST_STEPS)
    skipped = math.ceil(problem.lead_in * steps / duration)
    if steps + skipped > _MOST_STEPS:
        raise InputError(
            f"each simulated motion needs {steps + skipped:,} steps, past the limit of "
            f"{_MOST_STEPS:,}. Shorten the duration, narrow band_hz, or give an envelope, which "
            "needs no lead-in to a steady state."
        )
    return np.linspace(0.0, duration, steps + 1), skipped


def _batches(
    problem: Problem, context: Context, simulator: Simulator, samples: int, dt: float, count: int
) -> Iterator[tuple[Array, NDArray[np.bool_], Array, list[History]]]:
    """Motions [samples, inputs, count + REACH], which of them the structure stood through, those
    ones' histories [motions, responses, count], and the analyses of the others.
    """
    setup, static = problem.setup, problem.transfer.static[:, None]
    rng, superposed = context.rng("verification"), _method(problem) == SUPERPOSITION
    system = LinearFilter(problem.transfer.at, dt, count) if superposed else None
    # OpenSees takes far longer than drawing, and wants enough motions at once for all its workers.
    batch = max(simulator.batch // len(static), 1) if superposed else simulator.batch * 8
    question = setup.model, setup.inputs, setup.responses
    with progress.task(_LABEL, samples) as advance:
        for start in range(0, samples, batch):
            drawn = simulator.draw(rng, min(batch, samples - start))
            if system is not None:
                yield drawn, np.ones(len(drawn), dtype=bool), system(drawn) + static, []
            else:
                motions = (GroundMotion(dt, motion[:, :count]) for motion in drawn)
                try:
                    runs = run_transients(
                        context.executor, *question, motions, stops=setup.collapse.stops
                    )
                except BudgetExceeded as exceeded:
                    runs = exceeded.finished
                stood = np.array([run.converged for run in runs], dtype=bool)
                values = np.array([run.values for run in runs]).reshape(-1, len(static), count)
                fallen = [run for run in runs if not run.converged]
                yield drawn[: len(runs)], stood, values[stood], fallen
                if len(runs) < len(drawn):
                    return
            advance(len(drawn))


def _plastic(problem: Problem, dynamic: Array) -> list[Array]:
    table = problem.study.analysis.elasto_plastic
    if table is None or not problem.setup.description.hysteretic:
        return []
    drift = plastic_set(dynamic[:, problem.yielding], table.yield_level)
    travel = np.abs(np.diff(drift)).sum(axis=1)
    return [np.array([travel, drift[:, -1], np.abs(drift).max(axis=1)])]
