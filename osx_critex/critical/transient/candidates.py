"""Admissible spectra that are broader than an optimum, and may cause more failures."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.broadening import first_cap
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.family import bumps, reshaped
from osx_critex.critical.matrix import worst_matrix
from osx_critex.errors import InputError
from osx_critex.motion import Grid, KanaiTajimi, SpectralMatrix, Spectrum
from osx_critex.notes import phrase
from osx_critex.simulation import Candidate

SOIL_DAMPINGS = (0.15, 0.4, 0.65)
_BROAD = 0.5  # of the centre frequency: the width of a broad spectrum


def kanai_tajimi_candidates(
    grid: Grid, constraints: Constraints, omega: float
) -> Iterator[Candidate]:
    """Those of soft, medium and firm ground that meet the constraints.

    The ground's frequency follows from the zero crossing rate, or is ``omega`` (rad/s) without one.
    """
    for zeta in SOIL_DAMPINGS:

        def spectrum(omega_g: float, zeta: float = zeta) -> Spectrum:
            return KanaiTajimi(1.0, omega_g, zeta).on(grid).scaled_to(constraints.energy)

        omega_g = omega
        if (rate := constraints.zero_crossing_rate) is not None:
            ends = 2 * math.pi * rate * np.array([0.05, 5.0])
            misses = [spectrum(end).zero_crossing_rate - rate for end in ends]
            if misses[0] * misses[1] >= 0:
                continue
            omega_g = brentq(lambda w, rate=rate: spectrum(w).zero_crossing_rate - rate, *ends)
        if not constraints.broken_by(spectrum(omega_g)):
            name = phrase("tuned-kanai-tajimi", omega_g=omega_g, zeta_g=zeta)
            yield Candidate(name, SpectralMatrix.of(spectrum(omega_g)))


def capped_candidates(
    narrow: SpectralMatrix,
    sensitivity: ComplexArray,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
    duration: float,
) -> Iterator[Candidate]:
    """The worst spectra under lower caps: less variance, but more throws of the dice."""
    peak = max(narrow.auto(j).psd.max() for j in range(narrow.inputs))
    energy = max(own.energy for own in constraints)
    highest = first_cap(peak, energy, duration)
    for cap in (highest, highest / 3):
        with suppress(InputError):  # so low a cap may not meet the other constraints
            worst = worst_matrix(sensitivity, narrow.grid, _capped(constraints, cap), bounds)
            yield Candidate(phrase("capped", peak_psd=cap), worst.matrix)


def broad_spectrum(
    sensitivity: ComplexArray,
    grid: Grid,
    centres: Array,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
) -> SpectralMatrix:
    """An admissible spectrum that is strong on a broad band about one of the ``centres`` (rad/s).

    A yielding structure has no one frequency to tune to. All inputs share a centre, or each has its
    own. ``sensitivity[inputs, bins]`` says only how they must move together.
    """
    shaped = reshaped(sensitivity, bumps(grid.omega, centres, _BROAD))
    cap = max(own.energy for own in constraints) / (_BROAD * centres.min())
    for loosening in (1, 2, 4):
        with suppress(InputError):  # so low a cap may not meet the other constraints
            return worst_matrix(shaped, grid, _capped(constraints, loosening * cap), bounds).matrix
    return worst_matrix(shaped, grid, constraints, bounds).matrix


def _capped(constraints: Sequence[Constraints], cap: float) -> list[Constraints]:
    return [replace(own, peak_psd=min(cap, own.peak_psd or cap)) for own in constraints]
