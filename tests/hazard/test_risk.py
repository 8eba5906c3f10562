import math

import numpy as np
import pytest
from scipy import stats

from osx_critex.errors import InputError
from osx_critex.hazard import HazardCurve, LognormalFragility, cumulative_damage, total_risk
from osx_critex.hazard.scaling import peak_factor, rms_acceleration, rupture_length
from osx_critex.hazard.table import read_curve
from osx_critex.motion.envelopes import Exponential

PARETO = HazardCurve([0.5, 500.0], [0.1, 1e-10])  # 0.1 events a year, above 0.5, of slope 3


def test_the_ends_of_a_short_curve_are_accounted_for():
    short = HazardCurve([1.0, 2.0], [1e-2, 1e-3])
    risk = total_risk(short, lambda level: np.full_like(level, 0.25))
    assert risk.annual_rate == pytest.approx(0.25 * 9e-3 + 1e-3)
    assert (risk.above_range, risk.fragility_at_first_level) == (1e-3, 0.25)
    assert risk.probability(50) == pytest.approx(1 - math.exp(-50 * 3.25e-3))


def test_a_level_is_read_from_the_curve_and_never_beyond_it():
    assert PARETO.level_at(1e-4) == pytest.approx(5.0)
    assert PARETO.level_at(0.1) == pytest.approx(0.5)
    assert PARETO.level_at(0.2) is None and PARETO.level_at(1e-11) is None


def test_cumulative_damage_matches_simulated_lifetimes():
    rng, lives = np.random.default_rng(1), 200_000
    counts = rng.poisson(5.0, lives)
    damages = np.minimum(0.1 * 0.5 * rng.uniform(size=counts.sum()) ** (-1 / 3), 1.0)
    totals = np.bincount(np.repeat(np.arange(lives), counts), damages, lives)
    damage = cumulative_damage(PARETO, lambda level: np.minimum(0.1 * level, 1.0), 50)
    assert (damage.mean, damage.std) == pytest.approx((totals.mean(), totals.std()), rel=0.01)
    assert damage.characteristic(3.0) == pytest.approx(np.exp(3j * totals).mean(), abs=0.005)
    for total in (0.3, 1.0):
        assert damage.chance_of_reaching(total) == pytest.approx(np.mean(totals >= total), rel=0.06)


@pytest.mark.parametrize("years", [50, 50_000])
@pytest.mark.parametrize("extra", [0.0, 0.5])
def test_a_fixed_loss_an_event_has_the_poisson_distribution(years, extra):
    losses = cumulative_damage(PARETO, lambda level: np.full_like(level, 2.0), years)
    events = years // 10 + 3
    exact = stats.poisson.sf(math.ceil(events + extra) - 1, years / 10)
    tolerance = 1e-6 if years == 50 else 0.02
    assert losses.chance_of_reaching(2 * (events + extra)) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("envelope", [None, Exponential(2.17, 0.13, 0.5)])
def test_the_peak_factor_gives_the_median_peak_of_simulated_motions(envelope):
    rng, time = np.random.default_rng(1), np.arange(4096) * 30 / 4096
    lines = rng.normal(size=(400, 301)) + 1j * rng.normal(size=(400, 301))  # white, up to 10 Hz
    motions = np.fft.irfft(lines, 4096)
    motions *= (envelope(time) if envelope else 1.0) / motions.std()
    median = np.median(np.abs(motions).max(axis=1))
    assert peak_factor(10 / math.sqrt(3), 30.0, envelope) == pytest.approx(median, rel=0.02)


def test_the_lectures_formulas():
    factor = math.sqrt(2 * math.log(2.8 * 1.432 * 5 * math.pi * 20 / (2 * math.pi)))
    assert rms_acceleration(3.0, 20.0) == pytest.approx(3.0 / factor, rel=1e-4)
    assert rupture_length(7.0, 4.0, 1.2, 1.0) == pytest.approx(math.exp(3.6))


def test_a_table_in_g_is_read_up_to_its_last_positive_rate(tmp_path):
    path = tmp_path / "site.csv"
    path.write_text("# from the survey\nLevel_g, annual_rate\n0.1,1e-2\n\n1,1e-4\n2,0\n", "utf-16")
    curve = read_curve(path)
    assert curve.levels == pytest.approx([0.980665, 9.80665])
    assert list(curve.annual_rate) == [1e-2, 1e-4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pga,rate\n1,1", "heading"),
        ("", "heading"),
        ("level,annual_rate", "two or more"),
        ("level,annual_rate\n1,0,01\n2,0,001", "line 2"),
        ("level,annual_rate\n1,475\n2,2475", "not return periods"),
        ("level,annual_rate\n2,0.1\n1,0.01", "must rise"),
        ("level,annual_rate\n1,nan\n2,0.1", "positive numbers"),
    ],
)
def test_a_bad_table_is_refused_by_name(text, words, tmp_path):
    (tmp_path / "site.csv").write_text(text)
    with pytest.raises(InputError, match=f"site.csv: .*{words}"):
        read_curve(tmp_path / "site.csv")


def test_a_fragility_must_be_a_probability():
    with pytest.raises(InputError, match="from 0 to 1"):
        total_risk(PARETO, lambda level: 100 * LognormalFragility(2.0, 0.3)(level))
