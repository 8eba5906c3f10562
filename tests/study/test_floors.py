"""The floors that a starter study finds."""

import tomllib

import pytest

from osx_critex.bundled import MODELS
from osx_critex.study.check import examine
from osx_critex.study.starter import starter_text

# Two columns in four pieces a storey, with mass of their own. Floor f has nodes 100 f + 1 and + 2.
FRAME = """\
import openseespy.opensees as ops
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
ops.uniaxialMaterial("Elastic", 1, 500.0)
ops.uniaxialMaterial("Elastic", 2, 1e7)
for side in (1, 2):
    ops.node(side, {span} * side, 0.0)
    if {isolated}:
        ops.node(5 + side, {span} * side, 0.0)
        ops.element("zeroLength", side, 5 + side, side, "-mat", 1, 2, 2, "-dir", 1, 2, 3)
        ops.mass(side, 20.0, 0.0, 0.0)
    ops.fix(side + 5 * {isolated}, 1, 1, 1)
    for piece in range(1, 4 * {storeys} + 1):
        node = 25 * piece + side
        ops.node(node, {span} * side, {height} * piece / 4)
        ops.element("elasticBeamColumn", node, node - 25, node, 0.2, 3e7, 4e-3, 1, "-mass", 0.5)
        if piece % 4 == 0:
            ops.mass(node, 20.0, 0.0, 0.0)
        if piece % 4 == 0 and side == 2:
            ops.element("elasticBeamColumn", node + 1, node - 1, node, 0.2, 3e7, 4e-3, 1)
"""


def responses(script, tmp_path, units="kN-m"):
    examined = examine(script, units=units)
    return tomllib.loads(starter_text(examined, examined.units, tmp_path))["response"]


def frame(tmp_path, span=6.0, height=3.2, storeys=3, isolated=False):
    script = tmp_path / "frame.py"
    script.write_text(FRAME.format(span=span, height=height, storeys=storeys, isolated=isolated))
    return responses(script, tmp_path)


def test_a_frame_gets_its_storey_drifts(tmp_path):
    (drift,) = frame(tmp_path)
    assert (drift["kind"], drift["nodes"], drift["dof"]) == ("storey-drift", [1, 101, 201, 301], 1)


def test_a_light_roof_is_a_floor(tmp_path):
    script = tmp_path / "frame.py"
    text = FRAME.format(span=6.0, height=3.2, storeys=3, isolated=False).replace('"-mass", 0.5', "")
    script.write_text(text + "ops.mass(301, 1.0, 0, 0); ops.mass(302, 1.0, 0, 0)\n")
    assert responses(script, tmp_path)[0]["nodes"] == [1, 101, 201, 301]


def test_an_isolated_building_drifts_from_its_base_which_is_followed_too(tmp_path):
    drift, base = frame(tmp_path, isolated=True)
    assert (drift["nodes"], base["kind"], base["node"]) == ([1, 101, 201, 301], "displacement", 1)


def test_joint_panels_and_a_leaning_column_are_no_floors(tmp_path):
    (drift,) = responses(MODELS / "steel_frame" / "steel_frame.py", tmp_path)
    assert [node // 10 for node in drift["nodes"]] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("shape", [{"span": 60.0, "storeys": 1}, {"height": 20.0}])
def test_a_bridge_or_a_tower_gets_a_displacement(tmp_path, shape):
    assert frame(tmp_path, **shape)[0]["kind"] == "displacement"


def test_so_does_a_chimney(tmp_path):
    (tip,) = responses(MODELS / "chimney" / "chimney.py", tmp_path, "N-m")
    assert (tip["kind"], tip["node"]) == ("displacement", 21)
