"""Groups of supports that move differently."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from osx_critex.errors import InputError
from osx_critex.fe.model import Input
from osx_critex.fe.responses import Response
from osx_critex.fe.transfer import transfer_function
from osx_critex.fe.transient import GroundMotion, run_transients

ENDS = [Input.along(1, (0,)), Input.along(1, (2,))]
LEFT, RIGHT, MASS = 3e5, 1e5, 1e3
RESPONSES = [
    Response("u", "displacement", node=1, dof=1),
    Response("a", "acceleration", node=1, dof=1),
    Response("stretch", "drift", nodes=(0, 1), dof=1),
    Response("V", "base-shear"),
]


@pytest.fixture
def between(chain):
    """A mass between two supports, with a dashpot on the left and mass-proportional damping."""
    ops = chain([MASS, 500.0], [[("Elastic", LEFT, 800.0)], [("Elastic", RIGHT)]])
    ops.fix(2, 1)
    ops.rayleigh(0.7, 0.0, 0.0, 0.0)
    return ops


@pytest.mark.parametrize("ratio", [None, 0.05])
def test_two_supports_meet_the_closed_form(executor, between, ratio):
    s = 1j * np.array([0.5, 5.0, 20.0, 45.0])
    dashpot, drag = (800.0, 0.7 * MASS) if ratio is None else (0.0, 2 * ratio * 20.0 * MASS)
    links = np.array([LEFT + dashpot * s, RIGHT + 0 * s])
    static = np.array([[LEFT], [RIGHT]]) / (LEFT + RIGHT)
    ground = np.eye(2)[:, :, None] / s**2
    x = (links + drag * s * static) / (links.sum(axis=0) + drag * s + MASS * s**2) / s**2
    shear = (links[:, None] * (x - ground)).sum(axis=0) - 500.0 * ground[1] * s**2
    transfer = transfer_function(executor, between.built(damping=ratio), ENDS, RESPONSES, 100.0)
    expected = [x - 0.5 / s**2, x * s**2, x - ground[0], shear]
    assert_allclose(transfer.at(s.imag), expected, rtol=1e-8)
    assert transfer.mismatch < 1e-5


def frame(script, hinged):
    """A portal of members with consistent mass; node 5 is tied to the left support if hinged."""
    ops = script(2, 3)
    for node, x, y in ((1, 0.0, 0.0), (2, 6.0, 0.0), (3, 0.0, 4.0), (4, 6.0, 4.0)):
        ops.node(node, x, y, "-mass", 2e3, 2e3, 0.0)
    ops.fix(1, 1, 1, 1)
    ops.fix(2, 1, 1, 0)
    if hinged:
        ops.node(5, 0.0, 0.0)
        ops.equalDOF(1, 5, 1, 2)
    ops.geomTransf("Linear", 1)
    for tag, ends in enumerate([(5 if hinged else 1, 3), (2, 4), (3, 4)], 1):
        ops.element("elasticBeamColumn", tag, *ends, 0.01, 2e11, 4e-5, 1, "-mass", 200.0, "-cMass")
    ops.rayleigh(0.6, 0.002, 0.0, 0.0)
    ops.gravity({3: (300.0, -2e4, 0.0)})
    return ops


@pytest.mark.parametrize("hinged", [False, True])
@pytest.mark.parametrize("ratio", [None, 0.05])
def test_equal_motions_give_the_one_support_answer(executor, script, hinged, ratio):
    model = frame(script, hinged).built(damping=ratio)
    groups = [Input((0.8, 0.6), (1,)), Input((0.8, 0.6), (2,))]
    responses = [
        Response("u", "displacement", node=3, dof=1),
        Response("a", "acceleration", node=4, dof=1),
        Response("V", "base-shear"),
        Response("M", "element", element=3, component=3),
    ]
    one = [Input((0.8, 0.6))]
    ground = np.random.default_rng(1).standard_normal(101)
    (alone,) = run_transients(executor, model, one, responses, [GroundMotion(0.01, ground)])
    (both,) = run_transients(executor, model, groups, responses, [GroundMotion(0.01, [ground] * 2)])
    scale = alone.peaks[:, None]
    assert_allclose(both.values / scale, alone.values / scale, atol=1e-5)

    omega = [2.0, 9.0, 40.0]
    apart = transfer_function(executor, model, groups, responses, 100.0)
    together = transfer_function(executor, model, one, responses, 100.0)
    assert_allclose(apart.at(omega).sum(axis=1), together.at(omega)[:, 0], rtol=1e-6)
    assert apart.mismatch < 1e-4


@pytest.mark.parametrize("ratio", [None, 0.05])
def test_ground_that_is_already_moving_starts_no_vibration(executor, chain, ratio):
    ops = chain([MASS, 0.0], [[("Elastic", LEFT)], [("Elastic", RIGHT)]])
    ops.fix(2, 1)
    ops.rayleigh(0.7, 0.0, 0.0, 0.0)
    time, speeds = 0.01 * np.arange(51), np.array([[0.2], [-0.1]])
    motion = GroundMotion(0.01, 0 * speeds * time, speeds + 0 * time, speeds * time)
    (history,) = run_transients(executor, ops.built(damping=ratio), ENDS, RESPONSES, [motion])
    assert_allclose(history.values[2], -0.3 * time * RIGHT / (LEFT + RIGHT), atol=1e-10)
    assert_allclose(history.values[1], 0.0, atol=1e-7)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([Input.along(1, (0,))], "node 2, dof 1 is a support that is in no group"),
        ([Input.along(1, (0, 1)), ENDS[1]], "node 1 is not fixed"),
        ([Input.along(1, (0, 7)), ENDS[1]], "no node 7"),
        ([Input.along(1, (0, 2)), ENDS[1]], "node 2 is in two groups"),
        ([Input.along(1), ENDS[1]], "for all of them or for none"),
    ],
)
def test_bad_groups_are_refused(executor, between, inputs, message):
    with pytest.raises(InputError, match=message):
        transfer_function(executor, between.built(), inputs, RESPONSES, 100.0)
