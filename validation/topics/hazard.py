"""Seismic hazard and total risk against closed forms."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad

from osx_critex.hazard import (
    HazardCurve,
    Line,
    LognormalFragility,
    Magnitudes,
    Point,
    PowerLaw,
    SiteHazard,
    Source,
    cumulative_damage,
    total_risk,
)

from ..rows import Row

B1, B2, B3, BETA, M_MIN, RATE = 20.0, 0.8, 2.0, 1.8, 4.0, 0.1
SLOPE = BETA / B2
C = math.exp(BETA * M_MIN) * B1**SLOPE


def rows(full: bool) -> Iterator[Row]:
    yield from _cornell()
    yield from _power_law_risk()


def _cornell() -> Iterator[Row]:
    """Rate = (ν / l) C G y^(−β/b2), for a fault of length l whose middle is nearest the site."""
    length, across, depth = 200.0, 40.0, 20.0
    nearest, gamma = math.hypot(across, depth), SLOPE * B3 - 1
    angle = math.atan(length / 2 / nearest)
    g = 2 / nearest**gamma * quad(lambda u: math.cos(u) ** (gamma - 1), 0, angle)[0]
    line = Line([(-length / 2, across), (length / 2, across)])
    fault = Source(line, RATE, Magnitudes(M_MIN, BETA), depth)
    hazard = SiteHazard([fault], PowerLaw(B1, B2, B3))
    source = "Cornell 1968; Nigam eqs. A.9 to A.12, corrected"
    for level in (0.5, 5.0):
        exact = RATE / length * C * g * level**-SLOPE
        ours = hazard.annual_rate(level)[0]
        yield Row(f"Line source: annual rate above {level} m/s²", source, exact, ours, 0.005)
    exact = (RATE / length * C * g * 475) ** (1 / SLOPE)
    yield Row("Line source: 475-year intensity", source, exact, hazard.level_for(475), 0.005)
    # Far above the weakest events, scatter multiplies the rate by exp(σ² β² / 2 b2²).
    exact = RATE / length * C * g * 20.0**-SLOPE * math.exp((0.5 * SLOPE) ** 2 / 2)
    ours = SiteHazard([fault], PowerLaw(B1, B2, B3, 0.5)).annual_rate(20.0)[0]
    yield Row("Line source with scatter 0.5: rate above 20 m/s²", "closed form", exact, ours, 0.005)


def _power_law_risk() -> Iterator[Row]:
    """Rate = λ(median) exp(k² β² / 2) for λ = k0 y^−k and a lognormal fragility."""
    source = "closed form: λ(median) exp(k² β² / 2)"
    for slope, dispersion in ((2.0, 0.3), (4.0, 0.6)):
        levels = np.geomspace(0.01, 200.0, 6)
        curve = HazardCurve(levels, 1e-3 * levels**-slope)
        exact = 1e-3 * 3.0**-slope * math.exp((slope * dispersion) ** 2 / 2)
        ours = total_risk(curve, LognormalFragility(3.0, dispersion)).annual_rate
        name = f"Risk: power-law hazard k = {slope:g}, lognormal fragility β = {dispersion}"
        yield Row(name, source, exact, ours, 0.005)

    point = Source(Point(30.0, 0.0), RATE, Magnitudes(M_MIN, BETA), depth=20.0)
    curve = SiteHazard([point], PowerLaw(B1, B2, B3)).curve()
    k0 = RATE * C * math.hypot(30, 20) ** (-SLOPE * B3)
    exact = k0 * 4.0**-SLOPE * math.exp((SLOPE * 0.4) ** 2 / 2)
    ours = total_risk(curve, LognormalFragility(4.0, 0.4)).annual_rate
    yield Row("Risk: point source, lognormal fragility β = 0.4", source, exact, ours, 0.005)

    mean_intensity = (k0 / RATE) ** (1 / SLOPE) * SLOPE / (SLOPE - 1)  # of a Pareto variable
    ours = cumulative_damage(curve, lambda y: 0.1 * y, 50).mean
    exact = RATE * 50 * 0.1 * mean_intensity
    yield Row("Mean damage in 50 years, D = 0.1 Y", "Nigam eq. 115", exact, ours, 0.005)
    ours = cumulative_damage(curve, lambda y: np.where(y > 1.0, 7.0, 0.0), 50).mean
    yield Row("Mean loss from shutdowns above 1 m/s²", "Nigam eq. 118", 7 * 50 * k0, ours, 0.005)
