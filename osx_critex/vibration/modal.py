"""A response as a combination of modes, under correlated components (Nigam 1991, eqs. 58 to 80)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.process import GroundProcess
from osx_critex.vibration.equivalent import equivalent_damping
from osx_critex.vibration.moments import CrossMoments, MomentHistory, cross_moments


@dataclass(frozen=True, eq=False)
class Modes:
    """Classical modes of frequency ``omega`` (rad/s) and damping ratio ``zeta``.

    A response is Σ ``participation[response, mode, input]`` · y, where y is the displacement of
    that mode's oscillator under that input (eq. 63's L).
    """

    omega: Array
    zeta: Array
    participation: Array

    def __post_init__(self) -> None:
        if np.ndim(self.participation) != 3 or np.shape(self.participation)[1] != len(self.omega):
            raise InputError("participation must be [responses, modes, inputs].")
        if len(self.zeta) != len(self.omega) or not np.min([self.omega, self.zeta]) > 0:
            raise InputError("each mode needs a positive frequency and a positive damping ratio.")

    def oscillators(self, omega: ComplexArray) -> ComplexArray:
        """Each mode's displacement per unit ground acceleration, [1, modes, frequencies]."""
        natural, zeta = self.omega[:, None], self.zeta[:, None]
        return -1 / (natural**2 - omega**2 + 2j * zeta * natural * omega)[None]


@dataclass(frozen=True, eq=False)
class Combination:
    """One response by three rules.

    Attributes:
        complete: every cross term integrated exactly (eq. 70).
        cqc: cross terms from the modes' correlation under white noise.
        srss: no cross terms (eq. 76).
        shares: each mode's part of the largest variance, cross terms included (eq. 78).
        alone: each mode's standard deviation at that instant, were it the only one.
    """

    complete: MomentHistory
    cqc: MomentHistory
    srss: MomentHistory
    shares: Array
    alone: Array


def modal_correlation(omega: Array, zeta: Array) -> Array:
    """ρ[i, j] of two modes' steady displacements under white noise (Der Kiureghian 1980).

    It stands in for the lecture's eq. 72, which is misprinted.

    >>> modal_correlation(np.array([10.0, 11.0]), np.array([0.05, 0.05])).round(3).tolist()
    [[1.0, 0.523], [0.523, 1.0]]
    """
    ratio, zi, zj = omega / omega[:, None], zeta[:, None], zeta
    spread = (1 - ratio**2) ** 2 + 4 * zi * zj * ratio * (1 + ratio**2)
    spread = spread + 4 * (zi**2 + zj**2) * ratio**2
    return np.asarray(8 * np.sqrt(zi * zj) * (zi + ratio * zj) * ratio**1.5 / spread)


def effective_damping(modes: Modes, process: GroundProcess, duration: float) -> Array:
    """Each mode's equivalent damping by the end of the strong motion; its own if stationary."""
    if process.stationary:
        return modes.zeta
    strong = process.envelope.strong_duration(duration) if process.envelope else duration
    return equivalent_damping(modes.zeta, modes.omega, strong)


def combine_modes(
    modes: Modes, process: GroundProcess, duration: float, covariance: ArrayLike = ((1.0,),)
) -> list[Combination]:
    """Each response of ``modes``, under components of this ``covariance``."""
    moments = cross_moments(modes.oscillators, process, duration)
    zeta = effective_damping(modes, process, duration)
    alone = np.sqrt(np.maximum(np.einsum("niit->nit", moments.values[:, 0]), 0.0))
    products = alone[:, :, None] * alone[:, None] * modal_correlation(modes.omega, zeta)[..., None]
    shortcut = CrossMoments(moments.time, products[:, None], moments.steady)
    return [
        _combination(moments, shortcut, factors @ np.asarray(covariance) @ factors.T)
        for factors in modes.participation
    ]


def _combination(moments: CrossMoments, shortcut: CrossMoments, weights: Array) -> Combination:
    complete = moments.history(0, weights)
    terms = weights * moments.values[0, 0, :, :, complete.strongest_instant]
    return Combination(
        complete,
        cqc=shortcut.history(0, weights),
        srss=moments.history(0, np.diag(np.diag(weights))),
        shares=terms.sum(axis=1) / (complete.strongest.m0 or 1.0),
        alone=np.sqrt(np.maximum(np.diag(terms), 0.0)),
    )
