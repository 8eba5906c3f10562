"""An envelope and a Kanai-Tajimi spectrum that follow a record.

Both are least-squares fits to a cumulative share of the energy, which needs no smoothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from osx_critex.arrays import Array
from osx_critex.motion.envelopes import Exponential
from osx_critex.motion.records.record import Record
from osx_critex.motion.records.strong_motion import cumulative_energy, strong_window
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectrum import Spectrum

_POINTS = 600
# As its two rates meet, the envelope's shape stops changing while its amplitude grows for ever.
_RISE_OVER_DECAY = (1.2, 200.0)
_SOIL_DAMPING = (0.02, 2.0)


@dataclass(frozen=True)
class EnvelopeFit:
    """An envelope of unit peak that starts ``onset`` seconds into the record.

    ``energy`` (m²/s⁴) is the variance that it modulates, and ``misfit`` the largest gap between the
    two cumulative shares of energy.
    """

    envelope: Exponential
    onset: float
    energy: float
    misfit: float
    converged: bool


@dataclass(frozen=True)
class SpectrumFit:
    """A spectrum of the record's power on the band; ``misfit`` is as for the envelope."""

    spectrum: KanaiTajimi
    misfit: float
    converged: bool


def fit_envelope(record: Record) -> EnvelopeFit:
    """The exponential envelope whose ∫e² dt grows as the record's ∫a² dt does."""
    start, end = strong_window(record)
    span = end - start
    # Quiet minutes before and after the shaking must not use up the points.
    edges = np.linspace(max(start - span, 0), min(end + 2 * span, record.duration), _POINTS + 1)
    energy = cumulative_energy(record)
    arrived = np.diff(np.interp(edges, record.time, energy))
    middles = (edges[1:] + edges[:-1]) / 2

    def envelope(x: Array) -> Exponential:
        decay = float(np.exp(x[1]) / span)
        return Exponential.of_unit_peak(decay, decay * float(np.exp(x[2])))

    x, misfit, converged = _fit_shares(
        lambda x: envelope(x)(middles - start - x[0] * span) ** 2,
        arrived,
        starts=[(-0.05, 0.5, 2.5), (-0.2, 1.0, 0.5)],
        bounds=[(-2.0, 0.5), (-5.0, 5.0), np.log(_RISE_OVER_DECAY).tolist()],
    )
    onset = start + float(x[0]) * span
    exposure = envelope(x).energy(record.duration - onset)
    return EnvelopeFit(envelope(x), onset, float(energy[-1] / exposure), misfit, converged)


def fit_kanai_tajimi(spectrum: Spectrum) -> SpectrumFit:
    """The Kanai-Tajimi spectrum whose power builds up over the band as the given one's does."""
    grid = spectrum.grid
    median = grid.omega[np.searchsorted(np.cumsum(spectrum.variances), spectrum.energy / 2)]

    def shape(x: Array) -> KanaiTajimi:
        return KanaiTajimi(1.0, float(median * np.exp(x[0])), float(np.exp(x[1])))

    x, misfit, converged = _fit_shares(
        lambda x: shape(x).on(grid).variances,
        spectrum.variances,
        starts=[(0.0, np.log(0.4))],
        bounds=[(-3.0, 3.0), np.log(_SOIL_DAMPING).tolist()],
    )
    fitted = shape(x).scaled(spectrum.energy / shape(x).on(grid).energy)
    return SpectrumFit(fitted, misfit, converged)


def _fit_shares(
    model: Callable[[Array], Array],
    observed: Array,
    starts: Sequence[Sequence[float]],
    bounds: Sequence[Sequence[float]],
) -> tuple[Array, float, bool]:
    """The parameters, the largest gap between the cumulative shares, and whether it settled."""
    target = np.cumsum(observed) / observed.sum()

    def gaps(x: Array) -> Array:
        total = np.cumsum(model(x))
        return np.asarray(total / max(total[-1], 1e-300) - target)

    fits = [least_squares(gaps, start, bounds=np.transpose(bounds)) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    return best.x, float(np.abs(best.fun).max()), bool(best.success)
