"""Two storeys and one bay of reinforced concrete, in fibre sections, with gravity. kN, m."""

import openseespy.opensees as ops

HEIGHT, BAY, MASS = 3.3, 6.0, 25.0  # tonnes at each joint

ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.uniaxialMaterial("Concrete02", 1, -30e3, -0.002, -12e3, -0.015, 0.1, 2e3, 1.5e6)
ops.uniaxialMaterial("Steel02", 2, 420e3, 200e6, 0.01, 18.0, 0.925, 0.15)
for tag, (depth, width, bars) in enumerate([(0.42, 0.42, 4), (0.55, 0.3, 3)], 1):
    ops.section("Fiber", tag)
    ops.patch("rect", 1, 8, 1, -depth / 2, -width / 2, depth / 2, width / 2)
    for level in (0.05 - depth / 2, depth / 2 - 0.05):
        ops.fiber(level, 0.0, bars * 3.8e-4, 2)
    ops.beamIntegration("Legendre", tag, tag, 4)
ops.geomTransf("PDelta", 1)
ops.geomTransf("Linear", 2)
ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
for floor in range(3):
    for side in (1, 2):
        node = 10 * floor + side
        ops.node(node, BAY * (side - 1), HEIGHT * floor)
        if floor:
            ops.mass(node, MASS, 0.0, 0.0)
            ops.load(node, 0.0, -9.81 * MASS, 0.0)
            ops.element("dispBeamColumn", node, node - 10, node, 1, 1)
        else:
            ops.fix(node, 1, 1, 1)
    if floor:
        ops.element("dispBeamColumn", 100 + floor, 10 * floor + 1, 10 * floor + 2, 2, 2)
ops.rayleigh(0.6, 0.0, 0.0, 0.0)

ops.system("BandGeneral")
ops.numberer("RCM")
ops.constraints("Plain")
ops.test("NormDispIncr", 1e-8, 20)
ops.algorithm("Newton")
ops.integrator("LoadControl", 0.1)
ops.analysis("Static")
ops.analyze(10)
ops.loadConst("-time", 0.0)
