import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from osx_critex.errors import InputError
from osx_critex.reliability import (
    Lognormal,
    Normal,
    Uniform,
    design_points,
    form,
    series_form,
    sorm,
)
from osx_critex.reliability.direct import cobyla
from osx_critex.reliability.search import hlrf
from osx_critex.reliability.surface import Quadratic, bucher_bourgund
from osx_critex.reliability.union import series_probability

PLANE = {"a": Normal(0, 1), "b": Normal(0, 1)}
METHODS = ["hlrf", "slsqp", "response-surface"]


def nearest_on_graph(height):
    """The distance from the origin to b = height(a), by brute force."""
    a = np.linspace(-8, 8, 400_001)
    return np.hypot(a, height(a)).min()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(0.1, 10), st.floats(-0.4, 0.8), st.floats(-9, 9), st.sampled_from(METHODS[:2]))
def test_lognormal_margins_meet_the_closed_form_in_any_units(ratio, rho, exponent, method):
    unit = 10**exponent
    variables = {"R": Lognormal(ratio * unit, 0.1 * ratio * unit), "S": Lognormal(unit, 0.3 * unit)}
    r, s, both = math.log(1.01), math.log(1.09), math.log(1 + 0.03 * rho)
    exact = (math.log(ratio) - r / 2 + s / 2) / math.sqrt(r + s - 2 * both)
    result = form(lambda R, S: R - S, variables, correlation={("R", "S"): rho}, method=method)
    assert result.beta == pytest.approx(exact, abs=1e-4)
    assert result.design_point["R"] == pytest.approx(result.design_point["S"], rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mean", [-2.0, 0.0, 60.0])
def test_beta_is_signed_and_unbounded(method, mean):
    result = form(lambda x: x, {"x": Normal(mean, 1)}, method=method)
    assert result.beta == pytest.approx(mean, abs=1e-6)
    assert result.failure_probability == pytest.approx(stats.norm.sf(mean))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "g",
    [
        lambda a, b: 1 + a**2 + b**2,
        lambda a, b: 2 + np.sin(a),
        lambda a, b: np.exp(a),
        lambda a, b: (a - 2) ** 2,
        lambda a, b: a**2,
        lambda a, b: 1.0,
        lambda a, b: -1.0,
        lambda a, b: math.nan,
        lambda a, b: math.inf,
        lambda a, b: 3 - a if a < 1 else math.nan,
    ],
)
def test_no_probability_comes_from_a_limit_state_without_a_design_point(g, method):
    result = form(g, PLANE, method=method, max_iterations=30)
    assert not result.converged
    assert math.isnan(result.beta) and math.isnan(result.failure_probability)


def test_bounded_variables_that_cannot_fail():
    variables = {"R": Uniform.between(2, 3), "S": Uniform.between(0, 1)}
    assert not form(lambda R, S: R - S, variables).converged


@pytest.mark.parametrize("method", METHODS)
def test_the_iteration_limit_is_not_convergence(method):
    result = form(lambda a, b: np.exp(3 - a) - 1 + b / 9, PLANE, method=method, max_iterations=1)
    assert (result.converged, result.status) == (False, "the iteration limit was reached")


def test_the_line_search_backs_out_of_a_region_of_nan():
    result = form(lambda a, b: math.sqrt(3 - a) - 0.5 if a < 3 else math.nan, PLANE)
    assert result.beta == pytest.approx(2.75, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "height", [lambda a: 5 - 0.5 * a**2, lambda a: 3 + 4 * (a - 0.5) ** 2], ids=["saddle", "sharp"]
)
def test_surfaces_that_defeat_plain_hlrf(height, method):
    result = form(lambda a, b: height(a) - b, PLANE, method=method)
    assert result.beta == pytest.approx(nearest_on_graph(height), rel=1e-4)


def test_the_far_side_of_a_failure_domain_is_not_taken_for_the_near():
    result = form(lambda a, b: (a - 3) ** 2 - 1, PLANE, start={"a": 5.0})
    assert result.beta == pytest.approx(2.0, abs=1e-4)


@pytest.mark.parametrize("solver", [form, design_points, sorm])
def test_calls_is_the_true_count_however_the_batches_go_out(solver):
    seen = []

    def g(a, b, shift):
        seen.append(np.size(a))
        return shift - b - 0.1 * (a - 1) ** 2

    variables = PLANE | {"shift": 3.0}
    plain = solver(g, variables)
    assert plain.calls == len(seen)
    seen.clear()
    assert solver(g, variables, vectorized=True).beta == pytest.approx(plain.beta)
    assert sum(seen) == plain.calls > len(seen)
    with ThreadPoolExecutor(2) as pool:
        assert solver(g, variables, workers=pool.map).beta == plain.beta


def test_gamma_does_not_depend_on_the_order_of_correlated_variables():
    variables = {"R": Normal(10, 1), "S": Normal(4, 2)}
    for ordered in (variables, dict(reversed(variables.items()))):
        result = form(lambda R, S: R - S, ordered, correlation={("R", "S"): 0.6})
        assert result.gamma == pytest.approx({"R": -(0.2**0.5), "S": 0.8**0.5})
        assert result.importance_factors == pytest.approx({"R": 0.2, "S": 0.8})


