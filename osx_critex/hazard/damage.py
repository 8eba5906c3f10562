"""Damage that adds up over Poisson events (Nigam 1991, eqs. 114 to 118)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.hazard.curve import HazardCurve

_STEPS = 2**14
_DAMPING = 20.0  # what wraps around the transform is cut by exp(-20)


@dataclass(frozen=True, eq=False)
class CumulativeDamage:
    """The sum of independent events' damage, on a structure that earlier ones have not weakened.

    ``counts`` is the expected number of events that do each of ``damages``.
    """

    damages: Array
    counts: Array

    @property
    def mean(self) -> float:
        """ν t E[D] (eq. 115; eq. 118 for a fixed loss above a threshold)."""
        return float(self.counts @ self.damages)

    @property
    def std(self) -> float:
        """The root of ν t E[D²] (eq. 116, which is the variance)."""
        return math.sqrt(self.counts @ self.damages**2)

    def characteristic(self, theta: ArrayLike) -> ComplexArray:
        """E[exp(iθ TD)] = exp(ν t (M_D(θ) − 1)) (eq. 117)."""
        phases = np.multiply.outer(np.asarray(theta, dtype=float), self.damages)
        return np.asarray(np.exp(np.expm1(1j * phases) @ self.counts))

    def chance_of_reaching(self, total: float) -> float:
        """P[TD ≥ total], by inverting eq. 117: with few events TD is far from normal."""
        if total <= 0:
            return 1.0
        alone = self.damages >= total
        # The lesser events go on a lattice, each shared between two points to keep its mean.
        position, counts = self.damages[~alone] * (_STEPS / total), self.counts[~alone]
        point, part = position.astype(int), position % 1
        size = 4 * _STEPS
        lattice = np.bincount(point, counts * (1 - part), size)
        lattice += np.bincount(point + 1, counts * part, size)
        tilt = np.exp(-_DAMPING * np.arange(size) / size)
        sums = np.fft.irfft(np.exp(np.fft.rfft(lattice * tilt) - counts.sum())) / tilt
        together = min(max(1 - sums[:_STEPS].sum(), 0.0), 1.0)
        singly = -math.expm1(-self.counts[alone].sum())
        return float(singly + (1 - singly) * together)


def cumulative_damage(
    curve: HazardCurve, damage: Callable[[Array], Array], years: float
) -> CumulativeDamage:
    """TD = Σ damage(Y_j) over the events of so many years (eq. 114).

    Events above the curve's last level do that level's damage; those below its first do none.
    """
    levels, rates = curve.events()
    damages = np.asarray(damage(np.append(levels, curve.levels[-1])), dtype=float)
    if not (years > 0 and np.isfinite(damages).all() and damages.min() >= 0):
        raise InputError("the years must be positive, and damage finite and not negative.")
    return CumulativeDamage(damages, years * np.append(rates, curve.annual_rate[-1]))
