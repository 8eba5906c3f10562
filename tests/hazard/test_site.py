import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from matplotlib.path import Path
from scipy.integrate import dblquad
from scipy.special import ndtr

from osx_critex.errors import InputError
from osx_critex.hazard import Circle, Line, Magnitudes, Point, Polygon, PowerLaw, SiteHazard, Source

LAW = PowerLaw(20.0, 0.8, 2.0)
UNBOUNDED, BOUNDED = Magnitudes(4.0, 1.8), Magnitudes(4.0, 1.8, 7.0)
L_SHAPE = [(0, 0), (60, 0), (60, 20), (20, 20), (20, 50), (0, 50)]


def point(magnitudes=UNBOUNDED):
    return Source(Point(30.0, 0.0), 0.1, magnitudes, 20.0)


def magnitude_for(level):
    return np.log(np.asarray(level) * 1300 / 20) / 0.8


def test_a_point_source_without_scatter_is_exact_at_both_ends():
    levels = np.array([0.01, 0.38, 1.0, 4.15, 4.17, 500.0])
    tail = np.exp(-1.8 * np.maximum(magnitude_for(levels) - 4, 0))
    assert SiteHazard([point()], LAW).annual_rate(levels) == pytest.approx(0.1 * tail, rel=1e-6)
    cut = math.exp(-1.8 * 3)
    bounded = 0.1 * np.maximum(tail - cut, 0) / (1 - cut)
    assert SiteHazard([point(BOUNDED)], LAW).annual_rate(levels) == pytest.approx(bounded, rel=1e-9)


@pytest.mark.parametrize("sigma", [1e-6, 0.02, 0.3, 1.0])
def test_scatter_matches_cornells_closed_form(sigma):
    levels = np.array([0.1, 0.4, 1.0, 10.0])
    z, spread = 0.8 * (magnitude_for(levels) - 4) / sigma, 1.8 / 0.8 * sigma
    exact = 0.1 * (ndtr(-z) + ndtr(z - spread) * np.exp(spread**2 / 2 - spread * z))
    ours = SiteHazard([point()], PowerLaw(20.0, 0.8, 2.0, sigma)).annual_rate(levels)
    assert ours == pytest.approx(exact, rel=2e-3 if sigma < 0.01 else 1e-4)


@pytest.mark.parametrize("centre", [0.0, 30.0, 50.0, 80.0])
def test_a_circle_matches_direct_integration(centre):
    def tail(radius, angle):
        squared = (centre + radius * math.cos(angle)) ** 2 + (radius * math.sin(angle)) ** 2 + 400
        return radius * math.exp(-1.8 * (math.log(2.0 * squared / 20) / 0.8 - 4))

    exact = 0.1 * dblquad(tail, 0, math.pi, 0, 50)[0] / (math.pi * 50**2 / 2)
    hazard = SiteHazard([Source(Circle(0.0, centre, 50.0), 0.1, UNBOUNDED, 20.0)], LAW)
    assert hazard.annual_rate(2.0)[0] == pytest.approx(exact, rel=5e-4)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(-8, 2), st.integers(-7, 2), st.sampled_from([1, -1]))
def test_a_concave_polygon_matches_counting_wherever_the_site_is(east, north, turn):
    """Steps of 10 km put the site inside, outside, on a side and on a corner."""
    corners = [(x + 10.0 * east, y + 10.0 * north) for x, y in L_SHAPE[::turn]]
    ticks = np.arange(0.25, 60, 0.5)
    points = np.reshape(np.meshgrid(ticks + 10 * east, ticks + 10 * north), (2, -1)).T
    counted = np.hypot(*points[Path(corners).contains_points(points)].T)
    distances, shares = Polygon(corners).distances()
    assert shares.sum() == pytest.approx(1)
    for power in (1, 2):
        assert shares @ distances**power == pytest.approx(np.mean(counted**power), rel=1e-3)


def test_several_sources_match_a_simulated_catalogue():
    rng, count = np.random.default_rng(1), 400_000
    trace = np.array([(-40.0, 0.0), (20.0, 0.0), (20.0, 30.0)])
    along = rng.uniform(0, 90, count)
    epicentral = np.hypot(*(np.interp(along, [0, 60, 90], axis) for axis in trace.T))
    distance = np.hypot(epicentral, rng.choice([10.0, 25.0], count))
    magnitude = 4 + rng.exponential(1 / 1.8, count) % 3
    intensity = 20 * np.exp(0.8 * magnitude + rng.normal(0, 0.5, count)) / distance**2
    law = PowerLaw(20.0, 0.8, 2.0, 0.5)
    fault = Source(Line(trace.tolist()), 0.2, BOUNDED, (10.0, 25.0))
    alone = SiteHazard([fault], law)
    over = intensity > 3.0
    assert alone.annual_rate(3.0)[0] == pytest.approx(0.2 * over.mean(), rel=0.015)
    assert alone.mean_event(3.0) == pytest.approx(
        (magnitude[over].mean(), distance[over].mean()), rel=0.005
    )
    added = alone.annual_rate(3.0) + SiteHazard([point()], law).annual_rate(3.0)
    assert SiteHazard([fault, point()], law).annual_rate(3.0) == pytest.approx(added)


def test_a_users_function_may_take_single_numbers_and_need_not_rise():
    def humped(magnitude, distance):
        return math.exp(min(magnitude - 5, 7 - magnitude))

    rate = SiteHazard([point()], humped).annual_rate(1.0)[0]
    assert rate == pytest.approx(0.1 * (math.exp(-1.8) - math.exp(-5.4)))


def test_the_tabulated_curve_follows_the_hazard_to_its_cut_off():
    hazard = SiteHazard([point(BOUNDED)], LAW)
    levels = np.geomspace(0.3, 4.1, 200)
    assert hazard.curve().rate_at(levels) == pytest.approx(hazard.annual_rate(levels), rel=5e-3)
    assert hazard.annual_rate(hazard.level_for(475))[0] == pytest.approx(1 / 475)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Polygon([(0, 0), (10, 10), (10, 0), (0, 20)]), "crosses itself"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "not in line"),
        (lambda: Line([(1, 1), (1, 1)]), "different points"),
        (lambda: Magnitudes(5.0, 2.0, 5.0), "above m_min"),
        (lambda: Source(Point(0, 0), 0.1, BOUNDED), "at the site"),
        (lambda: SiteHazard([point()], LAW).level_for(5), "one event in 10 years"),
        (lambda: SiteHazard([point()], lambda m, r: 8 - m).annual_rate(1.0), "m_max"),
    ],
)
def test_senseless_input_is_refused(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
