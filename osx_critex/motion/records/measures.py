"""The numbers by which engineers know a record."""

import math
from dataclasses import dataclass

import numpy as np

from osx_critex.errors import InputError
from osx_critex.motion.records import strong_motion
from osx_critex.motion.records.fits import EnvelopeFit, SpectrumFit, fit_envelope, fit_kanai_tajimi
from osx_critex.motion.records.processing import integrate
from osx_critex.motion.records.record import Record
from osx_critex.motion.spectrum import Spectrum
from osx_critex.units import GRAVITY

_DRIFT = 0.9


@dataclass(frozen=True, eq=False)
class StrongMotion:
    """The 5-95% Arias ``window`` (s), its mean square ``energy`` (m²/s⁴) and its spectrum."""

    window: tuple[float, float]
    energy: float
    spectrum: Spectrum
    envelope: EnvelopeFit
    kanai_tajimi: SpectrumFit


@dataclass(frozen=True, eq=False)
class Measures:
    """Peaks in m/s and m, and the Arias intensity π/(2g) ∫a² dt in m/s.

    ``strong`` is ``None`` for a record with too little shaking, and a warning then says so.
    """

    record: Record
    pgv: float
    pgd: float
    arias_intensity: float
    strong: StrongMotion | None
    warnings: tuple[str, ...]


def measure(record: Record, band: tuple[float, float]) -> Measures:
    """Measure a record as it is, integrating from rest; its spectrum is on ``band`` (rad/s)."""
    velocity, displacement = integrate(record.acceleration, record.dt)
    pgv, pgd = float(np.abs(velocity).max()), float(np.abs(displacement).max())
    warnings = list(record.warnings)
    if abs(displacement[-1]) > _DRIFT * pgd or record.corrected is False:
        state = "is uncorrected" if record.corrected is False else "ends far from where it began"
        warnings.append(
            f"it {state}, so PGV and PGD may be drift. Correct its baseline, or filter it."
        )
    try:
        spectrum = strong_motion.smoothed_spectrum(record, band)
        energy = float(np.mean(strong_motion.strong_part(record) ** 2))
        fits = fit_envelope(record), fit_kanai_tajimi(spectrum)
        strong = StrongMotion(strong_motion.strong_window(record), energy, spectrum, *fits)
    except InputError as error:
        strong = None
        warnings.append(str(error).replace(record.label, "it", 1))
    return Measures(record, pgv, pgd, _arias_intensity(record), strong, tuple(warnings))


def intensities(record: Record) -> dict[str, float]:
    """The four measures by which one motion is likened to another, in SI."""
    start, end = strong_motion.strong_window(record)
    return {
        "pga": record.pga,
        "pgv": float(np.abs(integrate(record.acceleration, record.dt)[0]).max()),
        "arias_intensity": _arias_intensity(record),
        "significant_duration": end - start,
    }


def _arias_intensity(record: Record) -> float:
    return math.pi / (2 * GRAVITY) * float(strong_motion.cumulative_energy(record)[-1])
