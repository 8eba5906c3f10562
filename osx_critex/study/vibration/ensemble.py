"""Simulated ground motions, and the model's responses to them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.motion.filtering import REACH, LinearFilter
from osx_critex.motion.process import Simulator
from osx_critex.study.context import Context
from osx_critex.study.vibration.problem import Problem
from osx_critex.vibration.elasto_plastic import plastic_set

SUPERPOSITION = "Monte Carlo by superposition"
OPENSEES = "Monte Carlo through OpenSees"

_PHASE_STEP = 0.2
"""Radians of the quickest response's mean frequency in a step: peaks are missed by about 0.2%."""
_FEWEST_STEPS, _MOST_STEPS = 1000, 500_000
_FEWEST_BEYOND = 5


@dataclass(frozen=True, eq=False)
class Ensemble:
    """What is kept of the motions: ground in m/s² along the inputs, responses in their units.

    Attributes:
        peaks: [responses, samples], static parts included.
        variances: [responses, time], about the static parts.
        ground_covariance: [inputs, inputs, time].
        first_ground, first_responses: the first motion's histories.
        plastic: the yielding response's plastic travel, last drift and largest drift,
            [3, samples]; only if the model is nonlinear and the study asks for them.
    """

    method: str
    time: Array
    peaks: Array
    variances: Array
    ground_covariance: Array
    first_ground: Array
    first_responses: Array
    plastic: Array | None

    @property
    def samples(self) -> int:
        return int(self.peaks.shape[1])


def simulate(problem: Problem, context: Context) -> Ensemble:
    """Plain Monte Carlo. A stationary process's lead-in is simulated, and then dropped."""
    method = _method(problem)
    samples = problem.study.analysis.samples or (200 if method == OPENSEES else 1000)
    time, skipped = _instants(problem)
    dt, count = float(time[1]), skipped + len(time)
    simulator = Simulator(problem.process, dt, count + REACH, problem.covariance)
    respond = _responder(problem, context, method, dt, count)
    rng, static = context.rng("verification"), problem.transfer.static[:, None]
    peaks, plastic, first = [], [], None
    squares = np.zeros((len(static), len(time)))
    products = np.zeros((*problem.covariance.shape, len(time)))
    # OpenSees takes far longer than drawing, and wants enough motions at once for all its workers.
    batch = simulator.batch * 8 if method == OPENSEES else max(simulator.batch // len(static), 1)
    with progress.task("Simulating motions", samples) as advance:
        for start in range(0, samples, batch):
            drawn = simulator.draw(rng, min(batch, samples - start))
            ground, values = drawn[..., skipped:count], respond(drawn)[..., skipped:]
            first = first or (ground[0].copy(), values[0].copy())
            peaks.append(np.abs(values).max(axis=2).T)
            plastic += _plastic(problem, values - static)
            squares += np.sum((values - static) ** 2, axis=0)
            products += np.einsum("sit,sjt->ijt", ground, ground)
            advance(len(drawn))
    assert first is not None
    return Ensemble(
        method,
        time,
        np.concatenate(peaks, axis=1),
        squares / samples,
        products / samples,
        *first,
        plastic=np.concatenate(plastic, axis=1) if plastic else None,
    )


def sample_fractile(values: Array, reliability: float) -> float | None:
    """The quantile, if enough of the values lie on each side of it."""
    if len(values) * min(reliability, 1 - reliability) < _FEWEST_BEYOND - 1e-9:
        return None
    return float(np.quantile(values, reliability))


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


def _responder(
    problem: Problem, context: Context, method: str, dt: float, count: int
) -> Callable[[Array], Array]:
    """From motions [samples, inputs, count + REACH] to histories [samples, responses, count]."""
    setup = problem.setup
    if method == SUPERPOSITION:
        system = LinearFilter(problem.transfer.at, dt, count)
        return lambda motions: system(motions) + problem.transfer.static[:, None]

    def through_opensees(motions: Array) -> Array:
        each = (GroundMotion(dt, motion[:, :count]) for motion in motions)
        histories = run_transients(
            context.executor, setup.model, setup.inputs, setup.responses, each
        )
        if failed := [history for history in histories if not history.converged]:
            raise AnalysisError(
                f"{len(failed)} of {len(histories)} simulated motions could not be analysed, the "
                f"first at {failed[0].failed_at:.3g} s: {failed[0].reason}. The model may collapse "
                'under this motion; kind = "reliability" counts such analyses as failures.'
            )
        return np.array([history.values for history in histories])

    return through_opensees


def _plastic(problem: Problem, dynamic: Array) -> list[Array]:
    table = problem.study.analysis.elasto_plastic
    if table is None or not problem.setup.description.hysteretic:
        return []
    drift = plastic_set(dynamic[:, problem.study.yielding], table.yield_level)
    travel = np.abs(np.diff(drift)).sum(axis=1)
    return [np.array([travel, drift[:, -1], np.abs(drift).max(axis=1)])]
