"""What a risk study knows of its site: the hazard, the spectrum, and how they are tied."""

import math
from dataclasses import dataclass

from osx_critex.hazard import HazardCurve, SiteHazard
from osx_critex.hazard.scaling import peak_factor
from osx_critex.hazard.table import read_curve
from osx_critex.motion.site_spectra import SiteSpectrum
from osx_critex.motion.spectrum import Grid
from osx_critex.study.context import Context
from osx_critex.study.schema.risk import RiskHazardTable, RiskStudy
from osx_critex.study.setup import Setup, build_spectrum
from osx_critex.study.site_hazard import site_hazard

_BINS = 5000


@dataclass(frozen=True, eq=False)
class Site:
    """At the intensity y, a motion's stationary part has the energy (y / ``peak_factor``)².

    ``spectrum`` has the study's own energy, which stands for ``reference_level`` (m/s²).
    ``sources`` is absent where the curve is the user's.
    """

    curve: HazardCurve
    sources: SiteHazard | None
    spectrum: SiteSpectrum
    peak_factor: float
    reference_level: float
    broken_constraints: list[str]


def hazard_curve(table: RiskHazardTable, context: Context) -> tuple[HazardCurve, SiteHazard | None]:
    """The curve, and the sources if it was computed."""
    if table.source is not None and table.attenuation is not None:
        sources = site_hazard(table.source, table.attenuation, context)
        return sources.curve(), sources
    if table.path is None:
        return HazardCurve(table.levels or (), table.annual_rate or ()), None
    context.note_file(table.path)
    return read_curve(context.folder / table.path), None


def site_of(
    curve: HazardCurve, sources: SiteHazard | None, setup: Setup, study: RiskStudy, context: Context
) -> Site:
    """The site, with its spectrum at the setup's energy."""
    energy = setup.constraints.energy
    spectrum = _site_spectrum(setup, study, context)
    binned = spectrum.on(Grid.uniform(setup.band, _BINS)).scaled_to(energy)
    factor = 1.0 if study.risk.intensity == "rms" else study.risk.peak_factor
    factor = factor or peak_factor(binned.zero_crossing_rate, setup.duration, setup.envelope)
    broken = setup.constraints.broken_by(binned, 1e-3)
    return Site(curve, sources, spectrum, factor, factor * math.sqrt(energy), broken)


def _site_spectrum(setup: Setup, study: RiskStudy, context: Context) -> SiteSpectrum:
    energy, soil = setup.constraints.energy, study.analysis.comparison
    given = build_spectrum(study.excitation, energy, context)
    return given or soil.build().scaled_to(energy, setup.band)
