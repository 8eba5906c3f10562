"""Response spectra of a random ground motion, at a chosen reliability (Nigam 1991, eqs. 16-22)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osx_critex import progress
from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.motion.process import GroundProcess
from osx_critex.vibration.first_passage import FirstPassage
from osx_critex.vibration.moments import cross_moments
from osx_critex.vibration.peaks import peak_statistics


@dataclass(frozen=True)
class Oscillator:
    """A linear oscillator of frequency ``omega`` (rad/s) and damping ratio ``zeta``."""

    omega: float
    zeta: float

    def __post_init__(self) -> None:
        if not (0 < self.omega < math.inf and 0 < self.zeta < 1):
            raise InputError("an oscillator needs a positive period and damping between 0 and 1.")

    @property
    def pole(self) -> complex:
        return self.omega * complex(-self.zeta, math.sqrt(1 - self.zeta**2))

    def transfer(self, omega: ComplexArray) -> ComplexArray:
        """Relative displacement and velocity, and absolute acceleration: [3, 1, frequencies]."""
        restoring = self.omega**2 + 2j * self.zeta * self.omega * omega
        displacement = -1 / (restoring - omega**2)
        return (displacement * np.stack([np.ones_like(omega), 1j * omega, -restoring]))[:, None]


@dataclass(frozen=True, eq=False)
class ResponseSpectra:
    """Peaks [3, periods] of displacement SD (m), velocity SV (m/s) and acceleration SA (m/s²).

    SD and SV are relative to the ground and SA is absolute. Each peak stays below its
    ``fractile`` with the probability ``reliability``.
    """

    periods: Array
    damping: float
    reliability: float
    fractile: Array
    mean: Array
    std: Array


def oscillators(periods: ArrayLike, damping: float) -> list[Oscillator]:
    """One for each period (s)."""
    if not np.min(periods) > 0:
        raise InputError("the periods of a response spectrum must be positive.")
    return [Oscillator(2 * math.pi / period, damping) for period in np.ravel(periods)]


def response_spectra(
    process: GroundProcess,
    duration: float,
    periods: ArrayLike,
    damping: float = 0.05,
    reliability: float = 0.5,
    model: FirstPassage = "vanmarcke",
) -> ResponseSpectra:
    """Steady-state peaks under a stationary process; under any other, those from rest."""
    systems = oscillators(periods, damping)
    peaks = []
    with progress.task("Response spectra", len(systems)) as advance:
        for system in systems:
            if process.stationary:
                _require_resolved(process, system)
            moments = cross_moments(system.transfer, process, duration)
            found = [peak_statistics(moments.history(n), reliability, model) for n in range(3)]
            peaks.append([(peak.fractile, peak.mean, peak.std) for peak in found])
            advance(1)
    return ResponseSpectra(np.ravel(periods), damping, reliability, *np.transpose(peaks))


def _require_resolved(process: GroundProcess, system: Oscillator) -> None:
    grid, half_width = process.grid, system.zeta * system.omega
    if (grid.d_omega > np.hypot(grid.omega - system.omega, half_width)).any():
        raise InputError(
            f"the grid is too coarse for the period {2 * math.pi / system.omega:.3g} s. Use bins "
            f"no wider than {half_width:.2g} rad/s around its resonance."
        )
