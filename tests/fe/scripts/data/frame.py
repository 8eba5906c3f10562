"""The twin of frame.tcl, in today's OpenSeesPy."""

import openseespy.opensees as ops

fy = 3.0e5
span = 6

ops.model("basic", "-ndm", 2, "-ndf", 3)
for base, x in ((1, 0.0), (2, span)):
    ops.node(base, x, 0.0)
    ops.node(base + 2, x, 3.5)
    ops.fix(base, 1, 1, 1)
    ops.mass(base + 2, 20.0, 0.0, 0.0)

ops.uniaxialMaterial("Steel01", 1, fy, 2.0e8, 0.02)
ops.section("Fiber", 1)
ops.patch("rect", 1, 8, 1, -0.1, -0.05, 0.1, 0.05)
ops.section("Elastic", 2, 2.0e8, 0.02, 1.0e-4)
ops.geomTransf("PDelta", 1)
ops.geomTransf("Linear", 2)
ops.beamIntegration("Lobatto", 1, 1, 5)
ops.beamIntegration("Legendre", 2, 1, 3)
ops.beamIntegration("HingeRadau", 3, 1, 0.3, 1, 0.3, 2)
ops.element("forceBeamColumn", 1, 1, 3, 1, 1)
ops.element("dispBeamColumn", 2, 2, 4, 1, 2)
ops.element("forceBeamColumn", 3, 3, 4, 2, 3)

ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
ops.eleLoad("-ele", 3, "-type", "-beamUniform", -30 / span)
ops.load(3, 0.0, -180.0, 0.0)
ops.load(4, 0.0, -180.0, 0.0)
ops.test("NormDispIncr", 1e-10, 20)
ops.integrator("LoadControl", 0.25)
ops.analysis("Static")
ops.analyze(4)
ops.loadConst("-time", 0.0)
ops.rayleigh(2 * 0.04 * ops.eigen(1)[0] ** 0.5, 0.0, 0.0, 0.0)
