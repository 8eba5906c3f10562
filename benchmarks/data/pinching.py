"""Five storeys that pinch, lose stiffness and strength, and lean under gravity. kN, m."""

import openseespy.opensees as ops

STOREYS, HEIGHT, MASS, GRAVITY = 5, 3.2, 100.0, 9.81

ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(0, 0.0)
ops.fix(0, 1)
for storey in range(1, STOREYS + 1):
    above = STOREYS - storey + 1
    shear = 1100.0 * (1 - storey * (storey - 1) / (STOREYS * (STOREYS + 1)))
    stiffness = 70_000.0 * (0.5 + 0.5 * above / STOREYS)
    curve = [shear, shear / stiffness, 1.15 * shear, 0.03 * HEIGHT, 0.3 * shear, 0.1 * HEIGHT]
    both_ways = *curve, *(-value for value in curve)
    ops.uniaxialMaterial("Hysteretic", storey, *both_ways, 0.6, 0.3, 0.0, 0.0, 0.3)
    ops.uniaxialMaterial("Elastic", 10 + storey, -above * MASS * GRAVITY / HEIGHT)
    ops.uniaxialMaterial("Parallel", 20 + storey, storey, 10 + storey)
    ops.node(storey, 0.0, "-mass", MASS)
    ops.element("zeroLength", storey, storey - 1, storey, "-mat", 20 + storey, "-dir", 1)
ops.rayleigh(0.5, 0.0, 0.0, 0.0)
