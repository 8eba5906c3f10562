"""Small nonlinear models, in N, m and s, each with a period near half a second."""

import openseespy.opensees as ops

MATERIALS = {
    "cubic": ("ElasticPowerFunc", "-coeff", 4e5, 4e7, "-exp", 1.0, 3.0),
    "Steel01": ("Steel01", 6e3, 4e5, 0.05),
    "Steel02": ("Steel02", 6e3, 4e5, 0.05, 18.0, 0.925, 0.15),
    "BoucWen": ("BoucWen", 0.05, 4e5, 2.0, 2200.0, 2200.0, 1.0, 0.0, 0.0, 0.0),
}


def springs(material="Steel01", supports=1, damper=1.0):
    """Two masses in a chain; with two supports, the chain is closed at its far end."""
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    kind, *values = MATERIALS[material]
    ops.uniaxialMaterial(kind, 1, *values)
    for node in range(2 + supports):
        ops.node(node, 0.0)
        if node:
            ops.element("zeroLength", node, node - 1, node, "-mat", 1, "-dir", 1)
    if damper:
        ops.uniaxialMaterial("Viscous", 2, 600.0, damper)
        ops.element("zeroLength", 9, 0, 1, "-mat", 2, "-dir", 1)
    ops.mass(1, 1000.0)
    ops.mass(2, 1000.0)
    for node in (0, 3)[:supports]:
        ops.fix(node, 1)
    ops.rayleigh(0.5, 0.0, 0.0, 0.0)


def fibre_portal():
    """Steel02 fibre columns under gravity, with P-Delta."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node, x, y in ((1, 0.0, 0.0), (2, 6.0, 0.0), (3, 0.0, 3.5), (4, 6.0, 3.5)):
        ops.node(node, x, y)
    ops.uniaxialMaterial("Steel02", 1, 2.5e8, 2e11, 0.02, 18.0, 0.925, 0.15)
    ops.section("Fiber", 1)
    ops.patch("rect", 1, 6, 1, -0.15, -0.015, 0.15, 0.015)
    ops.beamIntegration("Lobatto", 1, 1, 4)
    ops.geomTransf("PDelta", 1)
    ops.geomTransf("Linear", 2)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for foot in (1, 2):
        ops.fix(foot, 1, 1, 1)
        ops.mass(foot + 2, 2e4, 0.0, 0.0)
        ops.element("forceBeamColumn", foot, foot, foot + 2, 1, 1)
        ops.load(foot + 2, 0.0, -2e5, 0.0)
    ops.element("elasticBeamColumn", 3, 3, 4, 0.01, 2e11, 4e-4, 2)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-10, 20)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.analyze(1)
    ops.loadConst("-time", 0.0)
    ops.rayleigh(0.5, 0.0, 0.002, 0.0)
