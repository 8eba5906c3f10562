from pathlib import Path

import numpy as np
import pytest

from osx_critex.fe.adjoint import AdjointTask, adjoint
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.motion.envelopes import Exponential
from osx_critex.motion.harmonic import HarmonicSeries
from osx_critex.motion.spectrum import Grid
from osx_critex.units import Units

SCRIPT = Path(__file__).parent / "data" / "yielding_models.py"
ONE = (Input.along(1),)
TWO = (Input.along(1, (0,)), Input.along(1, (3,)))
EVERY_KIND = (
    Response("sway", "displacement", node=2, dof=1),
    Response("drift", "drift", nodes=(1, 2), dof=1),
    Response("floor", "acceleration", node=2, dof=1),
    Response("spring", "element", element=1, component=2),
    Response("shear", "base-shear"),
)
SERIES = HarmonicSeries(
    Grid.uniform((4.0, 30.0), 20), 0.01 * np.arange(161), Exponential(4.0, 0.4, 1.5)
)


def errors(executor, responses, inputs=ONE, damping=None, **arguments):
    """Of the adjoint against central differences, at each response's peak, in three directions."""
    journal = load(ModelSource(SCRIPT, function="springs", arguments=arguments))
    model = Model(journal, Units.parse("N-m"), damping)
    normals = np.random.default_rng(1).standard_normal((2, 4, len(inputs), 20))
    z, *directions = 0.4 * (normals[0] + 1j * normals[1])

    def motion(z, steps=160):
        return GroundMotion(0.01, *(history[:, : steps + 1] for history in SERIES.motion(z)))

    points = [z, *(z + sign * 1e-5 * one for sign in (1, -1) for one in directions)]
    runs = run_transients(executor, model, inputs, responses, map(motion, points))
    values = np.array([run.values for run in runs])
    assert np.abs(values[0, 0]).max() > 0.016, "the springs must leave their linear range"
    found = []
    for number in range(len(responses)):
        step = 100 + int(np.abs(values[0, number, 100:]).argmax())
        task = AdjointTask(model, inputs, responses, number, motion(z, step))
        padded = (np.pad(part, ((0, 0), (0, 160 - step))) for part in executor.call(adjoint, task))
        slopes = (SERIES.sensitivity(*padded) * directions).sum(axis=(1, 2)).real
        differences = (values[1:4, number, step] - values[4:, number, step]) / 2e-5
        found.append(np.linalg.norm(slopes - differences) / np.linalg.norm(differences))
    return found


@pytest.mark.parametrize(
    "options",
    [{}, {"damper": 1.5}, {"damping": 0.05}, {"supports": 2, "inputs": TWO, "damper": None}],
    ids=["dashpot", "nonlinear dashpot", "modal damping", "two supports"],
)
def test_the_adjoint_of_an_elastic_model_is_exact_for_every_kind_of_response(executor, options):
    assert max(errors(executor, EVERY_KIND, material="cubic", **options)) < 1e-4


@pytest.mark.parametrize("options", [{}, {"supports": 2, "inputs": TWO}], ids=["one", "two"])
def test_the_adjoint_remembers_the_plastic_deformation_of_bilinear_springs(executor, options):
    assert max(errors(executor, EVERY_KIND[:3], material="Steel01", **options)) < 1e-4


def test_a_dashpot_on_a_moving_support_leaves_an_error_of_the_order_of_dt_squared(executor):
    assert max(errors(executor, EVERY_KIND, TWO, material="cubic", supports=2)) < 1e-3
