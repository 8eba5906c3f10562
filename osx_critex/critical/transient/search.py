"""The search over the response, the sign and the time of the peak, around HL-RF."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.critical.transient.bundle import Worst
from osx_critex.critical.transient.design import Design, governing
from osx_critex.critical.transient.design_point import Iterate, iterates
from osx_critex.critical.transient.limit_state import LimitState
from osx_critex.critical.transient.parameters import descend
from osx_critex.critical.transient.point import Point
from osx_critex.errors import AnalysisError
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation import Capacities, Dynamics, Integrated, Superposed

CONTENDING = 1.15
"""A response whose index is within this factor of the smallest may yet govern."""

_TRUSTED_GRADIENT = 0.03
_LOOSER = 6
_REACH = 0.6  # periods on each side in which a peak is followed
_MOST_INSTANTS = 8
_PLATEAU = 0.96  # of the largest linear standard deviation; it sets the spacing of instants


@dataclass(eq=False)
class DesignPointSearch:
    """Design points of ``dynamics``, whose ``initial`` linear structure says where to begin.

    The motion is sought at fixed standard normal ``parameters``, and then these around it.
    ``period`` (s) is the structure's longest. ``step`` fixes the instant of failure. ``trail``
    keeps every design point found, the last of them perhaps unfinished, so that a search cut short
    by the budget still has a best one.
    """

    dynamics: Dynamics
    initial: Superposed
    parameters: Array
    capacities: Capacities
    period: float
    hysteretic: bool
    tolerance: float = 1e-3
    iterations: int = 100
    step: int | None = None
    trail: list[Design] = field(default_factory=list)

    def designs(
        self, worst: Worst, start: SpectralMatrix, responses: Sequence[int]
    ) -> list[Design]:
        """For each of these responses, its design point under the spectrum that is worst for it."""
        begun, margins = [], self.capacities.margins(self.initial.transfer.static)
        for response in responses:
            step, matrix, stds = self.linear_optimum(response, worst, start)
            if self.hysteretic and not self.step:
                step = min(step, self._soon_after_the_strongest())
            origin = Point.origin(matrix)
            sign = -1 if margins[response] < 0 else 1
            design = self._either_sign(self._solve(response, sign, step, origin, worst), worst)
            begun.append((design, self._spacing(stds)))
        # On the FE model a refinement is most of the cost, so only the governing one gets it.
        contending = CONTENDING if isinstance(self.dynamics, Superposed) else 1.0
        bar = contending * governing([design for design, _ in begun]).rank
        refined = [
            self._polished(self._over_time(design, spacing, worst), worst)
            if design.rank <= bar
            else design
            for design, spacing in begun
        ]
        return [self._over_parameters(design, worst) for design in refined]

    def under(self, matrix: SpectralMatrix, design: Design) -> Design:
        """The design point near this one under another spectrum."""
        if np.array_equal(matrix.psd, design.point.matrix.psd):
            return design
        search, none = replace(self, parameters=design.point.others[1:]), np.zeros(0)
        design, found = design.with_parameters(none, none), None
        if design.converged:
            start = design.iterate.tangent.nearest_failure(design.point, matrix)
            found = search._again(design, design.step, start, lambda _: matrix)
        if found is None or not found.converged:
            place = design.response, design.sign, design.step
            found = search._solve(*place, Point.origin(matrix), lambda _: matrix)
        found = replace(found, opposite=design.opposite)
        if design.correction is not None:
            found = search._polished(found, lambda _: matrix)
        return search._over_parameters(found, lambda _: matrix)

    def linear_optimum(
        self, response: int, worst: Worst, matrix: SpectralMatrix
    ) -> tuple[int, SpectralMatrix, Array]:
        """The step and spectrum of the initial structure's largest variance, and its stds."""
        ground = self.dynamics.ground
        if ground.envelope is None:  # one instant is as bad as another
            step = self.step or min(max(ground.first + 3 * self._reach, 1), ground.steps)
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
        parameters, point = point.others[1:], point.with_parameters(np.zeros(0))
        capacity, skew = self.capacities[response], self.capacities.skews[response]
        limit = LimitState(self.dynamics, parameters, response, capacity, sign, step, skew=skew)
        if math.isnan(limit.margin(point)):
            raise self._unanalysable()
        tangent = limit.tangent(point)
        iterate = Iterate(point, tangent, tangent.nearest_failure(point, point.matrix), status)
        slopes = -parameters / max(point.distance, 1e-9)  # as they are at any design point
        return Design(response, sign, iterate).with_parameters(parameters, slopes)

    @property
    def _reach(self) -> int:
        if self.step is not None or isinstance(self.dynamics, Superposed):
            return 0
        return math.ceil(_REACH * self.period / self.dynamics.ground.dt)

    def _soon_after_the_strongest(self) -> int:
        """Yielding shortens a structure's memory, so its worst instant follows the envelope's."""
        ground = self.dynamics.ground
        if ground.envelope is None:
            return ground.steps
        return int(np.argmax(ground.envelope(ground.time))) + 2 * self._reach

    def is_blind(self, step: int) -> bool:
        """Whether the model is too large for the adjoint, so that differences must do its work."""
        return isinstance(self.dynamics, Integrated) and not self.dynamics.can_trace(step)

    def _limit(self, response: int, sign: int, step: int, corrected: bool = False) -> LimitState:
        corrected = corrected or self.is_blind(step + self._reach)
        capacity, skew = self.capacities[response], self.capacities.skews[response]
        place = response, capacity, sign, step, self._reach
        return LimitState(self.dynamics, self.parameters, *place, corrected, skew)

    def _run(self, limit: LimitState, start: Point, worst: Worst) -> Design | None:
        place, design = len(self.trail), None
        # Differences are dear, and resolve no more than this in so few directions.
        tolerance = self.tolerance * (_LOOSER if limit.corrected else 1)
        name = self.dynamics.subject.responses[limit.response].name
        label = (
            f"Design point of {name} near {self.dynamics.ground.observed_time(limit.step):.1f} s"
        )
        with progress.task(label, self.iterations) as advance:
            for iterate in iterates(limit, start, worst, tolerance, self.iterations):
                design = Design(limit.response, limit.sign, iterate, 0.0, limit.correction)
                self.trail[place:] = [design.with_parameters(self.parameters, 0 * self.parameters)]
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
        *_, reason = "the structure collapsed", *self.dynamics.subject.failures
        return AnalysisError(
            f"the first analysis of the search failed: {reason}. "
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
            mirrored = Point.origin(mirrored.matrix)
        other = self._run(limit, mirrored, worst) or design
        return replace(governing([design, other]), opposite=abs(other.beta - design.beta))

    def _spacing(self, stds: Array) -> int:
        """Steps between the instants to try; none where the first is known to be the worst."""
        ground = self.dynamics.ground
        exact = isinstance(self.dynamics, Superposed)
        if self.step or exact or (ground.envelope is None and not self.hysteretic):
            return 0
        plateau = int(np.count_nonzero(stds[ground.first :] >= _PLATEAU * stds.max()))
        return max(min(plateau // 3, (ground.steps - ground.first) // 4), 2 * self._reach, 1)

    def _over_time(self, design: Design, spacing: int, worst: Worst) -> Design:
        """Walk downhill in time, each search starting from the best motion so far, shifted."""
        ground, best, tried = self.dynamics.ground, design, [design]
        if not spacing or math.isinf(design.rank):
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
        if design.converged and not self.hysteretic:
            error = limit.slope_error(design.point, design.iterate.tangent)
            if error <= _TRUSTED_GRADIENT:
                return replace(design, correction=error)
        if design.point.distance == 0 or math.isnan(limit.margin(design.point)):
            return design
        limit.tangent(design.point)
        checked = replace(design, correction=limit.correction)
        if design.converged and (limit.correction or 0.0) <= _TRUSTED_GRADIENT:
            return checked
        found = self._run(limit, design.point, worst) or checked
        return replace(governing([found, checked]), opposite=design.opposite)

    def _over_parameters(self, design: Design, worst: Worst) -> Design:
        """Each structure's search starts from the motion of the nearest one before it."""
        if not (len(self.parameters) and design.converged):
            return design.with_parameters(self.parameters, 0 * self.parameters)
        known = {tuple(self.parameters): design}
        corrected = (design.correction or 0.0) > _TRUSTED_GRADIENT

        def index(parameters: Array) -> float:
            if (key := tuple(parameters)) not in known:
                near = known[min(known, key=lambda other: math.dist(other, key))]
                search = replace(self, parameters=parameters, trail=[])
                limit = search._limit(near.response, near.sign, near.step, corrected)
                linear = isinstance(self.dynamics, Superposed)  # its first step is exact
                found = search._run(
                    limit, Point.origin(near.point.matrix) if linear else near.point, worst
                )
                if found is None or not found.converged:
                    return math.nan
                known[key] = found
            return known[key].beta

        descent = descend(index, self.parameters, self.tolerance)
        iterate = known[tuple(descent.parameters)].iterate
        if not descent.converged:
            iterate = replace(iterate, status="the search over the random parameters stalled")
        found = replace(design, iterate=iterate).with_parameters(descent.parameters, descent.slopes)
        self.trail.append(found)
        return found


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
