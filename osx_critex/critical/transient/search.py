"""The search over the response, the sign and the time of the peak, around HL-RF."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacity
from osx_critex.critical.transient.bundle import Worst
from osx_critex.critical.transient.design_point import CONVERGED, Iterate, iterates
from osx_critex.critical.transient.dynamics import Dynamics, Integrated
from osx_critex.critical.transient.limit_state import LimitState
from osx_critex.critical.transient.point import Point
from osx_critex.critical.transient.superposed import Superposed
from osx_critex.errors import AnalysisError
from osx_critex.motion.spectral_matrix import SpectralMatrix

CONTENDING = 1.15
"""A response whose index is within this factor of the smallest may yet govern."""

_TRUSTED_GRADIENT = 0.03
_REACH = 0.6  # periods on each side in which a peak is followed
_MOST_INSTANTS = 8
_PLATEAU = 0.96  # of the largest linear standard deviation; it sets the spacing of instants


@dataclass(frozen=True, eq=False)
class Design:
    """The likeliest way for one response to fail: a peak of this ``sign``.

    ``opposite`` is how much larger the index is for the other sign. ``correction`` is the relative
    error that finite differences found in the adjoint, if they were taken.
    """

    response: int
    sign: int
    iterate: Iterate
    opposite: float = 0.0
    correction: float | None = None

    @property
    def step(self) -> int:
        return self.iterate.tangent.step

    @property
    def point(self) -> Point:
        return self.iterate.point

    @property
    def beta(self) -> float:
        return self.iterate.beta

    @property
    def converged(self) -> bool:
        return self.iterate.status == CONVERGED

    @property
    def rank(self) -> float:
        """Lower is more critical; still ground is no answer."""
        if self.point.distance == 0:
            return math.inf
        return (self.beta + abs(self.iterate.shortfall)) * (1.0 if self.converged else 1.01)


def governing(designs: Sequence[Design]) -> Design:
    """The most critical."""
    return min(designs, key=lambda design: design.rank)


@dataclass(eq=False)
class Search:
    """Design points of ``dynamics``, whose ``initial`` linear structure says where to begin.

    ``period`` (s) is the structure's longest. ``step`` fixes the instant of failure. ``trail``
    keeps every design point found, the last of them perhaps unfinished, so that a search cut short
    by the budget still has a best one.
    """

    dynamics: Dynamics
    initial: Superposed
    capacities: Sequence[Capacity]
    period: float
    hysteretic: bool
    tolerance: float = 1e-3
    iterations: int = 100
    step: int | None = None
    trail: list[Design] = field(default_factory=list)

    def designs(self, worst: Worst, start: SpectralMatrix) -> list[Design]:
        """For each response, its design point under the spectrum that is worst for it."""
        begun = []
        for response in range(len(self.capacities)):
            step, matrix, stds = self.linear_optimum(response, worst, start)
            origin = Point.origin(matrix, self.dynamics.subject.parameters)
            sign = -1 if self.initial.transfer.static[response] < 0 else 1
            design = self._either_sign(self._solve(response, sign, step, origin, worst), worst)
            begun.append((design, self._spacing(stds)))
        bar = CONTENDING * governing([design for design, _ in begun]).rank
        return [
            self._polished(self._over_time(design, spacing, worst), worst)
            if design.rank <= bar
            else design
            for design, spacing in begun
        ]

    def under(self, matrix: SpectralMatrix, design: Design) -> Design:
        """The design point near this one under another spectrum."""
        if np.array_equal(matrix.psd, design.point.matrix.psd):
            return design
        origin, found = Point.origin(matrix, self.dynamics.subject.parameters), None
        if design.converged:
            start = design.iterate.tangent.nearest_failure(design.point, matrix)
            found = self._again(design, design.step, start, lambda _: matrix)
        if found is None or not found.converged:
            found = self._solve(design.response, design.sign, design.step, origin, lambda _: matrix)
        found = replace(found, opposite=design.opposite)
        return found if design.correction is None else self._polished(found, lambda _: matrix)

    def linear_optimum(
        self, response: int, worst: Worst, matrix: SpectralMatrix
    ) -> tuple[int, SpectralMatrix, Array]:
        """The step and spectrum of the initial structure's largest variance, and its std in time."""
        ground, largest = self.dynamics.ground, 0.0
        if ground.envelope is None:  # only plastic drift makes one instant worse than another
            late = ground.steps if self.hysteretic else ground.first + 3 * self._reach
            step = self.step or min(max(late, 1), ground.steps)
            matrix = worst(self.initial.sensitivities(response, np.array([step]))[0])
            return step, matrix, self.initial.std_history(matrix, response)
        stds = self.initial.std_history(matrix, response)
        for _ in range(_MOST_INSTANTS):
            step, largest = self.step or int(np.argmax(stds)), stds.max()
            matrix = worst(self.initial.sensitivities(response, np.array([step]))[0])
            stds = self.initial.std_history(matrix, response)
            if self.step or stds.max() <= largest * (1 + self.tolerance / 100):
                break
        return step, matrix, stds

    def at(self, response: int, sign: int, step: int, point: Point, status: str) -> Design:
        """A design point that another driver found, with the tangent there."""
        limit = LimitState(self.dynamics, response, self.capacities[response], sign, step)
        for iterate in iterates(limit, point, lambda _: point.matrix, self.tolerance, 0):
            return Design(response, sign, replace(iterate, status=status))
        raise self._unanalysable()

    @property
    def _reach(self) -> int:
        if self.step is not None or isinstance(self.dynamics, Superposed):
            return 0
        return math.ceil(_REACH * self.period / self.dynamics.ground.dt)

    def is_blind(self, step: int) -> bool:
        """Whether the model is too large for the adjoint, so that differences must do its work."""
        return isinstance(self.dynamics, Integrated) and not self.dynamics.can_trace(step)

    def _limit(self, response: int, sign: int, step: int, corrected: bool = False) -> LimitState:
        corrected = corrected or self.is_blind(step + self._reach)
        capacity = self.capacities[response]
        return LimitState(self.dynamics, response, capacity, sign, step, self._reach, corrected)

    def _run(self, limit: LimitState, start: Point, worst: Worst) -> Design | None:
        place, design = len(self.trail), None
        name = self.dynamics.subject.responses[limit.response].name
        label = (
            f"Design point of {name} near {self.dynamics.ground.observed_time(limit.step):.1f} s"
        )
        with progress.task(label, self.iterations) as advance:
            for iterate in iterates(limit, start, worst, self.tolerance, self.iterations):
                design = Design(limit.response, limit.sign, iterate, 0.0, limit.correction)
                self.trail[place:] = [design]
                advance(1)
        return design

    def _solve(self, response: int, sign: int, step: int, start: Point, worst: Worst) -> Design:
        design = self._run(self._limit(response, sign, step), start, worst)
        if design is None:
            raise self._unanalysable()
        return design

    def _again(self, design: Design, step: int, start: Point, worst: Worst) -> Design | None:
        return self._run(self._limit(design.response, design.sign, step), start, worst)

    def _unanalysable(self) -> AnalysisError:
        return AnalysisError(
            f"the first analysis of the search failed: {self.dynamics.subject.failures[-1]}. "
            "Check that the model runs a transient analysis, or shorten search.dt."
        )

    def _either_sign(self, design: Design, worst: Worst) -> Design:
        """One analysis shows whether the structure is as strong the other way."""
        limit = self._limit(design.response, -design.sign, design.step)
        mirrored = design.point.mirrored()
        extra = (limit.margin(mirrored) - design.iterate.tangent.margin) / design.iterate.steepness
        if -self.tolerance <= extra / design.beta <= 10 * self.tolerance:
            return replace(design, opposite=max(extra, 0.0))
        if not abs(extra) < design.beta / 4:
            mirrored = Point.origin(mirrored.matrix, len(mirrored.others) - 1)
        other = self._run(limit, mirrored, worst) or design
        return replace(governing([design, other]), opposite=abs(other.beta - design.beta))

    def _spacing(self, stds: Array) -> int:
        """Steps between the instants to try; none where the first is known to be the worst."""
        ground = self.dynamics.ground
        exact = isinstance(self.dynamics, Superposed) and not self.dynamics.varies
        if self.step or exact or (ground.envelope is None and not self.hysteretic):
            return 0
        plateau = np.count_nonzero(stds[ground.first :] >= _PLATEAU * stds.max())
        return max(min(plateau // 3, (ground.steps - ground.first) // 4), 2 * self._reach, 1)

    def _over_time(self, design: Design, spacing: int, worst: Worst) -> Design:
        """Walk downhill in time, each search starting from the best motion so far, shifted."""
        ground, best, tried = self.dynamics.ground, design, [design]
        if not spacing or self.is_blind(design.step + self._reach) or math.isinf(design.rank):
            return design

        def attempt(step: int) -> bool:
            nonlocal best
            step = min(max(step, ground.first + 1), ground.steps)
            if min(abs(step - one.step) for one in tried) <= spacing / 8:
                return False
            start = best.point.delayed((step - best.step) * ground.dt)
            tried.extend(filter(None, [self._again(best, step, start, worst)]))
            before, best = best, governing(tried)
            return best.rank < (1 - self.tolerance) * before.rank

        for direction in (-1, 1):
            while len(tried) < _MOST_INSTANTS and attempt(best.step + direction * spacing):
                pass
        attempt(_vertex(tried, best))
        return replace(best, opposite=design.opposite)

    def _polished(self, design: Design, worst: Worst) -> Design:
        """Check the adjoint by finite differences, and go on with their help if it needs it."""
        if isinstance(self.dynamics, Superposed) or design.correction is not None:
            return design
        limit = self._limit(design.response, design.sign, design.step, corrected=True)
        if design.point.distance == 0 or math.isnan(limit.margin(design.point)):
            return design
        limit.tangent(design.point)
        checked = replace(design, correction=limit.correction)
        if design.converged and (limit.correction or 0.0) <= _TRUSTED_GRADIENT:
            return checked
        found = self._run(limit, design.point, worst) or checked
        return replace(governing([found, checked]), opposite=design.opposite)


def _vertex(tried: list[Design], best: Design) -> int:
    """The lowest step of a parabola through the best design and its neighbours in time."""
    ordered = sorted(tried, key=lambda design: design.step)
    place = ordered.index(best)
    three = ordered[max(place - 1, 0) : place + 2]
    steps, ranks = [one.step - best.step for one in three], [one.rank for one in three]
    if len(set(steps)) < 3 or math.isinf(max(ranks)):
        return best.step
    curvature, slope, _ = np.polyfit(steps, ranks, 2)
    return best.step - round(slope / (2 * curvature)) if curvature > 0 else best.step
