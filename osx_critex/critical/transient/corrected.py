"""A design point by HL-RF through the FE model, started from a surrogate's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from osx_critex.critical.transient.design import Design
from osx_critex.critical.transient.design_point import Iterate, iterates
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.critical.transient.predicted import DISTANCES, Predicted, at_distance
from osx_critex.fe import History
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Dynamics, Integrated, capacity_at

_STEPS, _MOST_PAIRS = 5, 8
_ON_SURFACE = 0.005  # of the distance
_LEAST_SLOPE = 0.1


class _Peak(NamedTuple):
    """What the FE model did at a point: ``excess`` is ln(demand / capacity)."""

    point: Point
    excess: float
    value: float
    response: int
    step: int
    ended: bool


@dataclass(eq=False)
class Corrected:
    """The limit state ln(capacity / demand) of the surrogate's failure mode, on the FE model.

    Its gradient is the adjoint's where the model is small enough, and otherwise the surrogate's.
    """

    predicted: Predicted
    dynamics: Dynamics
    _known: dict[bytes, _Peak] = field(default_factory=dict)
    _tangents: dict[bytes, Tangent] = field(default_factory=dict)

    def design(self, starts: Sequence[Point]) -> Design | None:
        """In about 20 analyses; none if the model never just fails along the way."""
        seen = self._peaks([one for point in starts[:2] for one in (point, point.mirrored())])
        sides = [max(pair, key=lambda peak: peak.excess) for pair in (seen[:2], seen[2:])]
        # The surrogate is searched again, at the height that the FE model has shown.
        moved = self._peaks([self._shifted(peak).descended(peak.point) for peak in sides])
        best = min([*moved, *sides], key=self._index)
        matrix, start = best.point.matrix, best.point
        if self.tangent(start).variance(matrix) > 0:
            *_, last = iterates(self, start, lambda _: matrix, _ON_SURFACE / 5, _STEPS)
            (best,) = self._peaks([last.point])
        return self._on_surface(best, abs(self._index(seen[0]) - self._index(seen[1])))

    def margin(self, point: Point) -> float:
        return -self._peaks([point])[0].excess

    def tangent(self, point: Point) -> Tangent:
        if (key := point.standard.tobytes()) not in self._tangents:
            (peak,), dynamics = self._peaks([point]), self.dynamics
            own = replace(self.predicted.tangent(point), margin=-peak.excess, step=peak.step)
            if isinstance(dynamics, Integrated) and dynamics.can_trace(peak.step):
                adjoint = dynamics.sensitivity(point.z, point.others[1:], peak.response, peak.step)
                own = replace(own, sensitivity=adjoint / peak.value)
            self._tangents[key] = own
        return self._tangents[key]

    def _shifted(self, peak: _Peak) -> Predicted:
        return replace(self.predicted, shift=peak.excess + self.predicted.margin(peak.point))

    def _index(self, peak: _Peak) -> float:
        """About where its direction meets the FE model's limit surface."""
        return self._shifted(peak).on_surface(peak.point).distance

    def _on_surface(self, start: _Peak, opposite: float) -> Design | None:
        """By the secant rule on logarithms, two analyses at a time."""
        seen, near, width = [start], start, math.inf
        guess = math.log(self._index(start) / start.point.distance)
        for _ in range(_MOST_PAIRS):
            guess = min(max(guess, -1.0), 1.0)
            further = guess + math.copysign(min(max(abs(guess) / 3, 0.02), width / 4), guess)
            distances = near.point.distance * np.exp([guess, further])
            seen += self._peaks([at_distance(near.point, distance) for distance in distances])
            seen.sort(key=lambda peak: peak.point.distance)
            # The first that fails and the one before it, or else the two nearest to that place.
            place = next((n for n, peak in enumerate(seen) if peak.excess >= 0), len(seen) - 1)
            inner, outer = seen[max(place, 1) - 1 :][:2]
            near = min(inner, outer, key=lambda peak: abs(peak.excess))
            apart = max(math.log(outer.point.distance / inner.point.distance), 1e-9)
            slope = max((outer.excess - inner.excess) / apart, _LEAST_SLOPE)
            guess, width = (
                -near.excess / slope,
                apart if inner.excess < 0 <= outer.excess else math.inf,
            )
            if outer.ended and width < math.inf:  # the margin jumps there, so halve the bracket
                if width <= 4 * _ON_SURFACE:
                    found = self._design(
                        outer._replace(excess=0.0), self.tangent(start.point), 1.0, opposite
                    )
                    return replace(found, correction=None, abrupt=True)
                near, guess = inner, width / 2
            elif abs(guess) <= _ON_SURFACE:
                return self._design(near, self.tangent(start.point), slope, opposite)
            if near.point.distance >= DISTANCES[-1]:
                break
        return None

    def _design(self, peak: _Peak, gradient: Tangent, slope: float, opposite: float) -> Design:
        """With the gradient in the response's units, and as steep as the FE model was."""
        point, capacities = peak.point, self.predicted.surrogate.measurer.modes.capacities
        promised = -gradient.change_to(point)
        if not promised > _LEAST_SLOPE / 10:  # then the point's own direction is the better guess
            inverse = np.linalg.pinv(point.matrix.factor, rcond=1e-7)
            along = np.einsum("nkj,kn->jn", inverse, point.normals.conj())
            gradient = Tangent(0.0, along, -point.others, 0)
        capacity = float(capacity_at(capacities[peak.response], point.others[0]))
        scale, margin = (
            -capacity * slope / gradient.change_to(point),
            -capacity * math.expm1(peak.excess),
        )
        tangent = Tangent(margin, scale * gradient.sensitivity, scale * gradient.slopes, peak.step)
        aim = tangent.lowered(at_distance(point, 0.0), margin - tangent.change_to(point))
        iterate, sign = Iterate(point, tangent, aim, CONVERGED), 1 if peak.value > 0 else -1
        return Design(peak.response, sign, iterate, opposite, abs(promised / slope - 1))

    def _peaks(self, points: Sequence[Point]) -> list[_Peak]:
        keys = [point.standard.tobytes() for point in points]
        if new := {key: p for key, p in zip(keys, points, strict=True) if key not in self._known}:
            z, others = (
                np.array([p.z for p in new.values()]),
                np.array([p.others for p in new.values()]),
            )
            histories = self.dynamics.histories(z, others[:, 1:], self.dynamics.ground.steps)
            self._known.update(zip(new, map(self._peak, new.values(), histories), strict=True))
        return [self._known[key] for key in keys]

    def _peak(self, point: Point, history: History) -> _Peak:
        modes, first = self.predicted.surrogate.measurer.modes, self.dynamics.ground.first
        responses, capacities = self.dynamics.subject.responses, modes.capacities
        members = [j for j in modes.members[self.predicted.mode] if not responses[j].residual]
        values = np.nan_to_num(history.values[members, first:])
        limits = np.maximum([capacity_at(capacities[j], point.others[0]) for j in members], 1e-100)
        shares = np.maximum(values, -values * capacities.skews[members, None]) / limits[:, None]
        row, step = divmod(int(np.argmax(shares)), shares.shape[1])
        excess = math.log(max(shares[row, step], 1e-12))
        if not history.converged:  # it counts as a failure
            excess = max(excess, 0.1)
        return _Peak(
            point,
            excess,
            values[row, step] or limits[row],
            members[row],
            max(first + step, 1),
            not history.converged,
        )
