"""Seismic hazard and total risk (Cornell 1968; Nigam 1991, eqs. 106 to 118 and appendix A).

Distances are in km with the site at the origin, and rates are a year.
"""

from osx_critex.hazard.attenuation import Attenuation, PowerLaw
from osx_critex.hazard.curve import HazardCurve, probability_in
from osx_critex.hazard.damage import CumulativeDamage, cumulative_damage
from osx_critex.hazard.geometry import Circle, Line, Point, Polygon
from osx_critex.hazard.risk import LognormalFragility, TotalRisk, total_risk
from osx_critex.hazard.site import SiteHazard
from osx_critex.hazard.sources import Magnitudes, Source

__all__ = [
    "Attenuation",
    "Circle",
    "CumulativeDamage",
    "HazardCurve",
    "Line",
    "LognormalFragility",
    "Magnitudes",
    "Point",
    "Polygon",
    "PowerLaw",
    "SiteHazard",
    "Source",
    "TotalRisk",
    "cumulative_damage",
    "probability_in",
    "total_risk",
]
