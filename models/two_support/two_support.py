"""A mass between two supports that move differently (Abbas and Manohar 2005, part 2, example 2).

Nodes 1 and 2 are the supports and node 3 the mass. Each side has a spring of force
(k / 2) (u + gamma u³) and a dashpot. Elements 1 and 2 are the springs. Units: N, m, s.
"""

import math

import openseespy.opensees as ops

k = 4.67e5  # N/m, both springs together
frequency = 2.07  # Hz, at small amplitudes
zeta = 0.03
gamma = 1.0  # 1/m², the paper's ε/ω²; 0 makes the model linear

omega = 2 * math.pi * frequency
mass = k / omega**2

ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
for node in (1, 2, 3):
    ops.node(node, 0.0)
ops.fix(1, 1)
ops.fix(2, 1)
ops.mass(3, mass)

if gamma:
    ops.uniaxialMaterial("ElasticPowerFunc", 1, "-coeff", k / 2, gamma * k / 2, "-exp", 1.0, 3.0)
else:
    ops.uniaxialMaterial("Elastic", 1, k / 2)
ops.uniaxialMaterial("Viscous", 2, zeta * omega * mass, 1.0)

# The dashpots are elements of their own, so that a spring's force is the spring's alone.
for support in (1, 2):
    ops.element("zeroLength", support, support, 3, "-mat", 1, "-dir", 1)
    ops.element("zeroLength", support + 2, support, 3, "-mat", 2, "-dir", 1)
