"""The spectral matrix of largest response variance (Abbas and Manohar 2005, part 2, eq. 11)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.coherence import CoherenceBounds, worst_coherency
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.interior import worst_autos
from osx_critex.critical.worst import flattest_spectrum, worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion import Grid, SpectralMatrix, Spectrum

_TINY = np.finfo(float).tiny
_CLEAN_LOSS = 1e-7


@dataclass(frozen=True, eq=False)
class WorstMatrix:
    """The optimum on one grid.

    Attributes:
        value: the variance of Re Σ c Z.
        bound: no matrix on this grid that meets the constraints gives more.
        sensitivities: the derivative of ``value`` by each constraint, as ``named_constraints``
            names them.
    """

    matrix: SpectralMatrix
    value: float
    bound: float
    sensitivities: dict[str, float]

    @property
    def gap(self) -> float:
        """The relative distance to the proven bound."""
        return float(abs(self.bound - self.value) / max(self.bound, _TINY))


def distinct_constraints(
    constraints: Sequence[Constraints], bounds: CoherenceBounds | None = None
) -> Sequence[Constraints]:
    """The constraints of each auto-spectrum: of the only one, where the supports share it."""
    if bounds is None or not bounds.same_spectrum:
        return constraints
    if len(set(constraints)) > 1:
        raise InputError(
            "supports that share one spectrum, as they must where the phase is bounded, cannot "
            "have constraints of their own. Give the constraints once, in [excitation]."
        )
    return constraints[:1]


def named_constraints(
    constraints: Sequence[Constraints], bounds: CoherenceBounds | None = None
) -> dict[str, float]:
    """The constraints in force: ``energy`` for one spectrum, ``energy[1]``, ... for several."""
    if len(distinct_constraints(constraints, bounds)) == 1:
        return constraints[0].given
    return {
        f"{name}[{number}]": value
        for number, own in enumerate(constraints, 1)
        for name, value in own.given.items()
    }


def flattest_matrix(
    grid: Grid, constraints: Sequence[Constraints], bounds: CoherenceBounds | None = None
) -> SpectralMatrix:
    """A neutral matrix within the bounds: the flattest spectra, as little coherent as allowed."""
    bounds, inputs = bounds or CoherenceBounds(), len(constraints)
    wave = bounds.wave(grid.omega, inputs)
    modulus = bounds.lowest + (1 - bounds.lowest) * np.eye(inputs)
    coherency = wave[:, :, None] * modulus * wave.conj()[:, None, :]
    autos = [flattest_spectrum(grid, own) for own in constraints]
    return SpectralMatrix.from_coherency(autos, coherency)


def worst_matrix(
    sensitivity: ComplexArray,
    grid: Grid,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds | None = None,
    ceiling: Array | None = None,
) -> WorstMatrix:
    """Maximise the variance of Re Σ c Z for ``sensitivity`` c[m, bins], such as H(ω).

    Each input has its own ``constraints``; without ``bounds``, coherence and phase are free. A
    ``ceiling`` on each bin is only for a spectrum that all share.

    >>> grid = Grid.uniform((1.0, 2.0), 2)
    >>> each = Constraints((1.0, 2.0), energy=1.0)
    >>> worst = worst_matrix(np.array([[1, 3], [1, 4j]]), grid, [each, each])
    >>> round(worst.value, 4), float(np.degrees(worst.matrix.phase[1, 0, 1]).round())
    (49.0, 90.0)
    """
    bounds = bounds or CoherenceBounds()
    if sensitivity.shape != (len(constraints), len(grid)) or not np.isfinite(sensitivity).all():
        raise InputError("the sensitivity needs one finite value for each input and bin.")
    if len(distinct_constraints(constraints, bounds)) == 1:
        return _with_one_spectrum(sensitivity, grid, constraints, bounds, ceiling)
    if ceiling is not None:
        raise InputError("a ceiling needs one spectrum for all the inputs.")
    if bounds.highest == 0:
        return _uncorrelated(sensitivity, grid, constraints)
    if all(own.admit_one_spectrum for own in constraints):
        only = worst_joining(sensitivity, [flattest_spectrum(grid, c) for c in constraints], bounds)
        return replace(only, sensitivities=dict.fromkeys(named_constraints(constraints), np.nan))
    return _with_own_spectra(sensitivity, grid, constraints, bounds)


def worst_joining(
    sensitivity: ComplexArray, autos: Sequence[Spectrum], bounds: CoherenceBounds | None = None
) -> WorstMatrix:
    """The same where the auto-spectra are given, and only coherence and phase are sought."""
    grid = autos[0].grid
    scaled = sensitivity * np.sqrt([auto.variances for auto in autos])
    worst = worst_coherency(scaled, grid.omega, bounds or CoherenceBounds())
    matrix = SpectralMatrix.from_coherency(autos, worst.coherency)
    return WorstMatrix(matrix, float(worst.gain.sum()), float(worst.bound.sum()), {})


def _with_one_spectrum(
    sensitivity: ComplexArray,
    grid: Grid,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
    ceiling: Array | None,
) -> WorstMatrix:
    """The variance is linear in a shared spectrum, with the worst coherency's gain as weight."""
    together = worst_coherency(sensitivity, grid.omega, bounds)
    worst = worst_spectrum(together.gain, grid, constraints[0], ceiling)
    exact = np.allclose(together.bound, together.gain, rtol=1e-12, atol=0)
    bound = (
        worst if exact else worst_spectrum(together.bound, grid, constraints[0], ceiling)
    ).bound
    matrix = SpectralMatrix.from_coherency([worst.spectrum] * len(constraints), together.coherency)
    return WorstMatrix(matrix, worst.value, bound, worst.sensitivities)


