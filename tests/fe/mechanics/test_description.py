"""Periods, masses, damping ratios and the verdict on linearity."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from osx_critex.errors import InputError
from osx_critex.fe.description import describe
from osx_critex.fe.responses import Response
from osx_critex.fe.static import lateral_properties
from osx_critex.fe.worker.linearity import linearity
from osx_critex.units import Units


def test_a_single_oscillator_has_its_one_mode(executor, chain):
    description = describe(executor, chain([1e3], [[("Elastic", 1e5, 600.0)]]).built())
    assert_allclose(description.periods, [2 * math.pi / 10])
    assert_allclose(description.damping_ratios, [0.03])
    assert_allclose(description.participating_mass, [[1.0]])
    assert (description.nodes, description.supports, description.dofs) == ((0, 1), (0,), 1)
    assert description.linear and not description.warnings


@pytest.mark.parametrize("storeys", [5, 1200])
def test_a_shear_building_of_any_size(executor, chain, storeys):
    description = describe(executor, chain([1e3] * storeys, [[("Elastic", 1e9)]] * storeys).built())
    angles = math.pi * (2 * np.arange(min(storeys, 12)) + 1) / (2 * storeys + 1)
    assert_allclose(description.periods, math.pi / (1e3 * np.sin(angles / 2)), rtol=1e-8)
    shape = np.sin(angles[0] * np.arange(storeys + 1))
    assert_allclose(description.mode_shapes[0, :, 0], shape / shape[-1], atol=1e-8)
    share = shape.sum() ** 2 / (shape @ shape) / storeys
    assert description.participating_mass[0, 0] == pytest.approx(share)


def test_element_mass_counts(executor, script):
    ops = script(2, 2)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 4.0, 0.0, "-mass", 100.0, 0.0)
    ops.fix(1, 1, 1)
    ops.fix(2, 0, 1)
    ops.uniaxialMaterial("Elastic", 1, 2e8)
    ops.element("Truss", 1, 1, 2, 0.01, 1, "-rho", 50.0)
    description = describe(executor, ops.built())
    assert description.mass == pytest.approx((300.0, 200.0))
    assert_allclose(description.periods, [2 * math.pi * math.sqrt(200 / 5e5)])


def test_a_diaphragm_with_repeated_periods(executor, storey):
    ops, mass, stiffness = storey((0.0, 0.0))
    description = describe(executor, ops.built())
    assert_allclose(
        description.periods[:3], 2 * math.pi * np.sqrt(np.diag(mass) / np.diag(stiffness))
    )
    assert_allclose(description.participating_mass.sum(axis=0), 1.0)


@pytest.mark.parametrize(("options", "ratio"), [((), 0.02), (("-doRayleigh", 1), 0.05)])
def test_springs_that_ignore_rayleigh_damping(executor, chain, options, ratio):
    ops = chain([1e3], [[("Elastic", 1e5)]], options)
    ops.rayleigh(0.4, 0.006, 0.0, 0.0)
    description = describe(executor, ops.built())
    assert_allclose(description.damping_ratios, [ratio])
    said = " ".join(description.warnings)
    assert all(part in said for part in ("5.00%", "zeroLength", "has is 2.00%")) == (not options)


@pytest.mark.parametrize(
    ("material", "linear", "hysteretic"),
    [
        (("Elastic", 1.0), True, False),
        (("Elastic", 1.0, 0.1, 1.0), True, False),
        (("Viscous", 1.0, 1.0), True, False),
        (("Parallel", 2, 2), True, False),
        (("Elastic", 1.0, 0.0, 2.0), False, False),
        (("Viscous", 1.0, 0.5), False, False),
        (("ElasticPowerFunc", "-coeff", 1.0, 1.0, "-exp", 1.0, 3.0), False, False),
        (("ENT", 1.0), False, False),
        (("Parallel", 2, 3), False, True),
        (("Steel01", 1.0, 1.0, 0.1), False, True),
        (("NeverHeardOfIt", 1.0), False, True),
    ],
)
def test_a_springs_material_decides(chain, material, linear, hysteretic):
    ops = chain([1.0], [[("Elastic", 1.0), material]])
    ops.uniaxialMaterial("Elastic", 2, 1.0)
    ops.uniaxialMaterial("Steel02", 3, 1.0, 1.0, 0.1)
    verdict = linearity(ops.built().journal)
    assert (not verdict.because, verdict.hysteretic) == (linear, hysteretic)
    assert all("model.py, line" in reason for reason in verdict.because)


@pytest.mark.parametrize(
    ("element", "reason"),
    [
        (("elasticBeamColumn", 1.0, 1.0, 1.0, 1, "-mass", 2), None),
        (("elasticBeamColumn", 1.0, 1.0, 1.0, 2), "PDelta"),
        (("elasticBeamColumn", 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 3), "Corotational"),
        (("ElasticTimoshenkoBeam", 1.0, 1.0, 1.0, 1.0, 1.0, 1), None),
        (("ElasticTimoshenkoBeam", 1.0, 1.0, 1.0, 1.0, 1.0, 2), "PDelta"),
        (("forceBeamColumn", 1, 1), "Steel01"),
        (("Truss", 1.0, 1), None),
        (("Truss", 1.0, 2), "Steel01"),
        (("corotTruss", 1.0, 1), "large displacements"),
        (("twoNodeLink", "-mat", 1, "-dir", 1, "-pDelta", 0.5, 0.5), "P-Delta"),
        (("flatSliderBearing", 1, 1.0), "flatSliderBearing"),
    ],
)
def test_an_elements_parts_decide(script, element, reason):
    ops = script(2, 3)
    for tag, name in enumerate(("Linear", "PDelta", "Corotational"), 1):
        ops.geomTransf(name, tag)
    ops.uniaxialMaterial("Elastic", 1, 1.0)
    ops.uniaxialMaterial("Steel01", 2, 1.0, 1.0, 0.1)
    ops.section("Fiber", 1)
    ops.element(element[0], 1, 1, 2, *element[1:])
    because = linearity(ops.built().journal).because
    assert len(because) == (reason is not None)
    assert all(reason in text for text in because)


def test_lateral_stiffness_and_period_of_many_models(executor, chain):
    cases = [(1e3, 1e5), (0.0, 4e5), (1e3, -1e5), (1e3, 0.0)]
    journals = [chain([0.0, m], [[("Elastic", k)]] * 2).built().journal for m, k in cases]
    tied = chain([0.0, 0.0, 1e3], [[("Elastic", 1e5)]])
    tied.equalDOF(1, 2, 1)
    tied.equalDOF(2, 3, 1)
    lateral = lateral_properties(executor, [*journals, tied.built().journal], 2, 1)
    nan = math.nan
    assert_allclose(lateral.stiffness, [5e4, 2e5, nan, nan, 1e5])
    assert_allclose(lateral.period, 2 * math.pi / np.sqrt([50, nan, nan, nan, 100]))
    assert ["mechanism" in reason for reason in lateral.reasons] == [0, 0, 1, 1, 0]
    for node, message in ((9, "no node 9"), (0, "is fixed")):
        with pytest.raises(InputError, match=message):
            lateral_properties(executor, journals, node, 1)


@pytest.mark.parametrize(
    ("fields", "dimensions", "unit"),
    [
        ({"kind": "displacement", "node": 1, "dof": 3}, 2, "rad"),
        ({"kind": "acceleration", "node": 1, "dof": 3}, 3, "m/s²"),
        ({"kind": "base-shear"}, 2, "kN"),
        ({"kind": "element", "element": 1, "component": 1}, 2, "kN"),
        ({"kind": "element", "element": 1, "component": 3}, 2, "kN or kN·m"),
    ],
)
def test_units_of_responses(fields, dimensions, unit):
    assert Response("r", **fields).unit(Units.parse("kN-m"), dimensions) == unit


@pytest.mark.parametrize(
    ("element", "material", "linear"),
    [("quad", "ElasticIsotropic", True), ("quad", "J2Plasticity", False), ("quadUP", "", False)],
)
def test_a_block_is_judged_by_its_elements(script, element, material, linear):
    ops = script(2, 2)
    ops.nDMaterial(material or "ElasticIsotropic", 1, 1.0, 0.2)
    ops.block2D(2, 2, 1, 1, element, 1.0, "PlaneStress", 1)
    assert (not linearity(ops.built().journal).because) == linear
