"""Admissible spectra by a few numbers, and the search among them for the most harmful.

A probability that is simulated has no cheap derivative by each bin. But the worst spectrum is very
nearly the one of largest weighted energy under a cap, for the right weight and cap.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import minimize

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import WorstMatrix, distinct_constraints, worst_matrix
from osx_critex.errors import InputError
from osx_critex.motion import Grid, SpectralMatrix
from osx_critex.notes import Note
from osx_critex.simulation import Candidate

Shape = Callable[[Array], ComplexArray]
"""From its own numbers, the sensitivity c[inputs, bins] whose variance a spectrum maximises."""

RELAXED = {
    **dict.fromkeys(("energy", "zero_crossing_rate", "peak_psd", "upper_bound"), 1e-3),
    **dict.fromkeys(("entropy_rate", "lower_bound"), -1e-3),
}
"""A small relative step in each constraint, which is likelier than not to leave it feasible."""

_NARROWING = 0.8
_DIFFERENCE = 0.25  # wide, since a simulation is rough on a smaller scale
_SETTLED = 2e-3


@dataclass(frozen=True, eq=False)
class Family:
    """x[0] is ln of a width (rad/s) whose cap is energy / width. The rest of x sets the shape.

    With a ``split`` (rad/s), the last two numbers instead raise the weight above that and lower the
    cap there, each by exp(2 x). A higher mode has more chances to fail than its variance shows, and
    gets so little energy that one cap alone would leave it a pure tone.
    """

    shape: Shape
    grid: Grid
    constraints: Sequence[Constraints]
    bounds: CoherenceBounds
    split: float | None = None
    _known: dict[bytes, tuple[Array, WorstMatrix]] = field(default_factory=dict, init=False)

    def solved(self, x: Array) -> tuple[Array, WorstMatrix]:
        """The optimum, and its own x: a width that the constraints do not allow is narrowed."""
        if (key := x.tobytes()) not in self._known:
            self._known[key] = self._narrowed(x.copy())
        return self._known[key]

    def member(self, name: Note, x: Array) -> "Member":
        x, optimum = self.solved(x)
        return Member(name, optimum.matrix, family=self, x=x, gap=optimum.gap)

    def optimum(self, x: Array, constraints: Sequence[Constraints]) -> WorstMatrix:
        """Raises ``InputError`` if the cap is too low for these constraints."""
        caps = (min(c.energy / math.exp(x[0]), c.peak_psd or math.inf) for c in constraints)
        capped = [replace(c, peak_psd=cap) for c, cap in zip(constraints, caps, strict=True)]
        if self.split is None:
            return worst_matrix(self.shape(x[1:]), self.grid, capped, self.bounds)
        above, (raising, lowering) = self.grid.omega > self.split, x[-2:]
        ceiling = np.where(above, constraints[0].energy * math.exp(-x[0] - 2 * lowering), math.inf)
        shape = self.shape(x[1:-2]) * np.exp(above * raising)
        return worst_matrix(shape, self.grid, capped, self.bounds, ceiling)

    def freed(self, x: Array) -> Array:
        """With each of its caps lifted that is no lower than the study's own."""
        x, lift = x.copy(), 1.0
        room = min(c.energy / math.exp(x[0]) / c.highest_psd for c in self.constraints)
        if room > 0.999:
            x[0] -= lift
            if self.split is not None and room * math.exp(-2 * x[-1]) < 0.999:
                x[-1] += lift / 2
        return x

    def _narrowed(self, x: Array) -> tuple[Array, WorstMatrix]:
        while True:
            try:
                return x, self.optimum(x, self.constraints)
            except InputError:
                if math.exp(x[0]) < 1e-3 * self.grid.d_omega.min():  # so the cap is not the cause
                    raise
                x[0] += math.log(_NARROWING)


@dataclass(frozen=True, eq=False, kw_only=True)
class Member(Candidate):
    """``gap`` is that of the convex problem which gave it."""

    family: Family
    x: Array
    gap: float

    def nudged(self) -> Iterator[tuple[str, float, SpectralMatrix, float]]:
        """Each constraint's name and value, this member once it is moved, and by what percent."""
        every = self.family.constraints
        distinct, x = distinct_constraints(every, self.family.bounds), self.family.freed(self.x)
        for place, own in enumerate(distinct):
            for name, value in own.given.items():
                for step in (RELAXED[name], -RELAXED[name]):
                    try:
                        moved = own.moved(name, 1 + step)
                        shared = len(distinct) == 1
                        each = [moved if shared or j == place else c for j, c in enumerate(every)]
                        matrix = self.family.optimum(x, each).matrix
                    except InputError:
                        continue
                    yield name if shared else f"{name}[{place + 1}]", value, matrix, 100 * step
                    break


def reshaped(sensitivity: ComplexArray, weight: Array) -> ComplexArray:
    """With the squared size ``weight[rows, bins]``: of all inputs in one row, or else of each.

    It still says how the inputs must move together.
    """
    if len(weight) > 1:
        return np.asarray(np.exp(1j * np.angle(sensitivity)) * np.sqrt(weight))
    sizes = np.maximum(np.linalg.norm(sensitivity, axis=0), np.finfo(float).tiny)
    return np.asarray(sensitivity / sizes * np.sqrt(weight))


def bumps(omega: Array, centres: Array, breadth: float) -> Array:
    """A row of weights for each centre, which halve at ``breadth`` times that centre from it."""
    return np.asarray(1 / (1 + ((omega / centres[:, None] - 1) / breadth) ** 2))


@dataclass(eq=False)
class Climb:
    """The search of a family within ``limits`` on each of its numbers.

    ``harm`` is of order one, and draws the same random numbers at every call.
    """

    family: Family
    harm: Callable[[SpectralMatrix], float]
    limits: Sequence[tuple[float, float]]
    _seen: dict[tuple[float, ...], float] = field(default_factory=dict)
    _harms: dict[bytes, float] = field(default_factory=dict)

    @property
    def best(self) -> Array:
        """Of all the members so far."""
        return np.array(max(self._seen, key=self._seen.__getitem__))

    def value(self, x: Array) -> float:
        own, optimum = self.family.solved(np.clip(x, *np.transpose(self.limits)).round(6))
        # Between bounds, many members are one spectrum.
        if (key := optimum.matrix.psd.astype(np.complex64).tobytes()) not in self._harms:
            self._harms[key] = self.harm(optimum.matrix)
        return self._seen.setdefault(tuple(own), self._harms[key])

    def from_best_of(self, starts: Sequence[Array], iterations: int) -> Array:
        """The `best` after SLSQP has gone on from the best of these, and of any before."""
        for start in starts:
            self.value(start)
        most = len(self._seen) + iterations * (2 * len(self.limits) + 2)
        # SLSQP's first step is the gradient itself, so that is scaled to two differences.
        scale = 2 * _DIFFERENCE / (float(np.linalg.norm(self._slopes(start := self.best))) or 1.0)

        def loss(x: Array) -> float:
            if len(self._seen) >= most:  # a line search on a rough surface may not end by itself
                raise StopIteration
            return -scale * self.value(x)

        with suppress(StopIteration):
            minimize(
                loss,
                start,
                jac=lambda x: -scale * self._slopes(x),
                method="SLSQP",
                bounds=self.limits,
                options={"maxiter": iterations, "ftol": _SETTLED * scale},
            )
        return self.best

    def _slopes(self, x: Array) -> Array:
        rises = [
            self.value(x + step) - self.value(x - step) for step in _DIFFERENCE * np.eye(len(x))
        ]
        return np.array(rises) / (2 * _DIFFERENCE)
