"""A one-storey building on a friction pendulum that sticks and slides. kN, m."""

import math

import openseespy.opensees as ops

BASE, ROOF, FRICTION, SLIDING_PERIOD, STICK = 100.0, 200.0, 0.06, 2.5, 0.0005

strength = FRICTION * 9.81 * (BASE + ROOF)
pendulum = (BASE + ROOF) * (2 * math.pi / SLIDING_PERIOD) ** 2
storey = ROOF * (2 * math.pi / 0.3) ** 2

ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(0, 0.0)
ops.fix(0, 1)
ops.node(1, 0.0, "-mass", BASE)
ops.node(2, 0.0, "-mass", ROOF)
ops.uniaxialMaterial("Steel01", 1, strength, strength / STICK, pendulum * STICK / strength)
ops.uniaxialMaterial("Elastic", 2, storey, 0.06 * math.sqrt(storey * ROOF))
ops.element("zeroLength", 1, 0, 1, "-mat", 1, "-dir", 1)
ops.element("zeroLength", 2, 1, 2, "-mat", 2, "-dir", 1)
