"""Questions that have no answer are refused, with the cause."""

import numpy as np
import pytest
from scipy import sparse

from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.description import describe
from osx_critex.fe.model import Input
from osx_critex.fe.responses import Response
from osx_critex.fe.transfer import transfer_function, transfer_functions
from osx_critex.fe.worker.modes import stable_factor

X = [Input.along(1)]
TOP = Response("top", "displacement", node=2, dof=1)


def column(script, fixity=(1, 1, 1), mass=(1e3, 1e-9, 0.0), transformation="Linear", lean=0.0):
    ops = script(2, 3)
    ops.node(1, 0.0, 0.0)
    ops.node(2, lean, 3.0, "-mass", *mass)
    ops.fix(1, *fixity)
    ops.geomTransf(transformation, 1)
    ops.element("elasticBeamColumn", 1, 1, 2, 0.01, 2e11, 9e-6, 1)
    return ops


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kind": "displacement", "node": 7, "dof": 1}, "'r': model.py has no node 7"),
        ({"kind": "drift", "nodes": (7, 2), "dof": 1}, "no node 7"),
        ({"kind": "acceleration", "node": 2, "dof": 4}, "no dof 4"),
        ({"kind": "base-shear", "dof": 3}, "no dof 3"),
        ({"kind": "element", "element": 5, "component": 1}, "no element 5"),
        ({"kind": "element", "element": 1, "component": 7}, "from 1 to 6"),
        ({"kind": "element", "element": 1, "query": ("forse",), "component": 1}, "gives nothing"),
        (
            {"kind": "element", "element": 1, "query": ("dynamicForce",), "component": 1},
            "leave out",
        ),
        ({"kind": "displacement", "node": 1, "dof": 1}, "stays at its static value"),
        ({"kind": "displacement", "node": 2, "dof": 2}, "stays at its static value"),
        ({"kind": "drift", "nodes": (2, 2), "dof": 1}, "stays at its static value"),
        ({"kind": "element", "element": 1, "component": 6}, "stays at its static value"),
    ],
)
def test_a_bad_response(executor, script, fields, message):
    model = column(script).built(damping=0.05)
    with pytest.raises(InputError, match=message):
        transfer_function(executor, model, X, [TOP, Response("r", **fields)], 100.0)


@pytest.mark.parametrize(("axis", "name"), [(2, "y"), (3, "z")])
def test_no_mass_in_the_excited_direction(executor, script, axis, name):
    with pytest.raises(InputError, match=f"no mass .*along {name}"):
        transfer_function(
            executor, column(script).built(damping=0.05), [Input.along(axis)], [TOP], 100.0
        )


@pytest.mark.parametrize(("mass", "message"), [(0.0, "has no mass"), (-1.0, "is negative")])
def test_bad_mass(executor, script, mass, message):
    with pytest.raises(InputError, match=message):
        describe(executor, column(script, mass=(mass, 0.0, 0.0)).built())


@pytest.mark.parametrize("omega_max", [100.0, 1.0])
def test_no_damping(executor, script, omega_max):
    model = column(script).built()
    assert "no damping" in describe(executor, model).warnings[0]
    with pytest.raises(InputError, match=r"no damping in its mode at 2\.251 Hz"):
        transfer_function(executor, model, X, [TOP], omega_max)


def test_an_undamped_mode_matters_only_in_the_band(executor, chain):
    ops = chain([1e3, 1e3], [[("Elastic", 1e6)]] * 2)
    ops.modalDamping(0.05)
    assert len(transfer_function(executor, ops.built(), X, [TOP], 45.0).poles) == 1
    with pytest.raises(InputError, match=r"no damping in its mode at 8\.14"):
        transfer_function(executor, ops.built(), X, [TOP], 60.0)


@pytest.mark.parametrize("lean", [0.0, 0.37])
@pytest.mark.parametrize("fixity", [(1, 1, 0), (0, 1, 1), (0, 0, 0)])
def test_a_mechanism(executor, script, fixity, lean):
    with pytest.raises(InputError, match=r"mechanism.*nothing holds node \d, dof"):
        describe(executor, column(script, fixity, lean=lean).built())


def test_a_node_that_nothing_holds_is_named(executor, script):
    ops = column(script)
    ops.node(8, 1.0, 1.0)
    with pytest.raises(InputError, match="nothing holds node 8, dof 1"):
        describe(executor, ops.built())


def test_a_column_past_its_buckling_load(executor, script):
    ops = column(script, transformation="PDelta")
    ops.gravity({2: (0.0, -7e5, 0.0)})
    with pytest.raises(InputError, match="buckles"):
        describe(executor, ops.built())


def test_a_dof_both_fixed_and_tied(executor, chain):
    ops = chain([1e3, 1e3], [[("Elastic", 1e6)]] * 2)
    ops.equalDOF(1, 0, 1)
    with pytest.raises(InputError, match="node 0, dof 1 is both fixed and tied"):
        describe(executor, ops.built())


def test_a_model_that_disobeys_its_frequency_response(executor, script):
    """It is left out of equilibrium, so it moves by itself."""
    ops = column(script)
    ops.setNodeDisp(2, 1, 0.01, "-commit")
    with pytest.raises(AnalysisError, match="out against a trial transient"):
        transfer_function(executor, ops.built(damping=0.05), X, [TOP], 100.0)


def test_a_batch_gives_the_reason_for_each_refusal(executor, script):
    models = [column(script, fixity).built(damping=0.05) for fixity in ((1, 1, 0), (1, 1, 1))]
    reason, transfer = transfer_functions(executor, models, X, [TOP], 100.0)
    assert "mechanism" in reason
    assert transfer.at(0.0).item() == pytest.approx(-1e3 / 2e5)


@pytest.mark.parametrize("ratio", [0.0, 5.0])
def test_a_damping_ratio_out_of_range(script, ratio):
    with pytest.raises(InputError, match=r"0\.05 for 5%"):
        column(script).built(damping=ratio)


@pytest.mark.parametrize(
    "rows",
    [[[1e-320, 0], [0, 1]], [[np.inf, 1], [1, 1]], [[np.nan, 1], [1, 1]], [[1, np.nan], [1, 1]]],
)
def test_a_stiffness_beyond_a_float_is_refused(rows):
    with pytest.raises(InputError, match="dof 0"):
        stable_factor(sparse.csc_array(np.array(rows)), lambda dof: InputError(f"dof {dof}"))
