"""Two ways for SLSQP to maximise a smooth function of the spectrum under the constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.worst import flattest_spectrum, worst_spectrum
from osx_critex.motion import Grid, Spectrum
from osx_critex.reliability.standard import CONVERGED

Objective = Callable[[Spectrum], tuple[float, Array]]
"""The value to maximise, and its derivative by each bin's variance."""

_MOST_VERTICES = 80
_FLAT_ENOUGH = 2e-4


@dataclass(frozen=True, eq=False)
class Ascent:
    """Where a search ended.

    Attributes:
        rise: the most that the objective's tangent gains anywhere within the constraints. It is
            zero at a local optimum, and for a linear objective it bounds the global one.
        sensitivities: the optimum's derivative by each constraint in force.
    """

    spectrum: Spectrum
    value: float
    rise: float
    sensitivities: dict[str, float]
    status: str = CONVERGED


def over_vertices(
    objective: Objective, starts: Sequence[Spectrum], constraints: Constraints
) -> Ascent:
    """Simplicial decomposition, for an objective of order one such as a reliability index.

    SLSQP finds the best blend of a few feasible spectra, which is feasible too, and the convex
    solver adds the spectrum that the tangent there favours.
    """
    grid = starts[0].grid
    vertices = np.array([start.psd for start in starts])
    blend = np.eye(len(starts))[np.argmax([objective(start)[0] for start in starts])]
    for _ in range(_MOST_VERTICES):
        blend = _best_blend(objective, grid, vertices, blend)
        ascent, favoured = _examined(objective, Spectrum(grid, blend @ vertices), constraints)
        if ascent.rise <= _FLAT_ENOUGH * max(abs(ascent.value), 1.0):
            return ascent
        used = blend > 1e-12
        vertices, blend = np.vstack([vertices[used], favoured.psd]), np.append(blend[used], 0.0)
    return replace(ascent, status=f"the search over spectra reached {_MOST_VERTICES} steps")


def over_lines(objective: Objective, grid: Grid, constraints: Constraints) -> Ascent:
    """SLSQP over each line's variance (Abbas and Manohar 2005, part 1, eqs. 12 and 13)."""
    constraints.require_on_band(grid)
    start = flattest_spectrum(grid, constraints)
    to_psd = constraints.energy / grid.d_omega
    scale = float(np.abs(objective(start)[1]).max()) * constraints.energy or 1.0

    def loss(shares: Array) -> tuple[float, Array]:
        value, weight = objective(Spectrum(grid, np.maximum(shares, 0.0) * to_psd))
        return -value / scale, -weight * constraints.energy / scale

    found = minimize(
        loss,
        start.psd / to_psd,
        jac=True,
        method="SLSQP",
        bounds=share_limits(grid, constraints),
        constraints=_line_constraints(grid, constraints),
        options={"maxiter": 2000, "ftol": 1e-12},
    )
    spectrum = Spectrum(grid, np.maximum(found.x, 0.0) * to_psd)
    ascent, _ = _examined(objective, spectrum, constraints)
    if broken := constraints.broken_by(spectrum):
        return replace(
            ascent, status=f"SLSQP did not meet {' and '.join(broken)} ({found.message})"
        )
    # SLSQP's own verdict can be wrong either way; the tangent's rise cannot.
    if ascent.rise > 1e-3 * max(abs(ascent.value), 1e-3 * scale):
        return replace(ascent, status=f"SLSQP stopped short of an optimum ({found.message})")
    return ascent


def share_limits(grid: Grid, constraints: Constraints) -> list[tuple[float, float]]:
    """The least and the largest share of the energy that each bin may hold."""
    shares = np.minimum(np.array(constraints.range_on(grid)) * grid.d_omega / constraints.energy, 1)
    return [(least, most) for least, most in shares.T.tolist()]


def _line_constraints(grid: Grid, constraints: Constraints) -> list[dict[str, object]]:
    """On each line's share of the energy."""
    rows = [np.ones(len(grid))]
    if constraints.zero_crossing_rate is not None:
        rows.append((grid.omega / (2 * np.pi * constraints.zero_crossing_rate)) ** 2)
    moments = np.array(rows)
    found: list[dict[str, object]] = [
        {"type": "eq", "fun": lambda x: moments @ x - 1, "jac": lambda x: moments}
    ]
    if constraints.entropy_rate:
        gain = constraints.energy / (grid.d_omega * constraints.reference_psd)
        weights = grid.d_omega / (2 * grid.d_omega.sum() * constraints.entropy_rate)
        found.append(
            {
                "type": "ineq",
                "fun": lambda x: weights @ np.log1p(gain * np.maximum(x, 0.0)) - 1,
                "jac": lambda x: weights * gain / (1 + gain * np.maximum(x, 0.0)),
            }
        )
    return found


def _best_blend(objective: Objective, grid: Grid, vertices: Array, start: Array) -> Array:
    def on_simplex(blend: Array) -> Array:
        return np.asarray(np.maximum(blend, 0.0) / np.maximum(blend, 0.0).sum())

    def loss(blend: Array) -> tuple[float, Array]:
        value, weight = objective(Spectrum(grid, np.maximum(blend, 0.0) @ vertices))
        return -value, -vertices @ (weight * grid.d_omega)

    found = minimize(
        loss,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0.0, 1.0)] * len(start),
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1, "jac": np.ones_like},
        options={"maxiter": 50, "ftol": 1e-10},
    )
    return min((on_simplex(found.x), start), key=lambda blend: loss(blend)[0])


def _examined(
    objective: Objective, spectrum: Spectrum, constraints: Constraints
) -> tuple[Ascent, Spectrum]:
    """The state at a spectrum, and the spectrum that the tangent there favours."""
    value, weight = objective(spectrum)
    tangent = worst_spectrum(weight, spectrum.grid, constraints)
    rise = abs(tangent.bound - float(weight @ spectrum.variances))
    return Ascent(spectrum, value, rise, tangent.sensitivities), tangent.spectrum
