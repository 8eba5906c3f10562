import math

import numpy as np
import pytest

from osx_critex.hazard import HazardCurve, total_risk
from osx_critex.reliability import Lognormal
from osx_critex.simulation.fragility import PeaksByIntensity, draw_capacities, next_level

CURVE = HazardCurve([0.01, 1000.0], [1e3, 1e-12])  # 1e-3 / y³


def peaks_at(levels, peak_at, capacities, static=(0.0,), motions=1):
    peaks = np.array([peak_at(level) for level in levels], dtype=float)
    drawn = draw_capacities(capacities, motions, np.random.default_rng(1))
    shape = (len(levels), len(capacities), motions)
    return PeaksByIntensity(
        np.array(levels, dtype=float), peaks.reshape(shape), np.array(static), drawn
    )


def test_lognormal_demand_and_capacity_give_the_closed_form_risk():
    scatter = np.exp(0.3 * np.random.default_rng(2).normal(size=20_000))
    found = peaks_at([1, 2, 8], lambda y: scatter * y**1.2, [Lognormal(5.0, 1.0)], motions=20_000)
    slope, variance = 3 / 1.2, math.log(1.04)
    median = 5 * math.exp(-variance / 2)
    exact = 1e-3 * median**-slope * math.exp(slope**2 * (0.3**2 + variance) / 2)
    risk = total_risk(CURVE, found.fragility).annual_rate
    assert risk == pytest.approx(exact, rel=0.02)
    assert found.annual_rates(CURVE).mean() == pytest.approx(risk, rel=1e-3)


def test_the_weakest_response_governs_and_its_static_part_is_not_scaled():
    found = peaks_at([1.0], lambda y: [y, 3 + 0.5 * y], [8.0, 5.0], static=[0.0, -3.0])
    assert found.failure_levels().item() == pytest.approx(4.0)
    assert found.failure_levels(2.0).item() == pytest.approx(14.0)
    assert found.failure_levels(0.5).item() == 0
    assert found.factor_for(CURVE, 1e-3 / 14**3) == pytest.approx(2.0, rel=1e-4)


def test_a_motion_that_has_failed_is_not_safe_at_a_higher_level():
    found = peaks_at([1, 2, 4], {1: 1.0, 2: 4.0, 4: 1.5}.get, [2.0])
    assert found.failure_levels().item() == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize(
    ("levels", "capacity", "expected"),
    [([2.5, 3], 100.0, 2.5), ([1, 6], 100.0, 4.0), ([1, 6], 2.0, 2.0), ([3, 6], 100.0, 2.0)],
)
def test_an_analysis_that_failed_is_a_failure_below_its_level(levels, capacity, expected):
    found = peaks_at(levels, lambda y: y if y < 3 else math.inf, [capacity])
    assert found.failure_levels().item() == pytest.approx(expected)
    assert found.factor_for(CURVE, 1e-8) is None


@pytest.mark.parametrize("start", [0.05, 3.0, 200.0])
def test_levels_are_added_to_span_the_failures_from_any_start(start):
    scatter = np.exp(0.2 * np.random.default_rng(3).normal(size=200))

    def softening(level):
        return scatter * level * (1 + level / 4)

    levels = [start]
    while level := next_level(found := peaks_at(levels, softening, [8.0], motions=200), CURVE, [1]):
        levels = sorted([*levels, level])
    exact = CURVE.rate_at(-2 + 2 * np.sqrt(1 + 8 / scatter)).mean()
    assert found.annual_rates(CURVE).mean() == pytest.approx(exact, rel=0.015)
    assert len(levels) <= 7
