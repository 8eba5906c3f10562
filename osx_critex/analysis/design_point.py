"""What one design point shows: its motion, the importance of each variable, and sensitivities."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, IfConverged
from osx_critex.analysis.problem import TransientProblem
from osx_critex.analysis.tables import Sensitivity, motion_table, numbered
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical import named_constraints
from osx_critex.critical.family import Member
from osx_critex.critical.transient.design import Design
from osx_critex.errors import InputError
from osx_critex.simulation import Ground, capacity_at
from osx_critex.simulation.ground import MOST_STEPS

_NUDGE = 1e-3


class Gamma(Frozen):
    ground_motion: float
    capacity: float
    parameters: Mapping[str, float]


class DesignSummary(Frozen):
    """Its values are absent if no search was begun."""

    response: str | None = None
    member: str | None = None
    sign: int | None = None
    time: float | None = None
    instant_probability: IfConverged[float] = None
    capacity: float | None = None
    parameters: Mapping[str, float] | None = None
    gamma: Gamma | None = None
    misalignment: float | None = None
    gradient_correction: float | None = None


class DesignPoint(Frozen):
    problem: TransientProblem
    design: Design

    def summary(self) -> DesignSummary:
        design, structure = self.design, self.problem.structure
        (motion, others), joint = self._gamma(), structure.joint
        by_name = dict(zip(joint.names if joint else (), others[1:].tolist(), strict=True))
        group = structure.group_of(design.response)
        return DesignSummary(
            group.name,
            group.label(design.response),
            design.sign,
            self.problem.ground.observed_time(design.step),
            math.erfc(design.beta / math.sqrt(2)) / 2,
            self._capacity / abs(self._scale),
            joint.named(design.point.others[1:]) if joint else {},
            Gamma(float(np.linalg.norm(motion)), others[0], by_name),
            design.iterate.misalignment,
            design.correction,
        )

    def history(self, ground: Ground | None = None, steps: int | None = None) -> Array:
        """Of every response: one analysis."""
        dynamics, point = self.problem.sampler.dynamics, self.design.point
        dynamics = dynamics.on(ground) if ground else dynamics
        steps = dynamics.ground.steps if steps is None else steps
        return dynamics.histories(point.z[None], point.others[None, 1:], steps)[0].values

    def tables(self, history: Array | None, places: Sequence[int]) -> dict[str, pd.DataFrame]:
        """Of a group, the histories are those of the member that fails at this point."""
        ground, failing, (motion, _) = self.problem.ground, self.design.response, self._gamma()
        columns = numbered("cosine", motion.real) | numbered("sine", motion.imag)
        tables = {"gamma": pd.DataFrame({"omega": ground.grid.omega, **columns})}
        if history is None:
            return tables
        shown = [
            failing if j in self.problem.structure.group_of(failing).places else j for j in places
        ]
        acceleration, size = ground.series.acceleration(self.design.point.z), 4 * ground.steps
        moving = np.nan_to_num(history - self.problem.transfer.static[:, None])[shown]
        omega = 2 * np.pi * np.fft.rfftfreq(size, ground.dt)
        within = omega <= self.problem.earthquake.band[1]
        inputs, responses = (
            ground.dt * np.abs(np.fft.rfft(rows, size))[:, within]
            for rows in (acceleration, moving)
        )
        amplitudes = numbered("ground", inputs) | numbered("response", responses)
        time = ground.time - ground.time[ground.first]
        return tables | {
            "design_motion": motion_table(time, acceleration, history[shown]),
            "design_fourier": pd.DataFrame({"omega": omega[within], **amplitudes}),
        }

    def time_step_change(self) -> float | None:
        """The relative change of the peak when the step is halved: one analysis."""
        problem, ground, step = self.problem, self.problem.ground, self.design.step
        if problem.structure.linear or self.design.abrupt or 2 * ground.steps > MOST_STEPS:
            return None
        # An instant that the study fixes need not be a peak's.
        reach = 0 if problem.settings.peak_time else math.ceil(problem.period / 4 / ground.dt)
        first, last = 2 * max(step - reach, 0), 2 * min(step + reach, ground.steps)
        halved = self._demands(ground.halved(), last)[first:].max()
        return None if math.isnan(halved) else float(halved / self._demand - 1)

    def sensitivities(self, member: Member | None) -> Iterator[Sensitivity]:
        """Of the index. The point is optimal, as the spectrum is unless it is a family's member."""
        earthquake, ground = self.problem.earthquake, self.problem.ground
        iterate = self.design.iterate
        if member is not None:
            variance = iterate.tangent.variance(member.matrix)
            for name, value, matrix, percent in member.nudged():
                rise = iterate.tangent.variance(matrix) / variance - 1
                yield Sensitivity(name, value, index_change=-self.design.beta * rise / 2 / percent)
        elif earthquake.searched and not self.problem.on_surrogate:
            optimum = earthquake.optimum(iterate.tangent.sensitivity, ground.grid)
            by_variance = -self.design.beta / (2 * iterate.tangent.variance(optimum.matrix))
            for name, value in named_constraints(
                earthquake.constraints, earthquake.coherence
            ).items():
                change = by_variance * optimum.sensitivities[name] * value / 100
                yield Sensitivity(name, value, index_change=change)
        if (envelope := earthquake.envelope) is None or self.design.abrupt:
            return
        for name, value in dataclasses.asdict(envelope).items():
            if isinstance(value, float) and value:
                with suppress(InputError):  # the parameter is at the edge of its range
                    moved = replace(
                        ground, envelope=replace(envelope, **{name: value * (1 + _NUDGE)})
                    )
                    rise = self._demands(moved, self.design.step)[-1] - self._demand
                    change = -rise / iterate.steepness / _NUDGE / 100
                    yield Sensitivity(f"envelope {name}", value, index_change=change)

    def _gamma(self) -> tuple[ComplexArray, Array]:
        """Each variable's effect on the demand, times its standard deviation; of unit length."""
        tangent, matrix = self.design.iterate.tangent, self.design.point.matrix
        deviations = np.sqrt([matrix.auto(j).variances for j in range(matrix.inputs)])
        motion, others = tangent.sensitivity * deviations, -tangent.slopes
        if (joint := self.problem.structure.joint) is not None:
            others[1:] = np.linalg.solve(joint.cholesky.T, others[1:])
        length = math.hypot(np.linalg.norm(motion), np.linalg.norm(others))
        return motion / length, others / length

    @property
    def _scale(self) -> float:
        """From the response to the demand that is held against its capacity."""
        skew = float(self.problem.structure.capacities.skews[self.design.response])
        return 1.0 if self.design.sign > 0 else -skew

    @property
    def _capacity(self) -> float:
        capacity = self.problem.structure.capacities[self.design.response]
        return float(capacity_at(capacity, self.design.point.others[0]))

    @property
    def _demand(self) -> float:
        return self._capacity - self.design.iterate.tangent.margin

    def _demands(self, ground: Ground, steps: int) -> Array:
        return np.asarray(self._scale * self.history(ground, steps)[self.design.response])
