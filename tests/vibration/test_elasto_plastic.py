import math

import numpy as np
import pytest

from osx_critex.errors import InputError
from osx_critex.vibration.elasto_plastic import PlasticResponse, plastic_response, plastic_set
from osx_critex.vibration.first_passage import Moments
from osx_critex.vibration.moments import MomentHistory

OMEGA, BANDWIDTH = 2 * math.pi, 0.25
HISTORY = MomentHistory.steady_state(
    Moments(4.0, 4 * OMEGA * math.sqrt(1 - BANDWIDTH**2), 4 * OMEGA**2), 30.0
)


def test_the_lectures_estimates_are_its_equations():
    found = plastic_response(HISTORY, 5.0, "lecture")
    clumps = 60 * (1 - math.exp(-math.sqrt(math.pi / 2) * BANDWIDTH**1.2 * 2.5)) / math.expm1(3.125)
    step = 4.0 / (2 * 5.0)
    assert found.travel_mean == pytest.approx(clumps * step)
    assert found.travel_std**2 == pytest.approx(clumps * (2 * step**2 + step**2))
    equation_105 = math.exp(-math.expm1(clumps) * math.exp(-1.0 / step))
    assert found.ductility_sf(1.2) == pytest.approx(1 - equation_105)


@pytest.mark.parametrize("clumps", [0.05, 2.0, 40.0])
def test_ductility_is_the_farthest_point_of_a_random_walk(clumps):
    rng, samples = np.random.default_rng(3), 40_000
    counts = rng.poisson(clumps, samples)
    steps = rng.laplace(0.0, 0.3, (samples, counts.max())) * (
        np.arange(counts.max()) < counts[:, None]
    )
    ductility = 1 + np.abs(np.cumsum(steps, axis=1)).max(axis=1) / 2.0
    found = PlasticResponse("rayleigh", 2.0, clumps, 0.0, 0.0, 0.0, jump=0.3)
    assert found.ductility_mean == pytest.approx(
        ductility.mean(), abs=4 * ductility.std() / math.sqrt(samples)
    )
    assert np.mean(ductility > found.ductility_fractile(0.97)) == pytest.approx(0.03, abs=0.004)


def test_a_rare_clump_keeps_its_probability():
    found = PlasticResponse("rayleigh", 2.0, 1e-12, 0.0, 0.0, 0.0, jump=0.3)
    assert found.ductility_sf(1.3) == pytest.approx(1e-12 * math.exp(-2.0), rel=1e-6, abs=0)


@pytest.mark.parametrize("model", ["rayleigh", "lecture"])
@pytest.mark.parametrize("level", [20.0, 1e4])
def test_a_strong_oscillator_stays_elastic(model, level):
    found = plastic_response(HISTORY, level, model)
    assert found.ductility_fractile(0.99) == 1
    assert found.ductility_mean == pytest.approx(1.0)


def test_the_plastic_set_follows_only_what_passes_the_yield_level():
    history = np.array([0.0, 0.9, 1.5, 0.0, -1.0, 0.2])
    assert plastic_set(history, 1.0).tolist() == [0, 0, 0.5, 0.5, 0, 0]


def test_a_yield_level_must_be_positive():
    with pytest.raises(InputError, match="must be positive"):
        plastic_response(HISTORY, 0.0)
