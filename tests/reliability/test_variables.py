import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from osx_critex.errors import InputError
from osx_critex.reliability import Gumbel, Joint, Lognormal, Normal, Uniform, Weibull
from osx_critex.reliability.variables import as_variable

TWINS = [
    (Normal, stats.norm(3, 2)),
    (Lognormal, stats.lognorm(0.7, scale=5)),
    (Gumbel, stats.gumbel_r(4, 1.5)),
    (Uniform, stats.uniform(2, 5)),
    (Weibull, stats.weibull_min(12.0, scale=3)),
    (Weibull, stats.weibull_min(0.8, scale=3)),
]


@pytest.mark.parametrize(("family", "twin"), TWINS)
def test_each_family_matches_scipy(family, twin):
    variable = family(twin.mean(), twin.std())
    x = np.append(twin.ppf([1e-6, 0.01, 0.4, 0.9, 1 - 1e-6]), [-5.0, 0.0 - 1e-9])
    for name in ("cdf", "sf", "pdf"):
        assert getattr(variable, name)(x) == pytest.approx(getattr(twin, name)(x), rel=1e-7, abs=0)
    u = np.array([-12.0, -1.0, 0.5, 12.0])
    assert variable.from_standard(u) == pytest.approx(as_variable(twin).from_standard(u), rel=1e-9)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.sampled_from([Normal, Lognormal, Gumbel, Weibull]), st.floats(0.01, 1), st.floats(-45, 45)
)
def test_the_maps_invert_each_other_far_into_the_tails(family, cov, u):
    variable = family(7.0, 7.0 * min(cov, 0.5))
    assert variable.to_standard(variable.from_standard(u)) == pytest.approx(u, abs=1e-7)


def test_scipys_newer_distributions_are_variables_too():
    variable = as_variable(stats.Normal(mu=2.0, sigma=3.0))
    assert (variable.mean, variable.std) == (2.0, 3.0)
    assert variable.from_standard(9.0) == pytest.approx(29.0)
    assert variable.to_standard(29.0) == pytest.approx(9.0)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Normal(1, 0),
        lambda: Normal(math.nan, 1),
        lambda: Lognormal(-1, 1),
        lambda: Weibull(0, 1),
        lambda: Uniform.between(2, 1),
        lambda: as_variable(stats.poisson(3)),
        lambda: as_variable(stats.gamma),
        lambda: as_variable(stats.norm(0, -1)),
        lambda: as_variable(stats.norm([0, 1], 1)),
        lambda: as_variable("normal"),
    ],
)
def test_what_is_no_variable_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_nataf_meets_the_closed_form_for_lognormals():
    joint = Joint({"a": Lognormal(5, 5), "b": Lognormal(2, 1)}, {("b", "a"): 0.5})
    exact = math.log(1 + 0.5 * 1 * 0.5) / math.sqrt(math.log(2) * math.log(1.25))
    assert joint.normal_correlation[0, 1] == pytest.approx(exact, rel=1e-9)


def test_samples_have_the_correlation_asked_for():
    wanted = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
    joint = Joint({"a": Gumbel(1, 1), "b": Uniform(0, 1), "c": stats.gamma(2.0)}, wanted)
    u = joint.draw_standard(100_000, np.random.default_rng(0))
    x = joint.from_standard(u)
    assert np.corrcoef(x.T) == pytest.approx(wanted, abs=0.01)
    assert joint.to_standard(x[:50]) == pytest.approx(u[:50])


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    joint = Joint({"a": Normal(0, 1), "b": Normal(0, 1)})
    u = joint.draw_standard(500, np.random.default_rng(0), latin_hypercube=True)
    assert (np.arange(500) == np.sort(np.floor(500 * stats.norm.cdf(u)), axis=0).T).all()
    assert abs(np.corrcoef(u.T)[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({("a", "b"): -0.9}, "allow -0.500"),
        ({("a", "b"): 1.0}, "strictly between"),
        ({("a", "d"): 0.1}, "two different random variables"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "twice"),
        ({("a", "c"): 0.8, ("b", "c"): -0.8, ("a", "b"): 0.8}, "contradict"),
        (np.eye(2), "a row and a column"),
        (np.triu(np.full((3, 3), 0.2)), "symmetric"),
    ],
)
def test_impossible_correlations_are_refused(correlation, message):
    with pytest.raises(InputError, match=message):
        Joint({"a": Lognormal(1, 1), "b": Lognormal(1, 1), "c": Normal(0, 1)}, correlation)
