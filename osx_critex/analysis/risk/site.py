"""What a risk study knows of its site: the hazard, the spectrum, and how they are tied."""

import math
from collections.abc import Iterator

from osx_critex.analysis.context import Context
from osx_critex.analysis.earthquake import Earthquake, given_spectrum
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.idle import idle
from osx_critex.analysis.site_hazard import hazard_notes, site_hazard
from osx_critex.hazard import HazardCurve, SiteHazard
from osx_critex.hazard.scaling import peak_factor
from osx_critex.hazard.table import read_curve
from osx_critex.inputs.risk import RiskStudy
from osx_critex.motion import Grid, SiteSpectrum
from osx_critex.notes import Note, assumption

_BINS = 5000


class Site(Frozen):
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
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, study: RiskStudy, earthquake: Earthquake, context: Context) -> "Site":
        table, constraints, sources = study.hazard, earthquake.constraints[0], None
        if table.source is not None and table.attenuation is not None:
            sources = site_hazard(table.source, table.attenuation, context)
            curve = sources.curve()
        elif table.path is not None:
            curve = read_curve(context.find(table.path))
        else:
            curve = HazardCurve(table.levels or (), table.annual_rate or ())
        energy, band = constraints.energy, constraints.band
        spectrum = given_spectrum(study.excitation, energy, context)
        bounds, of_bounds = earthquake.bounds, []
        unstated = not spectrum and "comparison" not in study.analysis.model_fields_set
        if bounds and bounds.ordinary and unstated:
            spectrum = bounds.ordinary.scaled_to(energy, band)
            of_bounds = [assumption("site-spectrum-of-bounds", source=bounds.source)]
        spectrum = spectrum or study.analysis.comparison.build().scaled_to(energy, band)
        binned = spectrum.on(Grid.uniform(band, _BINS)).scaled_to(energy)
        factor = 1.0 if study.risk.intensity == "rms" else study.risk.peak_factor
        factor = factor or peak_factor(
            binned.zero_crossing_rate, earthquake.duration, earthquake.envelope
        )
        broken = constraints.broken_by(binned, 1e-3)
        notes = (*of_bounds, *_notes(study, curve, sources, factor))
        notes += (assumption("site-spectrum-inadmissible", broken=broken),) * bool(broken)
        return cls(curve, sources, spectrum, factor, factor * math.sqrt(energy), broken, notes)


def _notes(
    study: RiskStudy, curve: HazardCurve, sources: SiteHazard | None, factor: float
) -> Iterator[Note]:
    if study.risk.intensity == "rms":
        yield assumption("intensity-rms")
    else:
        yield assumption("intensity-pga", peak_factor=factor, given=bool(study.risk.peak_factor))
    yield assumption("curve-range", low=curve.levels[0], high=curve.levels[-1])
    yield from hazard_notes(sources) if sources else [assumption("given-curve")]
    if sources:
        yield assumption(
            "sources", names=[one.name or one.kind for one in study.hazard.source or ()]
        )
        yield from idle(study, "computed-curve", "hazard.levels")
    if study.excitation.spectrum is not None:
        yield from idle(study, "site-spectrum-given", "analysis.comparison")
    if study.risk.damage.shutdown_level is None:
        yield from idle(study, "no-shutdown", "risk.damage.shutdown_loss")
