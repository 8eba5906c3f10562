"""``kind = "hazard"``: how often the site's intensity exceeds each level."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from osx_critex.analysis.context import Context
from osx_critex.analysis.findings import Findings, Frozen, IfAny
from osx_critex.analysis.idle import idle
from osx_critex.analysis.site_hazard import hazard_notes, magnitude_notes, site_hazard
from osx_critex.analysis.tables import numbered
from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.hazard import SiteHazard, probability_in
from osx_critex.hazard.scaling import rms_acceleration, rupture_length, shaking_duration
from osx_critex.inputs.hazard import HazardStudy, HazardTable
from osx_critex.notes import Note, assumption, warning

STUDY = HazardStudy


class SourceRates(Frozen):
    name: str
    annual_rate: Array


class DesignEvent(Frozen):
    """The mean of those that exceed a return period's level."""

    return_period: float
    level: float
    magnitude: float
    distance_km: float
    duration: float
    rms: IfAny[float]
    rupture_length_km: IfAny[float]


class Hazard(Frozen):
    levels: Sequence[float]
    years: float
    annual_rate: Array
    return_period: Array
    probability: Array
    sources: Sequence[SourceRates]
    design_events: Sequence[DesignEvent]


class HazardFindings(Findings, kw_only=True):
    hazard: Hazard


def run(study: HazardStudy, context: Context) -> HazardFindings:
    table = study.hazard
    site = site_hazard(table.source, table.attenuation, context)
    by_source, curve = site.rates_by_source(table.levels), site.curve()
    rates = by_source.sum(axis=0)
    names = (s.name or f"{s.kind} {n}" for n, s in enumerate(table.source, 1))
    with np.errstate(divide="ignore", over="ignore"):
        columns = {
            "annual_rate": rates,
            "return_period": 1 / rates,
            "probability": probability_in(table.years, rates),
        }
    reached = (period for period in table.return_periods if period * site.total_rate > 1)
    events = [_design_event(site, period, table) for period in reached]
    sources = [*map(SourceRates, names, by_source)]
    shares = numbered("source", site.rates_by_source(curve.levels))
    whole = pd.DataFrame({"level": curve.levels, "annual_rate": curve.annual_rate, **shares})
    tables = {"hazard": pd.DataFrame({"level": table.levels, **columns}), "hazard_curve": whole}
    hazard = Hazard(table.levels, table.years, **columns, sources=sources, design_events=events)
    return HazardFindings(hazard=hazard, notes=[*_notes(study, site, events)], tables=tables)


def _design_event(site: SiteHazard, period: float, table: HazardTable) -> DesignEvent:
    level, scaling, rms = site.level_for(period), table.scaling, None
    magnitude, distance = site.mean_event(level)
    duration = shaking_duration(magnitude, distance, scaling.duration)
    with contextlib.suppress(InputError):  # an event shorter than a cycle has no r.m.s.
        rms = rms_acceleration(level, duration, scaling.omega_g)
    m_min = min(source.m_min for source in table.source)
    length = rupture_length(magnitude, m_min, *scaling.rupture) if scaling.rupture else None
    return DesignEvent(period, level, magnitude, distance, duration, rms, length)


def _notes(study: HazardStudy, site: SiteHazard, events: Sequence[DesignEvent]) -> Iterator[Note]:
    yield from hazard_notes(site)
    yield from [assumption("mean-event")] if events else idle(study, "no-events", "hazard.scaling")
    yield from magnitude_notes(site, events[-1].level if events else max(study.hazard.levels))
    for period in study.hazard.return_periods:
        if period * site.total_rate <= 1:
            yield warning("short-return-period", period=period, shortest=1 / site.total_rate)
    yield from idle(study, "nothing-drawn", "analysis.seed")
