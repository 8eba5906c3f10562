"""The paper's search: SLSQP over the spectrum, around a response surface for each index.

Abbas and Manohar (2005), part 2, section 3. It needs nothing but values of the limit state, which
makes it a check on the default search, and hundreds of times dearer.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from osx_critex.arrays import Array
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.unknowns import Unknowns
from osx_critex.errors import InputError
from osx_critex.fe import BudgetExceeded
from osx_critex.motion import Grid, SpectralMatrix
from osx_critex.reliability.standard import CONVERGED, UNDEFINED, Batch
from osx_critex.reliability.surface import SurfacePoint, bucher_bourgund

logger = logging.getLogger(__name__)

LimitState = Callable[[SpectralMatrix], Batch]
"""g under a matrix. A point holds the normals of ``harmonic.coefficients``, then the others."""

MOST_ANALYSES = 1_000_000
_USUAL_STEPS = 15
_WIDE_SPREAD = 3.0
_NARROW_SPREAD = 0.3
_DIFFERENCE = 1e-3
_MOST_STARTS = 4
_MISS = 1e-4


@dataclass(frozen=True, eq=False)
class NestedResult:
    """The matrix of smallest index found, and its design point ``u``; ``calls`` counts values of g.

    Unless ``converged``, they are the last estimate, and ``status`` says why the search ended.
    """

    matrix: SpectralMatrix
    beta: float
    u: Array
    status: str
    iterations: int
    calls: int

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED


def nested_analyses(
    grid: Grid, constraints: Sequence[Constraints], bounds: CoherenceBounds | None, others: int
) -> int:
    """About how many values of g the search takes; a grid that needs too many is refused."""
    variables = 2 * len(constraints) * len(grid) + others
    unknowns = len(Unknowns(grid, constraints, bounds or CoherenceBounds()).start)
    analyses = _USUAL_STEPS * (unknowns + 2) * 2 * (2 * variables + 2)
    if analyses > MOST_ANALYSES:
        raise InputError(
            f'search.driver = "response-surface" would need about {analyses:,} analyses on '
            f"{len(grid):,} frequencies, past the limit of {MOST_ANALYSES:,}. Give a few "
            "frequencies in analysis.lines, or use the default driver."
        )
    return analyses


def nested_search(
    limit_state: LimitState,
    others: int,
    grid: Grid,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds | None = None,
    tolerance: float = 1e-3,
    iterations: int = 100,
) -> NestedResult:
    """Minimise the Hasofer-Lind index over the matrix, from the flattest one.

    ``others`` counts the random variables beside the motion's. The search has converged when SLSQP
    has, within ``iterations`` steps, and fresh surfaces fitted at its optimum confirm the index.
    """
    nested_analyses(grid, constraints, bounds, others)
    unknowns = Unknowns(grid, constraints, bounds or CoherenceBounds())
    search = _Search(limit_state, unknowns, 2 * len(constraints) * len(grid) + others, tolerance)
    try:
        status = search.run(iterations)
    except _NoIndex as failure:
        status = f"the response surface gave no index: {failure}"
    except BudgetExceeded:
        if np.isnan(search.beta):
            raise
        status = "the budget ran out during the search"
    matrix = unknowns.matrix(search.x)
    return NestedResult(matrix, search.beta, search.centre, status, search.steps, search.calls)


class _NoIndex(Exception):
    """Ends SLSQP from inside its objective."""


class _Search:
    """The last accepted unknowns ``x``, with their index and design point."""

    def __init__(
        self, limit_state: LimitState, unknowns: Unknowns, variables: int, tolerance: float
    ) -> None:
        self._limit_state, self._unknowns, self._tolerance = limit_state, unknowns, tolerance
        self.x, self.centre, self.beta = unknowns.start, np.zeros(variables), np.nan
        self.steps = self.calls = 0
        self._trial: tuple[Array, SurfacePoint] | None = None

    def run(self, iterations: int) -> str:
        """SLSQP, started again wherever a nearer design point shows at its optimum."""
        self._settle()
        for _ in range(_MOST_STARTS):
            found = minimize(
                self._objective,
                self.x,
                jac=self._gradient,
                method="SLSQP",
                bounds=self._unknowns.limits,
                constraints=self._unknowns.conditions(),
                options={"maxiter": max(iterations - self.steps, 1), "ftol": self._tolerance / 10},
            )
            claimed = self._objective(found.x)
            self._accept()
            settled = self._settle()
            if not found.success or self._unknowns.violation(self.x) > _MISS:
                return f"SLSQP stopped after {self.steps} steps: {found.message.lower()}"
            if not settled.converged:
                return f"the response surface did not settle: {settled.status}"
            if abs(self.beta - claimed) <= 10 * self._tolerance * max(abs(claimed), 1.0):
                return CONVERGED
        return f"the design point still moved after {_MOST_STARTS} runs of SLSQP"

    def _fit(self, x: Array, centre: Array, spread: float, fits: int) -> SurfacePoint:
        g = self._limit_state(self._unknowns.matrix(x))

        def counted(points: Array) -> Array:
            values = np.asarray(g(points), dtype=float)
            self.calls += len(points)
            return values

        # The paper keeps its spread of 3, but secants that wide do not settle on max |L|.
        shrink = 0.5 if fits > 2 else 1.0
        fit = partial(bucher_bourgund, tolerance=self._tolerance, max_iterations=fits)
        return fit(counted, centre, spread=spread, shrink=shrink)

    def _settle(self) -> SurfacePoint:
        """The index in full: from the origin, and from the design point so far if there is one."""
        found = [self._fit(self.x, np.zeros_like(self.centre), _WIDE_SPREAD, 20)]
        if self.centre.any():
            found.append(self._fit(self.x, self.centre, _NARROW_SPREAD, 20))
        usable = [point for point in found if np.isfinite(point.misfit)] or found
        best = min(usable, key=lambda point: (not point.converged, point.beta + point.misfit))
        self.beta, self.centre, self._trial = _index(best), best.u, None
        return best

    def _two_fits(self, x: Array) -> SurfacePoint:
        return self._fit(x, self.centre, _NARROW_SPREAD, 2)

    def _objective(self, x: Array) -> float:
        if self._trial is None or not np.array_equal(self._trial[0], x):
            self._trial = x.copy(), self._two_fits(x)
        return _index(self._trial[1])

    def _accept(self) -> None:
        assert self._trial is not None
        self.x, point = self._trial
        self.beta, self.centre = _index(point), point.u

    def _gradient(self, x: Array) -> Array:
        """Forward differences of the index, every surface starting from the same centre."""
        value = self._objective(x)
        highest = np.array([high for _, high in self._unknowns.limits])
        steps = np.where(x + _DIFFERENCE > highest, -_DIFFERENCE, _DIFFERENCE)
        shifted = np.array([_index(self._two_fits(x + step)) for step in np.diag(steps)])
        self._accept()
        self.steps += 1
        logger.info("SLSQP step %d: index %.4f after %d analyses", self.steps, value, self.calls)
        return (shifted - value) / steps


def _index(point: SurfacePoint) -> float:
    """The surface's index, moved on to where the true limit state is zero."""
    if not np.isfinite(point.misfit):
        raise _NoIndex(UNDEFINED if np.isfinite(point.beta) else point.status)
    return point.beta + point.misfit
