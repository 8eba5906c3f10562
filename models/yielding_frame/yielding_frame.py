"""A three-storey, one-bay steel moment frame with gravity load and P-Delta. Units: kN, m, s.

The members are elastic. They yield in bilinear hinges at the beams' ends and the columns' feet.
Node 10 f + 1 is the left joint of floor f, and node 10 f + 2 the right one.
"""

import math

import openseespy.opensees as ops

E = 2.0e8  # kN/m²
fy = 3.45e5  # kN/m²
hardening = 0.03  # of a member's stiffness in double curvature
zeta = 0.03  # in the first and third modes
storey = 3.6  # m
bay = 7.2  # m
floor_mass = 36.0  # t

# Area (m²), second moment (m⁴) and plastic modulus (m³): about a W14x82 and a W18x40.
column = (1.55e-2, 3.67e-4, 2.28e-3)
beam = (7.6e-3, 2.55e-4, 1.28e-3)
HINGE_STIFFNESS = 20.0  # times the member's
FLOORS = (1, 2, 3)
P_DELTA, LINEAR = 1, 2


def hinge_material(tag, section, length):
    _, inertia, plastic_modulus = section
    stiffness = HINGE_STIFFNESS * 6 * E * inertia / length
    ops.uniaxialMaterial(
        "Steel01", tag, fy * plastic_modulus, stiffness, hardening / HINGE_STIFFNESS
    )


def hinge(joint, material):
    """Add a node that shares the joint's place and turns against it; return its tag."""
    end = 100 + joint
    ops.node(end, *ops.nodeCoord(joint))
    ops.element("zeroLength", end, joint, end, "-mat", material, "-dir", 3)
    return end


ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("PDelta", P_DELTA)
ops.geomTransf("Linear", LINEAR)
hinge_material(1, column, storey)
hinge_material(2, beam, bay)

for side, x in ((1, 0.0), (2, bay)):
    ops.node(side, x, 0.0)
    ops.fix(side, 1, 1, 1)
    below = hinge(side, 1)
    ops.fix(below, 1, 1, 0)
    for floor in FLOORS:
        joint = 10 * floor + side
        ops.node(joint, x, floor * storey)
        ops.mass(joint, floor_mass / 2, 0.0, 0.0)
        ops.element("elasticBeamColumn", joint, below, joint, column[0], E, column[1], P_DELTA)
        ops.equalDOF(joint, hinge(joint, 2), 1, 2)
        below = joint

for floor in FLOORS:
    left = 100 + 10 * floor + 1
    ops.element("elasticBeamColumn", 10 * floor, left, left + 1, beam[0], E, beam[1], LINEAR)

ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
for floor in FLOORS:
    for side in (1, 2):
        ops.load(10 * floor + side, 0.0, -9.81 * floor_mass / 2, 0.0)
ops.constraints("Transformation")
ops.numberer("RCM")
ops.system("BandGeneral")
ops.test("NormDispIncr", 1e-10, 20)
ops.algorithm("Newton")
ops.integrator("LoadControl", 1.0)
ops.analysis("Static")
ops.analyze(1)
ops.loadConst("-time", 0.0)

# The hinges take no part in the damping, which would otherwise resist their yielding.
first, _, third = (math.sqrt(value) for value in ops.eigen("-fullGenLapack", 3))
ops.rayleigh(2 * zeta * first * third / (first + third), 0.0, 2 * zeta / (first + third), 0.0)
