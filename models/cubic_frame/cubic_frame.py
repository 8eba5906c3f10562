"""The portal frame of Abbas and Manohar (2005, part 2, example 1) as a Duffing oscillator.

The spring's force is k (u + gamma u³). Units: N, m, s.
"""

import math

import openseespy.opensees as ops

k = 4.67e5  # N/m
frequency = 2.07  # Hz, at small amplitudes
zeta = 0.03
gamma = 1.0  # 1/m², the paper's ε/ω²

omega = 2 * math.pi * frequency
mass = k / omega**2

ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0)
ops.fix(1, 1)
ops.mass(2, mass)

# The dashpot is an element of its own, so that element 1's force is the spring's alone.
ops.uniaxialMaterial("ElasticPowerFunc", 1, "-coeff", k, gamma * k, "-exp", 1.0, 3.0)
ops.uniaxialMaterial("Viscous", 2, 2 * zeta * omega * mass, 1.0)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.element("zeroLength", 2, 1, 2, "-mat", 2, "-dir", 1)