@pytest.mark.parametrize(
    ("g", "options", "message"),
    [
        (lambda x, y: x, {}, "Name its arguments"),
        (lambda a, b: a > b, {}, "one real number"),
        (lambda a, b: None, {}, "one real number"),
        (lambda a, b: (a, b), {}, "one real number"),
        (lambda a, b: a, {"method": "newton"}, "not known"),
        (lambda a, b: a, {"start": {"c": 1}}, "not a random variable"),
        (lambda a, b: a, {"workers": 4}, "must be a map"),
    ],
)
def test_bad_arguments_are_named(g, options, message):
    with pytest.raises(InputError, match=message):
        form(g, PLANE, **options)


def test_a_gradient_spares_the_differences_in_many_dimensions():
    normal = np.ones(400) / 20
    point = hlrf(lambda u: 3 - u @ normal, 400, gradient=lambda u: -normal)
    assert point.converged and point.calls == 4
    assert point.u == pytest.approx(3 * normal)


@pytest.mark.parametrize("sign", [1, -1])
def test_cobyla_finds_a_corner_and_no_failure_where_there_is_none(sign):
    corner = cobyla(lambda u: sign * np.maximum(3 - u[:, 0], 4 - u[:, 1]), [4.0, 4.5])
    assert corner.converged and corner.beta == pytest.approx(5 * sign, abs=0.05)
    assert not cobyla(lambda u: sign * (1 + (u[:, 0] - 2) ** 2), [3.0, 1.0]).converged


def test_two_rounds_of_the_response_surface_cost_two_designs():
    point = bucher_bourgund(lambda u: np.exp(1 - u[:, 0] / 2.5) - 1, 5, max_iterations=2)
    assert point.calls == 2 * (2 * 5 + 2)
    assert abs(point.beta + point.misfit - 2.5) < abs(point.beta - 2.5) < 0.1


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(-2, 2), st.floats(-1, 1), st.floats(0.5, 4))
def test_a_quadratics_nearest_zero_is_the_global_one(slope, bend, constant):
    u = Quadratic(constant, np.array([slope, -1.0]), np.array([bend, 0.0])).nearest_zero()
    exact = nearest_on_graph(lambda a: constant + slope * a + bend * a**2)
    assert np.linalg.norm(u) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("formula", "tolerance"), [("breitung", 0.04), ("hohenbichler", 0.01), ("tvedt", 0.005)]
)
def test_sorm_on_a_turned_paraboloid(sign, formula, tolerance):
    def g(a, b, c):
        return sign * (3.5 - c + 0.05 * (a + b) ** 2 - 0.01 * (a - b) ** 2)

    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    tail = stats.norm.sf(3.5 + 0.1 * nodes[:, None] ** 2 - 0.02 * nodes**2)
    result = sorm(g, PLANE | {"c": Normal(0, 1)}, formula=formula)
    assert sorted(sign * np.array(result.curvatures)) == pytest.approx([-0.04, 0.2], abs=1e-4)
    exact = weights @ tail @ weights / (2 * np.pi)
    assert stats.norm.sf(sign * result.beta) == pytest.approx(exact, rel=tolerance)


def test_sorm_refuses_a_sphere_and_anothers_design_point():
    assert not sorm(lambda a, b: 9 - a**2 - b**2, PLANE).converged
    with pytest.raises(InputError, match="other variables"):
        sorm(lambda a, b: 3 - a, PLANE | {"a": Normal(1, 1)}, at=form(lambda a, b: 3 - a, PLANE))


def test_design_points_where_the_origin_fails():
    found = design_points(lambda a, b: abs(a - 0.5) - 2, PLANE)
    assert [point.beta for point in found.points] == pytest.approx([-1.5, -2.5])
    assert found.failure_probability == pytest.approx(stats.norm.cdf(2.5) - stats.norm.cdf(-1.5))


@pytest.mark.parametrize(("rho", "beta"), [(0.0, 1.0), (0.5, 2.0), (0.95, 5.0), (1.0, 3.0)])
def test_equally_correlated_components_against_quadrature(rho, beta):
    alphas = np.hstack([np.full((6, 1), rho**0.5), (1 - rho) ** 0.5 * np.eye(6)])
    z = np.linspace(-10, 12, 200_001)
    all_safe = 6 * stats.norm.logcdf((beta - rho**0.5 * z) / max(1 - rho, 1e-12) ** 0.5)
    exact = np.trapezoid(-np.expm1(all_safe) * stats.norm.pdf(z), z)
    union = series_probability([beta] * 6, alphas)
    assert union.failure_probability == pytest.approx(exact, rel=0.01)
    assert union.bounds[0] * 0.999 <= exact <= union.bounds[1] * 1.001


def test_a_series_system_names_the_component_that_did_not_converge():
    result = series_form([lambda a: 3 - a, lambda b: 1 + b**2], PLANE)
    assert result.status.startswith("component 2") and math.isnan(result.failure_probability)


def test_importing_the_package_leaves_the_slow_parts_of_scipy_alone():
    slow = {"scipy.stats", "scipy.optimize"}
    code = f"import sys, osx_critex.reliability; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
