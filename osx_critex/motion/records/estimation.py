"""The constraints that a set of records implies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.errors import InputError
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.records import strong_motion
from osx_critex.motion.records.record import Record
from osx_critex.motion.spectrum import REFERENCE_PSD, Spectrum

MOSTLY = 0.9
"""Of a record's energy: a band that holds less earns a warning."""

_NOTICEABLE_OFFSET = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    """Constraints that ``mean_spectrum`` meets, which proves that they can all be met.

    Attributes:
        energy: m²/s⁴.
        zero_crossing_rate: upward, 1/s.
        entropy_rate: over the reference noise.
        peak_psd: m²/s³.
        records: the horizontal records used; ``energies`` and ``spectra`` follow their order.
        energies: each record's own energy, m²/s⁴.
        spectra: each record's smoothed spectrum, scaled to ``energy``.
    """

    energy: float
    zero_crossing_rate: float
    entropy_rate: float
    peak_psd: float
    mean_spectrum: Spectrum
    records: tuple[Record, ...]
    energies: tuple[float, ...]
    spectra: tuple[Spectrum, ...]
    warnings: tuple[str, ...]


def estimate_constraints(
    records: Sequence[Record],
    band: tuple[float, float],
    reference_psd: float = REFERENCE_PSD,
    envelope: Envelope | None = None,
    duration: float | None = None,
    energy: float | None = None,
) -> Estimate:
    """Estimate from the horizontal records, on ``band`` (rad/s).

    The energy is the largest of the records': the mean square of the 5-95% Arias window or, with an
    envelope that acts for ``duration`` (s; the longest record's if absent), ∫a² dt / ∫e² dt. A
    given ``energy`` replaces it. Each smoothed spectrum is scaled to that energy. The crossing rate
    is their mean's, the entropy rate their smallest and the peak their largest. Entropy is concave,
    so their mean meets all four.
    """
    used = horizontal(records)
    shapes = [strong_motion.smoothed_spectrum(record, band) for record in used]
    warnings = [text for pair in zip(used, shapes, strict=True) for text in _doubts(*pair, band)]
    if envelope is None:
        energies = [float(np.mean(strong_motion.strong_part(record) ** 2)) for record in used]
    else:
        exposure = envelope.energy(duration or max(record.duration for record in used))
        energies = [float(strong_motion.cumulative_energy(one)[-1] / exposure) for one in used]
    energy = max(energies) if energy is None else energy
    spectra = tuple(shape.scaled_to(energy) for shape in shapes)
    mean = Spectrum(spectra[0].grid, np.mean([spectrum.psd for spectrum in spectra], axis=0))
    return Estimate(
        energy=energy,
        zero_crossing_rate=mean.zero_crossing_rate,
        entropy_rate=min(spectrum.entropy_rate(reference_psd) for spectrum in spectra),
        peak_psd=max(float(spectrum.psd.max()) for spectrum in spectra),
        mean_spectrum=mean,
        records=used,
        energies=tuple(energies),
        spectra=spectra,
        warnings=tuple(warnings),
    )


def horizontal(records: Sequence[Record]) -> tuple[Record, ...]:
    """Of which there must be one."""
    used = tuple(record for record in records if not record.vertical)
    if not used:
        raise InputError(
            "none of the records is horizontal, and vertical ones stay out of the constraints. "
            "Add a horizontal record, or set vertical = false in a record's entry to use it."
        )
    return used


def _doubts(record: Record, spectrum: Spectrum, band: tuple[float, float]) -> Iterator[str]:
    low, high = (edge / (2 * math.pi) for edge in band)
    share = spectrum.energy / strong_motion.strong_part(record).var()
    if share < MOSTLY:
        yield (
            f"{record.label} has {1 - share:.0%} of its energy outside {low:g} to {high:g} Hz; "
            "the estimate moves that energy into the band."
        )
    yield from flaws(record, band)


def flaws(record: Record, band: tuple[float, float]) -> Iterator[str]:
    """What makes any estimate on ``band`` (rad/s) from this record doubtful."""
    high = band[1] / (2 * math.pi)
    if 0.5 / record.dt < 0.99 * high:
        yield (
            f"{record.label} holds nothing above {0.5 / record.dt:g} Hz, half its sampling rate, "
            f"though the band reaches {high:g} Hz."
        )
    if record.acceleration.mean() ** 2 > _NOTICEABLE_OFFSET * np.mean(record.acceleration**2):
        yield (
            f"{record.label} is offset from zero by {record.acceleration.mean():.3g} m/s², which "
            "inflates its energy and duration. Correct its baseline."
        )
