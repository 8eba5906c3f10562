"""A concrete space frame of any size, with mass at its joints. Units: kN, m."""

import openseespy.opensees as ops

bays_x = 9
bays_y = 9
storeys = 17


def tag(i: int, j: int, floor: int) -> int:
    return 10_000 * floor + 100 * j + i


ops.model("basic", "-ndm", 3, "-ndf", 6)
ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
ops.geomTransf("Linear", 2, 0.0, 0.0, 1.0)
column = (0.49, 3e7, 1.25e7, 0.034, 0.02, 0.02, 1)
beam = (0.24, 3e7, 1.25e7, 0.0075, 0.0072, 0.0032, 2)
grid = [(i, j) for j in range(bays_y + 1) for i in range(bays_x + 1)]
members = []
for floor in range(storeys + 1):
    for i, j in grid:
        node = tag(i, j, floor)
        ops.node(node, 6.0 * i, 5.0 * j, 3.3 * floor)
        if floor == 0:
            ops.fix(node, 1, 1, 1, 1, 1, 1)
            continue
        mass = 18.0 + 0.8 * i + 0.5 * j  # uneven, so that the building twists
        ops.mass(node, mass, mass, mass, 0.0, 0.0, 0.0)
        members.append((tag(i, j, floor - 1), node, column))
        if i:
            members.append((node - 1, node, beam))
        if j:
            members.append((node - 100, node, beam))
for number, (start, end, section) in enumerate(members, 1):
    ops.element("elasticBeamColumn", number, start, end, *section)
