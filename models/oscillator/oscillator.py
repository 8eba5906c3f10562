"""One mass on an elasto-plastic spring, with viscous damping. Units: N, m. Node 2 is the mass."""

import math

import openseespy.opensees as ops

mass = 1000.0
frequency_hz = 1.0
damping_ratio = 0.05
yields = True  # False makes the spring elastic
yield_displacement = 0.07

omega = 2 * math.pi * frequency_hz
stiffness = mass * omega**2

ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0)
ops.fix(1, 1)
ops.mass(2, mass)
if yields:
    ops.uniaxialMaterial("ElasticPP", 1, stiffness, yield_displacement)
else:
    ops.uniaxialMaterial("Elastic", 1, stiffness)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.rayleigh(2 * damping_ratio * omega, 0.0, 0.0, 0.0)
