"""A three-storey concrete frame on a street corner, stiffer along one side. Units: kN, m.

Axis 3 is upright. Column 1 stands at the origin, and columns 2, 3 and 4 follow anticlockwise; node
10 s + c tops column c of storey s, and element 10 s + c is that column. Node 10 s + 5 is the
floor's centre. The stiff corner column makes the building twist, and puts its first two modes
close together and askew to its axes.
"""

import openseespy.opensees as ops

length, width, storey_height = 8.0, 6.0, 3.2
storeys = 3
floor_mass = 45.0  # t
E = 1.5e7  # cracked concrete
column_side = 0.35
corner_side = 0.60  # of column 1
damping_ratio = 0.05

ops.wipe()
ops.model("basic", "-ndm", 3, "-ndf", 6)
ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)  # columns
ops.geomTransf("Linear", 2, 0.0, 0.0, 1.0)  # beams


def member(tag, start, end, breadth, depth, transformation):
    thin, thick = sorted([breadth, depth])
    torsion = thick * thin**3 * (1 / 3 - 0.21 * thin / thick)
    inertias = breadth * depth**3 / 12, depth * breadth**3 / 12
    section = breadth * depth, E, E / 2.4, torsion, *inertias
    ops.element("elasticBeamColumn", tag, start, end, *section, transformation)


corners = {1: (0.0, 0.0), 2: (length, 0.0), 3: (length, width), 4: (0.0, width)}
for column, (x, y) in corners.items():
    ops.node(column, x, y, 0.0)
    ops.fix(column, 1, 1, 1, 1, 1, 1)

for storey in range(1, storeys + 1):
    floor, z = 10 * storey, storey * storey_height
    for column, (x, y) in corners.items():
        ops.node(floor + column, x, y, z)
        ops.mass(floor + column, 0.0, 0.0, floor_mass / 4, 0.0, 0.0, 0.0)
        side = corner_side if column == 1 else column_side
        member(floor + column, floor - 10 + column, floor + column, side, side, 1)
    for column in corners:
        member(1000 + floor + column, floor + column, floor + column % 4 + 1, 0.3, 0.6, 2)

    ops.node(floor + 5, length / 2, width / 2, z)
    ops.fix(floor + 5, 0, 0, 1, 1, 1, 0)
    twist = floor_mass * (length**2 + width**2) / 12
    ops.mass(floor + 5, floor_mass, floor_mass, 0.0, 0.0, 0.0, twist)
    ops.rigidDiaphragm(3, floor + 5, *(floor + column for column in corners))

ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
for storey in range(1, storeys + 1):
    for column in corners:
        ops.load(10 * storey + column, 0.0, 0.0, -9.81 * floor_mass / 4, 0.0, 0.0, 0.0)
ops.constraints("Transformation")
ops.numberer("RCM")
ops.system("BandGeneral")
ops.algorithm("Linear")
ops.integrator("LoadControl", 1.0)
ops.analysis("Static")
ops.analyze(1)
ops.loadConst("-time", 0.0)

squares = ops.eigen("-fullGenLapack", 5)
first, fifth = squares[0] ** 0.5, squares[4] ** 0.5
by_stiffness = 2 * damping_ratio / (first + fifth)
ops.rayleigh(by_stiffness * first * fifth, 0.0, by_stiffness, 0.0)
