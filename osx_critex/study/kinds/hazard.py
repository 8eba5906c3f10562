"""``kind = "hazard"``: how often the site's intensity exceeds each level."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.errors import InputError
from osx_critex.hazard import SiteHazard, probability_in
from osx_critex.hazard.scaling import rms_acceleration, rupture_length, shaking_duration
from osx_critex.study.context import Context
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.schema.hazard import HazardStudy, HazardTable
from osx_critex.study.site_hazard import hazard_assumptions, hazard_warnings, site_hazard

STUDY = HazardStudy


def run(study: HazardStudy, context: Context) -> Result:
    table = study.hazard
    hazard = site_hazard(table.source, table.attenuation, context)
    by_source = hazard.rates_by_source(table.levels)
    rates = by_source.sum(axis=0)
    reached = [period for period in table.return_periods if period * hazard.total_rate > 1]
    events = [_design_event(hazard, period, table) for period in reached]
    curve = hazard.curve()
    with np.errstate(divide="ignore", over="ignore"):
        columns = {
            "annual_rate": rates,
            "return_period": 1 / rates,
            "probability": probability_in(table.years, rates),
        }
    data = {
        "status": CONVERGED,
        "verdict": _verdict(table, events, float(rates[-1])),
        "hazard": {
            "levels": table.levels,
            "years": table.years,
            **columns,
            "sources": [
                {"name": source.name or f"{source.kind} {number}", "annual_rate": own}
                for number, (source, own) in enumerate(zip(table.source, by_source, strict=True), 1)
            ],
            "design_events": events,
        },
        "assumptions": [*hazard_assumptions(hazard), *_EVENT_ASSUMPTIONS[: len(events)]],
        "warnings": [
            *hazard_warnings(hazard, events[-1]["level"] if events else max(table.levels)),
            *(
                f"No level has a return period of {period:g} years: the sources give one event in "
                f"{1 / hazard.total_rate:.4g} years."
                for period in table.return_periods
                if period not in reached
            ),
        ],
    }
    shares = enumerate(hazard.rates_by_source(curve.levels), 1)
    tables = {
        "hazard": pd.DataFrame({"level": table.levels, **columns}),
        "hazard_curve": pd.DataFrame(
            {"level": curve.levels, "annual_rate": curve.annual_rate}
            | {f"source_{number}": own for number, own in shares}
        ),
    }
    return Result(data, tables)


_EVENT_ASSUMPTIONS = [
    "A return period's event has the mean magnitude and distance of those that exceed its level; "
    "between two distant sources, no real event need look like it. Its r.m.s. takes the level as "
    "the median peak acceleration of a stationary Kanai-Tajimi motion."
]


def _design_event(hazard: SiteHazard, period: float, table: HazardTable) -> dict[str, Any]:
    level, scaling = hazard.level_for(period), table.scaling
    magnitude, distance = hazard.mean_event(level)
    duration = shaking_duration(magnitude, distance, scaling.duration)
    event = {
        "return_period": period,
        "level": level,
        "magnitude": magnitude,
        "distance_km": distance,
        "duration": duration,
    }
    with contextlib.suppress(InputError):  # an event shorter than a cycle has no r.m.s.
        event["rms"] = rms_acceleration(level, duration, scaling.omega_g)
    if scaling.rupture is not None:
        m_min = min(source.m_min for source in table.source)
        event["rupture_length_km"] = rupture_length(magnitude, m_min, *scaling.rupture)
    return event


def _verdict(table: HazardTable, events: list[dict[str, Any]], last_rate: float) -> str:
    chance = float(probability_in(table.years, last_rate))
    sentence = (
        f"{table.levels[-1]:g} m/s² is exceeded {last_rate:.3g} times a year: a probability of "
        f"{chance:.3g} in {table.years:g} years."
    )
    levels = ", ".join(f"{e['level']:.3g} m/s² in {e['return_period']:,g} years" for e in events)
    return f"{sentence} Exceeded once on average: {levels}." if events else sentence