def _uncorrelated(
    sensitivity: ComplexArray, grid: Grid, constraints: Sequence[Constraints]
) -> WorstMatrix:
    """Each input alone."""
    weights = np.abs(sensitivity) ** 2
    each = [worst_spectrum(w, grid, own) for w, own in zip(weights, constraints, strict=True)]
    bound = sum(worst.bound for worst in each)
    matrix = SpectralMatrix.from_coherency([worst.spectrum for worst in each], np.eye(len(each)))
    slopes = [slope for worst in each for slope in worst.sensitivities.values()]
    sensitivities = dict(zip(named_constraints(constraints), slopes, strict=True))
    return WorstMatrix(matrix, matrix.response(sensitivity).energy, bound, sensitivities)


def _with_own_spectra(
    sensitivity: ComplexArray,
    grid: Grid,
    constraints: Sequence[Constraints],
    bounds: CoherenceBounds,
) -> WorstMatrix:
    """With a free phase, the supports' contributions line up at the highest coherence.

    For shares θ_j that sum to 1, (Σ |c_j| √S_j)² ≤ Σ |c_j|² S_j / θ_j by Cauchy and Schwarz. That
    splits the problem into one for each support, whose bounds add up to a bound on the whole.
    """
    for own in constraints:
        own.require_on_band(grid)
    amplitude, coherence = np.abs(sensitivity), bounds.highest
    # A floor keeps every share positive where a support has no influence.
    floored = np.maximum(amplitude, 1e-9 * amplitude.max() or 1.0)
    interior = worst_autos(floored, coherence, grid, constraints)
    parts = floored * np.sqrt([auto.psd for auto in interior.autos])
    weights = amplitude**2 * (1 - coherence + coherence * parts.sum(axis=0) / parts)
    split = [worst_spectrum(w, grid, own) for w, own in zip(weights, constraints, strict=True)]

    turn = np.exp(-1j * np.angle(sensitivity.T))
    coherency = coherence * turn[:, :, None] * turn.conj()[:, None, :]
    coherency += (1 - coherence) * np.eye(len(constraints))
    # The split problems' optima have true zeros, but need not agree on where to put a pure tone.
    inner = [
        worst.spectrum if own.broken_by(auto) else auto
        for auto, worst, own in zip(interior.autos, split, constraints, strict=True)
    ]
    clean, smooth = (
        SpectralMatrix.from_coherency(autos, coherency)
        for autos in ([worst.spectrum for worst in split], inner)
    )
    bound = sum(worst.bound for worst in split)
    to_beat = (1 - _CLEAN_LOSS) * min(smooth.response(sensitivity).energy, bound)
    matrix = clean if clean.response(sensitivity).energy >= to_beat else smooth
    value = matrix.response(sensitivity).energy
    slopes = [
        value * elasticities[name] / given if given else 0.0
        for own, elasticities in zip(constraints, interior.elasticities, strict=True)
        for name, given in own.given.items()
    ]
    sensitivities = dict(zip(named_constraints(constraints), slopes, strict=True))
    return WorstMatrix(matrix, value, bound, sensitivities)
