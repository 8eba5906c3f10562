"""Analyses that end early, against the same ones run to their end."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from osx_critex.errors import InputError
from osx_critex.fe.model import Input
from osx_critex.fe.responses import Response
from osx_critex.fe.transient import GroundMotion, Stops, run_transients
from osx_critex.units import Units

X = [Input.along(1)]
MOVE = Response("u", "displacement", node=1, dof=1)
SHEAR = Response("V", "base-shear")
DT = 0.01


def quake(seed, steps=2000, decay=0.4):
    time = DT * np.arange(steps + 1)
    noise = np.convolve(np.random.default_rng(seed).standard_normal(steps + 1), np.ones(8), "same")
    return GroundMotion(DT, 4 * noise * (np.exp(-decay * time) - np.exp(-2 * time)))


def yielding(chain, hardening, storeys=1):
    ops = chain(
        [1e3] * storeys, [[("Steel01", 2e3 * storeys, 4e4 * storeys**2, hardening)]] * storeys
    )
    ops.rayleigh(0.5, 0.0, 0.0, 0.0)
    return ops.built()


@pytest.mark.parametrize(
    ("responses", "stops"),
    [([MOVE], Stops(collapse=(0.5,))), ([SHEAR], Stops(sway=0.5))],
    ids=["a response", "a mass that no response follows"],
)
def test_a_collapse_ends_at_the_step_that_passes_its_limit(executor, chain, responses, stops):
    model, motion = yielding(chain, -0.3), quake(1)
    (whole,) = run_transients(executor, model, X, [MOVE, *responses], [motion])
    (history,) = run_transients(executor, model, X, responses, [motion], stops=stops)
    step = int(np.argmax(np.abs(whole.values[0]) > 0.5))
    assert step and np.nanmax(np.abs(whole.values[0])) > 1e6
    assert history.collapsed and not (history.converged or history.broke_down)
    assert history.failed_at == pytest.approx(step * DT)
    assert history.peaks[0] == math.inf
    assert_array_equal(history.values[0, : step + 1], whole.values[1, : step + 1])
    assert np.isnan(history.values[0, step + 1 :]).all()


def test_a_motion_that_has_shown_enough_is_no_collapse(executor, chain):
    model = yielding(chain, 0.1)
    (whole,) = run_transients(executor, model, X, [MOVE], [quake(2)])
    level = 0.8 * whole.peaks[0]
    (history,) = run_transients(
        executor, model, X, [MOVE], [quake(2)], stops=Stops(enough=(level,))
    )
    assert history.converged and level < history.peaks[0] <= whole.peaks[0]
    assert history.stopped_at == pytest.approx(DT * np.argmax(np.abs(whole.values[0]) > level))


@pytest.mark.parametrize("hardening", [0.1, -0.02])
def test_stopping_when_quiet_changes_no_peak(executor, chain, hardening):
    model, motions = yielding(chain, hardening, 25), [quake(seed) for seed in range(12)]
    responses = [Response("top", "displacement", node=25, dof=1), MOVE, SHEAR]
    whole, early = (
        run_transients(executor, model, X, responses, motions, stops=Stops(1.0, when_quiet=quiet))
        for quiet in (False, True)
    )
    for one, other in zip(whole, early, strict=True):
        assert one.collapsed == other.collapsed
        assert_array_equal(one.extremes(), other.extremes())
    assert hardening < 0 or np.mean([one.stopped_at or 20.0 for one in early]) < 14.0


def test_a_lull_before_a_second_shock_does_not_stop_it(executor, chain):
    first = quake(3).acceleration
    twice = GroundMotion(DT, np.hstack([first, 1.5 * first[:, :400]]))
    model, stops = yielding(chain, 0.1, 25), Stops(when_quiet=True)
    assert run_transients(executor, model, X, [MOVE], [twice], stops=stops)[0].stopped_at is None


def sliding(chain):
    """Stuck it has a period of 0.3 s, and sliding one of 4 s."""
    ops = chain([1e3], [[("Steel01", 300.0, 4.4e5, (0.3 / 4) ** 2)]])
    ops.rayleigh(0.1, 0.0, 0.0, 0.0)
    return ops.built()


@pytest.mark.parametrize("slides", [False, True], ids=["a frame", "a sliding bearing"])
def test_a_residual_is_where_a_long_free_vibration_ends(executor, chain, slides):
    model = sliding(chain) if slides else yielding(chain, 0.01)
    motions = [quake(seed, 500, 0.1) for seed in range(8)]
    rest = Response("rest", "drift", nodes=(0, 1), dof=1, height=2.0, residual=True)
    histories = run_transients(executor, model, X, [MOVE, rest], motions)
    long = run_transients(executor, model, X, [MOVE], [m.followed_by_rest(6000) for m in motions])
    finals = np.array([history.values[0, -600:].mean() / 2.0 for history in long])
    assert np.abs(finals).max() > 0.03
    assert_allclose([history.residuals[1] for history in histories], finals, atol=1e-3)
    for history, reference in zip(histories, long, strict=True):
        assert history.peaks[1] == abs(history.residuals[1])
        assert history.peaks[0] == np.abs(reference.values[0, :501]).max()


def test_a_peak_never_stands_in_for_a_residual(executor, chain):
    rest = Response("rest", "drift", nodes=(0, 1), dof=1, residual=True)
    pulse, question = GroundMotion(DT, np.full(20, 1.5)), (yielding(chain, 0.1), X, [MOVE, rest])
    (whole,) = run_transients(executor, *question, [pulse])
    level = 1.2 * whole.peaks[0]  # it is passed only in the free vibration
    late, early, fallen = (
        run_transients(executor, *question, [pulse], stops=stops)[0]
        for stops in (Stops(enough=(level, 9)), Stops(enough=(level / 9, 9)), Stops(sway=level))
    )
    assert_array_equal(late.peaks, whole.peaks)
    assert early.reached[1] == 0 and fallen.collapsed and fallen.reached[1] > level


def test_a_collapse_leaves_no_residual_in_a_storey_that_stands(executor, chain):
    storeys = [Response(f"s{n}", "drift", nodes=(n, n + 1), dof=1, residual=True) for n in (0, 1)]
    push = GroundMotion(DT, np.full(200, 3.0))
    stops = Stops(collapse=(0.02, 9.0))
    (fallen,) = run_transients(executor, yielding(chain, 0.1, 2), X, storeys, [push], stops=stops)
    assert fallen.collapsed and np.nanmax(np.abs(fallen.values[1])) > 0
    assert fallen.reached[0] > 0.02 and fallen.reached[1] == 0


def test_only_a_drift_has_a_height():
    with pytest.raises(InputError, match="only a drift"):
        Response("u", "displacement", node=1, dof=1, height=3.0)


@pytest.mark.parametrize(
    ("query", "component", "unit"),
    [
        ("deformation", 1, "m"),
        ("deformation", 2, "rad"),
        ("basicForce", 2, "kN·m"),
        ("deformation", 3, "m or rad"),
    ],
)
def test_a_springs_unit_follows_its_direction(script, query, component, unit):
    ops = script(2, 3)
    ops.element("zeroLength", 7, 1, 2, "-mat", 1, 2, "-dir", 1, 3, "-doRayleigh", 1)
    response = Response("r", "element", element=7, query=(query,), component=component)
    assert response.unit(Units.parse("kN-m"), 2, ops.built().journal) == unit


def test_elements_that_share_a_query_are_read_apart(executor, chain):
    model = chain([1e3] * 3, [[("Steel01", 1e9, k, 0.1)] for k in (3e5, 2e5, 1e5)]).built()
    forces = [Response(f"{n}", "element", element=n, component=2) for n in (3, 1, 2)]
    drifts = [Response(f"d{n}", "drift", nodes=(n - 1, n), dof=1) for n in (3, 1, 2)]
    (history,) = run_transients(executor, model, X, forces + drifts, [quake(4, 200)])
    assert_allclose(history.values[:3], [[1e5], [3e5], [2e5]] * history.values[3:], atol=1e-6)
