import math

import numpy as np
import pytest
from scipy import stats

from osx_critex.errors import InputError
from osx_critex.reliability import Normal, form, importance_sampling, monte_carlo, subset_simulation

PLANE = {"a": Normal(0, 1), "b": Normal(0, 1)}
SAMPLERS = [monte_carlo, importance_sampling, subset_simulation]


@pytest.mark.parametrize(
    ("sampler", "beta"),
    [
        (monte_carlo, 1.5),
        (importance_sampling, 5.0),
        (importance_sampling, -2.0),
        (subset_simulation, 3.5),
    ],
)
def test_the_error_estimate_matches_the_scatter_of_repeated_runs(sampler, beta):
    runs = [
        sampler(
            lambda a, b: beta - (a + b) / 2**0.5, PLANE, rng=seed, samples=2000, vectorized=True
        )
        for seed in range(400)
    ]
    found, exact = np.array([run.failure_probability for run in runs]), stats.norm.sf(beta)
    assert found.mean() == pytest.approx(exact, abs=3 * found.std() / 20)
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(found.std(), rel=0.2)
    assert sum(run.interval[0] < exact < run.interval[1] for run in runs) >= 360


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_calls_is_the_true_count_and_a_seed_repeats(sampler):
    seen = []

    def g(a, b):
        seen.append(a)
        return 2 - a

    first = sampler(g, PLANE, rng=np.random.default_rng(4), samples=500)
    assert first.converged and first.calls == len(seen)
    assert sampler(g, PLANE, rng=4, samples=500) == first


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_limit_state_that_cannot_fail_gives_no_index(sampler):
    estimate = sampler(lambda a, b: 1 + a**2, PLANE, rng=1, samples=1000, vectorized=True)
    assert not estimate.converged and math.isnan(estimate.beta)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_nan_is_never_read_as_safe(sampler):
    def g(a, b):
        return np.where(b > 1, np.nan, 2 - a)

    estimate = sampler(g, PLANE, rng=1, samples=5000, vectorized=True)
    assert not estimate.converged
    assert not estimate.failure_probability < 0.1


def test_sampling_stops_at_the_target_or_says_that_it_did_not():
    def g(a, b):
        return 3 - a

    options = {"rng": 1, "vectorized": True, "target_cov": 0.05}
    met = importance_sampling(g, PLANE, at=form(g, PLANE), **options)
    assert met.converged and met.cov <= 0.05 and met.calls < 2500
    assert "ran out" in monte_carlo(g, PLANE, samples=10_000, **options).status


def test_subset_simulation_in_many_dimensions_and_on_steps():
    variables = {f"x{i}": Normal(0, 1) for i in range(100)}
    estimate = subset_simulation(
        lambda **x: np.floor(2 * (4 - sum(x.values()) / 10)), variables, rng=1, vectorized=True
    )
    assert estimate.converged
    assert estimate.failure_probability == pytest.approx(stats.norm.sf(4), rel=3 * estimate.cov)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("samples", [0, 10.5, math.nan])
def test_a_bad_sample_size_is_refused(sampler, samples):
    with pytest.raises(InputError, match="whole number"):
        sampler(lambda a, b: a, PLANE, rng=1, samples=samples)
