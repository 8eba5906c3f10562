"""Rival spectra, and the choice among them by simulation on common random numbers.

The index describes one instant. A spectrum with a larger index can still cause more failures, by
offering more independent chances.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from osx_critex import progress
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.broadening import first_cap
from osx_critex.critical.capacity import chance_exceeded, is_fixed, mean_capacity
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import worst_matrix
from osx_critex.critical.transient.ensemble import BATCH, Ensemble
from osx_critex.errors import InputError
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum

SOIL_DAMPINGS = (0.15, 0.4, 0.65)
_BLUR = 0.1  # a fixed capacity is blurred by this share, to make fewer motions tell more
_WIDE_BLUR = 0.3  # the same, in the logarithm
_BROAD = 0.5  # of the centre frequency: the width of a broad spectrum
_CLEARLY = 2.5  # standard errors
_FEWEST_FAILURES = 3.0


def kanai_tajimi_rivals(grid: Grid, constraints: Constraints, omega: float) -> dict[str, Spectrum]:
    """Those of soft, medium and firm ground that meet the constraints.

    The ground's frequency follows from the zero crossing rate, or is ``omega`` (rad/s) without one.
    """
    rivals = {}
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
            rivals[f"Kanai-Tajimi, {omega_g:.3g} rad/s, damping {zeta:g}"] = spectrum(omega_g)
    return rivals


def capped_rivals(
    narrow: SpectralMatrix,
    sensitivity: ComplexArray,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
    duration: float,
) -> dict[str, SpectralMatrix]:
    """The worst spectra under lower caps: less variance, but more throws of the dice."""
    peak = max(narrow.auto(j).psd.max() for j in range(narrow.inputs))
    energy = max(own.energy for own in constraints)
    highest = first_cap(peak, energy, duration)
    rivals = {}
    for cap in (highest, highest / 3):
        with suppress(InputError):  # so low a cap may not meet the other constraints
            worst = worst_matrix(sensitivity, narrow.grid, _capped(constraints, cap), bounds)
            rivals[f"capped at peak_psd = {cap:.3g}"] = worst.matrix
    return rivals


def broad_spectrum(
    sensitivity: ComplexArray,
    grid: Grid,
    centre: float,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
) -> SpectralMatrix:
    """An admissible spectrum that is strong on a broad band about ``centre`` (rad/s).

    A yielding structure has no one frequency to tune to. ``sensitivity[inputs, bins]`` says only
    how the supports must move together.
    """
    weight = 1 / (1 + ((grid.omega / centre - 1) / _BROAD) ** 2)
    sizes = np.maximum(np.linalg.norm(sensitivity, axis=0), np.finfo(float).tiny)
    shaped = sensitivity / sizes * np.sqrt(weight)
    cap = max(own.energy for own in constraints) / (_BROAD * centre)
    for loosening in (1, 2, 4):
        with suppress(InputError):  # so low a cap may not meet the other constraints
            return worst_matrix(shaped, grid, _capped(constraints, loosening * cap), bounds).matrix
    return worst_matrix(shaped, grid, constraints, bounds).matrix


def _capped(constraints: Sequence[Constraints], cap: float) -> list[Constraints]:
    return [replace(own, peak_psd=min(cap, own.peak_psd or cap)) for own in constraints]


def likeliest(
    ensembles: Mapping[str, Ensemble],
    rng: np.random.Generator,
    samples: int,
) -> str | None:
    """The name of the spectrum that causes most failures, after filling the ensembles.

    All get the same normals, and one that falls clearly behind gets no more. The first keeps its
    place unless another beats it by a standard error. ``None`` says that too few motions fail to
    tell. Any motions that an ensemble has already must be the first of this stream.
    """
    first, *_ = running = list(ensembles)
    scores: dict[str, Array] = {}
    with progress.task("Comparing spectra", samples) as advance:
        for start in range(0, samples, BATCH):
            normals = ensembles[first].draw(min(BATCH, samples - start), rng)
            for name in running:
                ensembles[name].add(normals, start)
                scores[name] = _scores(ensembles[name])[: start + len(normals)]
            advance(len(normals))
            leader = max(running, key=lambda name: scores[name].sum())
            if scores[leader].mean() * samples < _FEWEST_FAILURES:
                return None
            running = [name for name in running if _lead(scores[leader], scores[name]) < _CLEARLY]
            if len(running) == 1:
                break
    return first if first in running and _lead(scores[leader], scores[first]) < 1 else leader


def nearest_failure(
    ensembles: Mapping[str, Ensemble], rng: np.random.Generator, samples: int
) -> str:
    """The name of the spectrum whose peaks come nearest the capacities, in a few common motions.

    Unlike a count of failures, that ranks spectra under which few motions fail, or none.
    """
    normals = next(iter(ensembles.values())).draw(samples, rng)
    scores = {}
    for name, ensemble in ensembles.items():
        ensemble.add(normals, 0)
        shares = (ensemble.peaks / ensemble.capacities.means[:, None]).max(axis=0)
        scores[name] = ndtr(np.log(np.maximum(shares, 1e-9)) / _WIDE_BLUR).sum()
    return max(scores, key=scores.__getitem__)


def _scores(ensemble: Ensemble) -> Array:
    safe, reached = np.ones(len(ensemble)), np.transpose(ensemble.reached)
    for leader, members in ensemble.capacities.groups.items():
        capacity, peaks = ensemble.capacities[leader], reached[members].max(axis=0)
        blurred = ndtr((peaks / mean_capacity(capacity) - 1) / _BLUR)
        safe *= 1 - (blurred if is_fixed(capacity) else chance_exceeded(capacity, peaks))
    return np.where(ensemble.converged, 1 - safe, 1.0)


def _lead(ahead: Array, behind: Array) -> float:
    """The mean of the paired differences, in its standard errors."""
    differences = ahead - behind
    error = float(differences.std()) / math.sqrt(max(len(differences) - 1, 1))
    return float(differences.mean()) / max(error, 1e-12)
