"""A one-bay steel moment frame on fixed bases, of one or several storeys. Units: kgf, cm.

The defaults are those of Table 2 in the steel-frames paper. Floor n has the nodes 10 n + 1 (left)
and 10 n + 2 (right); the ground is floor 0. Its columns have those tags, and its beam 10 n + 3.
"""

import math

import openseespy.opensees as ops

storeys = 1
E = 2.04e6
height = 450.0
column_inertia = 2640.0
# The paper gives no beam or areas. Its stiffness is 12 E I / h³, which this span and beam give.
width = 3 * height
beam_inertia = column_inertia
column_area = 33.4
beam_area = 33.4
damping_ratio = 0.05

# The mass gives one storey of the nominal stiffness this period. It must not follow E or the
# sizes, or a random frame's period would not be random. Set period, omega or storey_mass.
nominal_stiffness = 707.0
period = 0.5
omega = 2 * math.pi / period
storey_mass = nominal_stiffness / omega**2

ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
for node, x in ((1, 0.0), (2, width)):
    ops.node(node, x, 0.0)
    ops.fix(node, 1, 1, 1)

for floor in range(1, int(storeys) + 1):
    left, right = 10 * floor + 1, 10 * floor + 2
    for node, x in ((left, 0.0), (right, width)):
        ops.node(node, x, floor * height)
        ops.mass(node, storey_mass / 2, 0.0, 0.0)
        ops.element("elasticBeamColumn", node, node - 10, node, column_area, E, column_inertia, 1)
    ops.element("elasticBeamColumn", right + 1, left, right, beam_area, E, beam_inertia, 1)

ops.eigen("-fullGenLapack", 2 * int(storeys))
ops.modalDamping(damping_ratio)
