"""The second-order reliability method (SORM): a paraboloid through the design point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr, ndtri_exp

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability.first_order import FormResult
from osx_critex.reliability.joint import Correlation
from osx_critex.reliability.limit_state import Function, LimitState, Workers
from osx_critex.reliability.search import hlrf
from osx_critex.reliability.standard import CONVERGED, UNDEFINED, Counted, DesignPoint

Formula = Literal["breitung", "hohenbichler", "tvedt"]

_LEAST_FACTOR = 0.05
"""Below this 1 + beta × curvature, the surface hugs the sphere and the formulas blow up."""


@dataclass(frozen=True)
class SormResult:
    """``beta`` is −Φ⁻¹(``failure_probability``); both are NaN unless ``converged``.

    ``curvatures`` are the principal ones in standard normal space, positive where the surface
    bends into the failure domain.
    """

    beta: float
    failure_probability: float
    converged: bool
    status: str
    calls: int
    formula: Formula
    curvatures: tuple[float, ...]
    form: FormResult


def sorm(
    g: Function,
    variables: Mapping[str, Any],
    *,
    correlation: Correlation = None,
    at: FormResult | None = None,
    formula: Formula = "breitung",
    step: float = 0.01,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> SormResult:
    """Correct FORM for curvature (Breitung 1984, Hohenbichler and Rackwitz 1988, Tvedt 1983).

    ``at`` is a result of ``form`` on the same problem; without it, one is found. The curvatures
    take one batch of N (N − 1) + 1 calls, ``step`` standard deviations apart.
    """
    if formula not in get_args(Formula) or not step > 0:
        raise InputError(
            f"formula must be one of {', '.join(get_args(Formula))}, and step above 0."
        )
    state = LimitState(g, variables, correlation, vectorized, workers)
    counted = Counted(state)
    first = at or FormResult.of(hlrf(counted, len(state.joint)), state.joint)
    first.check_variables(state.joint)
    beta, status, curvatures = math.nan, first.status, np.empty(0)
    if first.converged:
        hessian = _tangent_hessian(counted, first.search, step)
        status = UNDEFINED
        if np.isfinite(hessian).all():
            curvatures = np.linalg.eigvalsh(hessian) / np.linalg.norm(first.search.gradient)
            beta = _corrected(first.beta, curvatures, formula)
            status = CONVERGED if math.isfinite(beta) else "the surface is too curved for SORM"
    p, principal = float(ndtr(-beta)), tuple(curvatures.tolist())
    converged = status == CONVERGED
    return SormResult(beta, p, converged, status, counted.calls, formula, principal, first)


def _tangent_hessian(g: Counted, point: DesignPoint, step: float) -> Array:
    """Central second differences along each axis of the tangent plane, and each pair's sum."""
    basis = scipy.linalg.null_space(point.alpha[None]).T
    rows, columns = np.triu_indices(len(basis), 1)
    steps = step * np.vstack([basis, basis[rows] + basis[columns]])
    values = g(np.vstack([point.u, point.u + steps, point.u - steps]))
    second = (values[1:].reshape(2, len(steps)).sum(axis=0) - 2 * values[0]) / step**2
    hessian = np.diag(second[: len(basis)])
    mixed = (second[len(basis) :] - second[rows] - second[columns]) / 2
    hessian[rows, columns] = hessian[columns, rows] = mixed
    return hessian


def _corrected(beta: float, curvatures: Array, formula: Formula) -> float:
    """The generalised index, or NaN where the formula does not apply."""
    if beta < 0:
        # The formulas are for the side of the surface that does not hold the origin.
        return -_corrected(-beta, -curvatures, formula)

    def factor(scale: complex) -> float:
        terms = 1 + scale * curvatures
        return float(np.prod(terms**-0.5).real) if (terms.real > _LEAST_FACTOR).all() else math.nan

    log_tail = float(log_ndtr(-beta))
    hazard = math.exp(-(beta**2) / 2 - log_tail) / math.sqrt(2 * math.pi)
    ratio = factor(hazard if formula == "hohenbichler" else beta)
    if formula == "tvedt":
        further = ratio - factor(beta + 1) + (beta + 1) * (ratio - factor(beta + 1j))
        ratio += (beta - hazard) * further
    return float(-ndtri_exp(log_tail + math.log(ratio))) if ratio > 0 else math.nan
