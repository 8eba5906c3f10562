"""An elasto-plastic oscillator that seldom yields, from its elastic twin's moments.

After Karnopp, Scharton and Vanmarcke, as in Nigam (1991), eqs. 85 to 105. Excursions past the yield
displacement come in clumps, which arrive as a Poisson process at Vanmarcke's rate (eq. 97).

``"lecture"`` gives each clump the jump of eqs. 98 and 99, of mean σ² / (2 X_y), and takes the
ductility from eq. 105. That is about half of what simulation shows, since the velocity at a
crossing has Rayleigh's distribution and not that of any instant. ``"rayleigh"`` therefore gives a
clump an exponential plastic travel of mean σ² / X_y, splits it among the clump's excursions, and
takes the ductility from the largest value of the random walk that results.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson
from scipy.optimize import brentq

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.vibration.moments import MomentHistory
from osx_critex.vibration.peaks import require_probability

PlasticModel = Literal["rayleigh", "lecture"]

_EIGENFUNCTIONS = 400


@dataclass(frozen=True)
class PlasticResponse:
    """Plastic deformation at the end of the shaking, in the units of ``yield_level``.

    Attributes:
        clumps: the expected number of clumps of excursions.
        travel_mean, travel_std: of the sum of all plastic steps, whatever their sign (eq. 95).
            Times the yield force, it is the energy that yielding dissipates.
        drift_std: of the permanent set, whose mean is zero (eq. 94).
        jump: the mean size of a clump's net step.
    """

    model: PlasticModel
    yield_level: float
    clumps: float
    travel_mean: float
    travel_std: float
    drift_std: float
    jump: float

    @property
    def yield_probability(self) -> float:
        return -math.expm1(-self.clumps)

    def ductility_sf(self, ductility: ArrayLike) -> Array:
        """The probability that 1 + max abs(drift) / ``yield_level`` passes each value (eq. 96)."""
        ductility = np.asarray(ductility, dtype=float)
        if self.clumps == 0:
            return np.where(ductility < 1, 1.0, 0.0)
        reach = np.maximum(ductility - 1, 0.0) * self.yield_level / self.jump
        if self.model == "rayleigh":
            exceeded = _walk_sf(reach, self.clumps)
        else:
            log_count = self.clumps + math.log(self.yield_probability)
            exceeded = -np.expm1(-np.exp(np.minimum(log_count - reach, 50.0)))
        return np.where(ductility < 1, 1.0, exceeded)

    @property
    def ductility_mean(self) -> float:
        """The mean ductility, which counts as one where there is no yielding."""
        ductility = np.linspace(1.0, self._out_of_reach, 401)
        return 1 + float(simpson(self.ductility_sf(ductility), x=ductility)) if self.jump else 1.0

    def ductility_fractile(self, reliability: float) -> float:
        """The ductility that is not passed with this probability."""
        require_probability(reliability)

        def excess(ductility: float) -> float:
            return float(self.ductility_sf(ductility)) - (1 - reliability)

        if excess(1.0) <= 0:
            return 1.0
        if excess(self._out_of_reach) > 0:
            raise InputError(f"reliability = {reliability!r} is too near one for this estimate.")
        return float(brentq(excess, 1.0, self._out_of_reach))

    @property
    def _out_of_reach(self) -> float:
        jumps = 10 * math.sqrt(self.clumps) if self.model == "rayleigh" else self.clumps
        return 1 + (25 + jumps) * self.jump / self.yield_level


def plastic_response(
    history: MomentHistory, yield_level: float, model: PlasticModel = "rayleigh"
) -> PlasticResponse:
    """The estimates for an oscillator whose displacement, were it elastic, has this ``history``."""
    if not 0 < yield_level < math.inf:
        raise InputError(f"the yield level {yield_level:g} must be positive.")
    if model not in get_args(PlasticModel):
        raise InputError(
            f"the elasto-plastic model {model!r} is not one of {get_args(PlasticModel)}."
        )
    rate = history.decay_rates(yield_level)

    def total(each: Array | float) -> float:
        return float(np.trapezoid(rate * each, history.time))

    clumps = total(1.0)
    if clumps < 1e-200:
        return PlasticResponse(model, yield_level, 0.0, 0.0, 0.0, 0.0, 0.0)
    if model == "lecture":
        step = history.m0 / (2 * yield_level)
        # A χ² step has a mean square of three times its squared mean.
        spread = math.sqrt(total(3 * step**2))
        travel = total(step)
        return PlasticResponse(model, yield_level, clumps, travel, spread, spread, travel / clumps)
    step = history.m0 / yield_level
    crossings = history.decay_rates(yield_level, "poisson")
    excursions = np.maximum(crossings / np.maximum(rate, 1e-300), 1.0)  # in a clump
    travel_std = math.sqrt(total(2 * step**2))
    drift_variance = total(2 * step**2 / excursions)
    drift_std, jump = math.sqrt(drift_variance), math.sqrt(drift_variance / (2 * clumps))
    return PlasticResponse(model, yield_level, clumps, total(step), travel_std, drift_std, jump)


def plastic_set(displacement: Array, yield_level: float) -> Array:
    """The plastic part of each history [..., steps] of an elasto-plastic spring's deformation."""
    plastic = np.zeros_like(displacement)
    for step in range(1, displacement.shape[-1]):
        here = displacement[..., step]
        plastic[..., step] = np.clip(plastic[..., step - 1], here - yield_level, here + yield_level)
    return plastic


def _walk_sf(reach: Array, clumps: float) -> Array:
    """The chance that a Poisson number of unit Laplace steps ever leaves ± ``reach``.

    Inside the barriers a step's kernel has the eigenfunctions cos(θ x / reach), where
    θ tan θ = reach, with the eigenvalues 1 / (1 + (θ / reach)²).
    """
    reach = np.maximum(reach, 1e-12)[..., None]
    turns = np.pi * np.arange(_EIGENFUNCTIONS)
    theta = turns + np.arctan2(reach, turns + np.sqrt(reach))
    for _ in range(8):
        theta -= (theta - turns - np.arctan2(reach, theta)) / (1 + reach / (reach**2 + theta**2))
    weights = 2 * np.sin(theta) / (theta + np.sin(theta) * np.cos(theta))
    weights[..., -1] /= 2  # the series alternates
    kept = clumps / (1 + (theta / reach) ** 2)
    inside_after_steps = np.sum(weights * np.exp(kept - clumps) * -np.expm1(-kept), axis=-1)
    return np.maximum(-math.expm1(-clumps) - inside_after_steps, 0.0)
