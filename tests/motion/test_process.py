import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import signal

from osx_critex.errors import InputError
from osx_critex.motion.components import covariance_of, principal_axes, rotated, rotation
from osx_critex.motion.envelopes import Boxcar
from osx_critex.motion.evolution import HighFrequencyDecay, TabulatedEvolution, separated
from osx_critex.motion.filtering import REACH, LinearFilter
from osx_critex.motion.process import GroundProcess, Simulator
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectrum import Grid
from osx_critex.motion.tabulated import Tabulated

GRID = Grid.uniform((0.0, 100.0), 400)
SITE = KanaiTajimi(0.02)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(1.0, 179.0), st.floats(0.0, 0.9))
def test_principal_axes_undo_a_rotation(angle, ratio):
    covariance = rotated(np.diag([1.0, ratio, 0.3]), angle)
    found = principal_axes(covariance)
    assert found.angle == pytest.approx(angle)
    assert found.mixing @ found.mixing.T == pytest.approx(covariance, abs=1e-12)


def test_a_rotation_turns_the_first_axis_towards_the_second():
    assert rotation(90.0) @ [1.0, 0.0, 2.0] == pytest.approx([0.0, 1.0, 2.0])


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "positive semi-definite"),
        ([[1, 0.2, 0], [0, 1, 0], [0, 0, 1]], "symmetric"),
        ([[1, 0], [0, 1]], "3 rows of 3"),
    ],
)
def test_impossible_correlations_are_refused(correlation, message):
    with pytest.raises(InputError, match=message):
        covariance_of([1.0, 0.75, 0.5], correlation)


@pytest.mark.parametrize(
    "evolution",
    [
        HighFrequencyDecay(0.02),
        TabulatedEvolution([5, 20, 60], [0, 4, 9], np.array([[0, 1, 1], [0, 1, 0.3], [1, 0.2, 0]])),
        lambda omega, time: np.exp(-(((omega[:, None] - 60 + 4 * time) / 15) ** 2)),
    ],
)
def test_an_evolution_is_a_short_sum_of_products(evolution):
    time = np.linspace(0.0, 12.0, 1201)
    by_frequency, by_time = separated(evolution, GRID.omega, time)
    assert len(by_time) < 15
    assert np.abs(by_frequency.T @ by_time - evolution(GRID.omega, time)).max() < 0.01


def test_a_tabulated_evolution_is_bilinear_and_held_outside():
    table = TabulatedEvolution([10, 20], [0, 2], np.array([[0.0, 1.0], [2.0, 5.0]]))
    assert table(np.array([15.0, 99.0]), np.array([1.0, 9.0])).tolist() == [[2, 3], [3.5, 5]]


def test_a_filter_matches_time_stepping_even_without_damping():
    dt, count = 0.005, 2000
    time = dt * np.arange(count + REACH)
    load = np.cos(5 * time) + np.sin(9 * time)
    ours = LinearFilter(lambda w: 1 / (36 - w**2)[None, None], dt, count)(load[None])[0]
    stepped = signal.lsim(([1.0], [1.0, 0.0, 36.0]), load, time)[1][:count]
    assert np.abs(ours - stepped).max() < 1e-3 * np.abs(stepped).max()


def test_batches_do_not_change_the_motions():
    process = GroundProcess(SITE, GRID, Boxcar(), HighFrequencyDecay(0.01), "before")
    simulator = Simulator(process, 0.01, 500, np.diag([1.0, 0.5]))
    together, rng = simulator.draw(np.random.default_rng(1), 4), np.random.default_rng(1)
    assert np.concatenate([simulator.draw(rng, 1), simulator.draw(rng, 3)]) == pytest.approx(
        together
    )


def test_sampling_that_would_distort_the_process_is_refused():
    process = GroundProcess(SITE, GRID)
    with pytest.raises(InputError, match="four times a cycle"):
        Simulator(process, 0.05, 100)
    with pytest.raises(InputError, match="too wide"):
        Simulator(process, 0.01, 5000)


def test_only_a_filter_can_follow_the_modulation():
    table = Tabulated(np.array([0.0, 50.0]), np.ones(2))
    with pytest.raises(InputError, match="a table has none"):
        GroundProcess(table, GRID, Boxcar(), modulation="before")
