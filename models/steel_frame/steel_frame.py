"""A four-storey steel moment frame, modelled as collapse studies do. Units: kN, m, s.

Elastic members end in hinges that harden, cap and deteriorate. Each joint is a parallelogram of
near-rigid bars with a shear spring. A leaning column carries the weight of the gravity frames.
Node 10 f + 1 is on floor f of the first column line, and node 1 is that line's base.
"""

import itertools
import math

import openseespy.opensees as ops

E = 2.0e8  # kN/m²
fy = 3.8e5  # kN/m², expected
zeta = 0.025  # in the first and third modes
bays = 3
bay = 6.1  # m
storeys = (4.6, 4.0, 4.0, 4.0)  # m
mass_a_bay = 100.0  # t, on each floor
own_share = 0.1  # of the weight, on the frame's own columns

# Depth (m), area (m²), second moment (m⁴), plastic modulus (m³), web (m): for each storey.
columns = [(0.62, 0.0195, 1.25e-3, 4.6e-3, 0.014)] * 2 + [(0.60, 0.0145, 8.7e-4, 3.3e-3, 0.011)] * 2
beams = [(0.54, 0.0139, 6.7e-4, 2.3e-3, 0.012)] * 2 + [(0.53, 0.0108, 4.9e-4, 1.7e-3, 0.010)] * 2
# Plastic rotation to the cap and from there to no strength (rad), and the capacity for cycles.
COLUMN_HINGE, BEAM_HINGE = (0.025, 0.15, 1.4), (0.025, 0.16, 1.1)
HINGE_STIFFNESS = 10.0  # times the member's
DOUBLER = 1.8  # the joint's web over the column's
RIGID_AREA, RIGID_INERTIA = 2.0, 0.2
TOKEN = 1e-9
P_DELTA, LINEAR, STEEL = 1, 2, 1

tags = itertools.count(1000)
members, massive = [], []


def node(x, y, tag=None):
    tag = tag or next(tags)
    ops.node(tag, x, y)
    return tag


def bar(i, j, area=RIGID_AREA, inertia=RIGID_INERTIA, transformation=P_DELTA):
    tag = next(tags)
    ops.element("elasticBeamColumn", tag, i, j, area, E, inertia, transformation)
    return tag


def hinged(joint, material):
    """Add a node that shares the joint's place and turns against it."""
    end = node(*ops.nodeCoord(joint))
    ops.element("zeroLength", next(tags), joint, end, "-mat", material, "-dir", 3)
    if joint <= bays + 1:
        ops.fix(end, 1, 1, 0)
    else:
        ops.equalDOF(joint, end, 1, 2)
    return end


def member(i, j, section, hinge, transformation):
    """The hinges take a share of the flexibility, so the elastic part is that much stiffer."""
    _, area, inertia, plastic_modulus, _ = section
    inertia *= 1 + 1 / HINGE_STIFFNESS
    stiffness = HINGE_STIFFNESS * 6 * E * inertia / math.dist(ops.nodeCoord(i), ops.nodeCoord(j))
    to_cap, past_cap, cycles = hinge
    backbone = (to_cap, past_cap, 0.2, 1.1 * fy * plastic_modulus, 1.1, 0.4)
    material = next(tags)
    ops.uniaxialMaterial(
        "IMKBilin", material, stiffness, *backbone, *backbone, *[cycles] * 3, *[1.0] * 5
    )
    members.append(bar(hinged(i, material), hinged(j, material), area, inertia, transformation))


def panel(x, y, column, beam, tag):
    """Returns the middles of the bottom, right, top and left sides; the right one is ``tag``."""
    width, height, web = column[0], beam[0], DOUBLER * column[4]
    corners = [
        (x + a * width / 2, y + b * height / 2) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    middles, sides = [], []
    for side, (start, end) in enumerate(itertools.pairwise([*corners, corners[0]])):
        halfway = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
        middles.append(node(*halfway, tag if side == 1 else None))
        sides.append((node(*start), node(*end)))
        bar(sides[-1][0], middles[-1])
        bar(middles[-1], sides[-1][1])
    for side in range(4):
        ops.equalDOF(sides[side - 1][1], sides[side][0], 1, 2)
    volume, material = 0.95 * width * height * web, next(tags)
    ops.uniaxialMaterial("Steel01", material, 0.58 * fy * volume, E / 2.6 * volume, 0.03)
    ops.element("zeroLength", next(tags), sides[1][1], sides[2][0], "-mat", material, "-dir", 3)
    return middles


ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("PDelta", P_DELTA)
ops.geomTransf("Linear", LINEAR)
ops.uniaxialMaterial("Elastic", STEEL, E)
ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)

lines, floor_mass = range(bays + 1), bays * mass_a_bay
below = [node(line * bay, 0.0, line + 1) for line in lines]
for support in below:
    ops.fix(support, 1, 1, 1)
leaning = node((bays + 1) * bay, 0.0)
ops.fix(leaning, 1, 1, 0)

for floor, level in enumerate(itertools.accumulate(storeys), 1):
    column, beam = columns[floor - 1], beams[floor - 1]
    row = [panel(line * bay, level, column, beam, 10 * floor + line + 1) for line in lines]
    for line, (bottom, right, top, left) in enumerate(row):
        member(below[line], bottom, column, COLUMN_HINGE, P_DELTA)
        if line:
            member(row[line - 1][1], left, beam, BEAM_HINGE, LINEAR)
        below[line] = top
        ops.mass(right, floor_mass / len(lines), TOKEN, TOKEN)
        ops.load(top, 0.0, -9.81 * own_share * floor_mass / len(lines), 0.0)
        massive.append(right)
    above = node((bays + 1) * bay, level)
    bar(leaning, above, inertia=1e-6)
    ops.element("Truss", next(tags), row[-1][1], above, RIGID_AREA, STEEL)
    ops.load(above, 0.0, -9.81 * (1 - own_share) * floor_mass, 0.0)
    leaning = above

ops.constraints("Plain")
ops.numberer("RCM")
ops.system("UmfPack")
ops.test("NormDispIncr", 1e-8, 20)
ops.algorithm("Newton")
ops.integrator("LoadControl", 0.1)
ops.analysis("Static")
ops.analyze(10)
ops.loadConst("-time", 0.0)

# Only the elastic members and the floors' masses are damped, so nothing resists a hinge's yielding.
first, _, third = (math.sqrt(value) for value in ops.eigen(3))
by_stiffness = 2 * zeta / (first + third)
ops.region(
    1, "-ele", *members, "-rayleigh", 0.0, 0.0, by_stiffness * (1 + 1 / HINGE_STIFFNESS), 0.0
)
ops.region(2, "-node", *massive, "-rayleigh", by_stiffness * first * third, 0.0, 0.0, 0.0)

# Ready for an earthquake.
ops.wipeAnalysis()
ops.constraints("Plain")
ops.numberer("RCM")
ops.system("SparseGeneral")
ops.test("EnergyIncr", 1e-6, 50)
ops.algorithm("Newton")
ops.integrator("Newmark", 0.5, 0.25)
ops.analysis("Transient")
