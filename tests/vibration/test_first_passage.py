import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from osx_critex.errors import InputError
from osx_critex.vibration.first_passage import Moments, peak_cdf, peak_sf
from osx_critex.vibration.moments import MomentHistory
from osx_critex.vibration.peaks import (
    davenport,
    der_kiureghian,
    peak_statistics,
    poisson_fractile,
    vanmarcke_fractile,
)

MODELS = ["vanmarcke", "poisson", "poisson-one-sided"]


def moments_of(bandwidth, std=2.0, hertz=1.5):
    omega = 2 * math.pi * hertz
    return Moments(std**2, std**2 * omega * math.sqrt(1 - bandwidth**2), (std * omega) ** 2)


def test_each_model_is_its_formula():
    moments, r, cycles = moments_of(0.3), 2.8, 1.5 * 20
    tail = math.exp(-(r**2) / 2)
    clumps = 1 - math.exp(-math.sqrt(math.pi / 2) * 0.3**1.2 * r)
    expected = {
        "poisson-one-sided": math.exp(-cycles * tail),
        "poisson": math.exp(-2 * cycles * tail),
        "vanmarcke": (1 - tail) * math.exp(-2 * cycles * clumps / (1 / tail - 1)),
    }
    for model, value in expected.items():
        assert peak_cdf(2 * r, moments, 20.0, model) == pytest.approx(value)


@pytest.mark.parametrize("static", [-50.0, 50.0])
def test_a_large_offset_leaves_one_barrier(static):
    moments, r = moments_of(0.3), 2.8
    tail = math.exp(-(r**2) / 2)
    clumps = 1 - math.exp(-math.sqrt(2 * math.pi) * 0.3**1.2 * r)
    one_sided = (1 - tail) * math.exp(-30 * clumps / (1 / tail - 1))
    assert peak_cdf(50 + 2 * r, moments, 20.0, static=static) == pytest.approx(one_sided)
    assert peak_cdf(50 + 2 * r, moments, 20.0, "poisson", static) == pytest.approx(
        math.exp(-30 * tail)
    )


def test_tiny_probabilities_keep_their_digits():
    exact = 60 * math.exp(-200)
    assert peak_sf(40.0, moments_of(0.3), 20.0, "poisson") == pytest.approx(exact, rel=1e-9, abs=0)
    assert peak_cdf(1e-10, Moments(1.0, 2.0, 4.0), 20.0) == pytest.approx(5e-21, rel=1e-9, abs=0)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(0, 0.99), st.floats(0.01, 1e3), st.floats(-5, 5), st.sampled_from(MODELS))
def test_the_distribution_rises_from_zero_to_one(bandwidth, duration, static, model):
    levels = np.concatenate([[-np.inf], np.linspace(-1.0, 40.0, 300), [np.inf]])
    cdf = peak_cdf(levels, moments_of(bandwidth), duration, model, static)
    assert (cdf[0], cdf[-1]) == (0, 1)
    assert np.diff(cdf).min() >= -1e-12


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", MODELS)
def test_a_response_that_does_not_vary_peaks_at_its_static_part(model):
    still = Moments(0.0, 0.0, 0.0)
    assert peak_cdf([0.9, 1.1], still, 10.0, model, static=-1.0).tolist() == [0, 1]
    assert peak_statistics(MomentHistory.steady_state(still, 10.0), 0.9, model, -1.0).fractile == 1


def test_a_pure_tone_peaks_with_rayleighs_distribution():
    peak = peak_statistics(MomentHistory.steady_state(Moments(4.0, 24.0, 144.0), 30.0), 0.9)
    assert peak.mean == pytest.approx(2 * math.sqrt(math.pi / 2))
    assert peak.std == pytest.approx(2 * math.sqrt(2 - math.pi / 2))
    assert peak.fractile == pytest.approx(2 * math.sqrt(-2 * math.log(0.1)))


@pytest.mark.parametrize("bandwidth", [0.15, 0.3, 0.6])
def test_closed_forms_follow_their_distributions(bandwidth):
    moments = moments_of(bandwidth, std=1.0)
    history = MomentHistory.steady_state(moments, 60.0)
    poisson, clumped = (peak_statistics(history, 0.9, model) for model in ("poisson", "vanmarcke"))
    assert poisson_fractile(moments, 60.0, 0.9) == pytest.approx(poisson.fractile)
    assert vanmarcke_fractile(moments, 60.0, 0.9) == pytest.approx(clumped.fractile, rel=0.01)
    assert davenport(moments, 60.0).mean == pytest.approx(poisson.mean, rel=0.01)
    assert davenport(moments, 60.0).std == pytest.approx(poisson.std, rel=0.15)
    assert der_kiureghian(moments, 60.0).mean == pytest.approx(clumped.mean, rel=0.02)
    assert der_kiureghian(moments, 60.0).std == pytest.approx(clumped.std, rel=0.1)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="not one of"):
        peak_cdf(1.0, moments_of(0.3), 10.0, "rice")
    with pytest.raises(InputError, match="between 0 and 1"):
        vanmarcke_fractile(moments_of(0.3), 10.0, 90)
