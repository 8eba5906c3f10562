"""A pin-jointed steel bay with one brace a storey, of one or several storeys. Units: kgf, cm.

The brace rises from the left column's foot to the beam's right end. With a link it meets the beam
that far short of the end, and the beam bends and shears: an eccentric brace.

Floor n has the nodes 10 n + 1 (left), 10 n + 2 (right) and, with a link, 10 n + 3; the ground is
floor 0. Its columns are the elements 10 n + 1 and 2, its brace 3, its beam 4 and its link 5.
"""

import math

import openseespy.opensees as ops

storeys = 1
link = 0.0
E = 2.04e6
height = 450.0
# The steel-frames paper gives no span or sections for its bay, so these are only typical.
width = 600.0
column_area = 54.3
brace_area = 27.0
beam_area = 53.8
beam_inertia = 8360.0
beam_shear_area = 21.3
poisson_ratio = 0.3
damping_ratio = 0.05

# The mass gives one storey of the nominal stiffness (that without a link) this period. It must not
# follow E or the sizes, or a random bay's period would not be random. Set period, omega or
# storey_mass.
nominal_stiffness = 34450.0
period = 0.2
omega = 2 * math.pi / period
storey_mass = nominal_stiffness / omega**2

if not 0 <= link < width:
    raise ValueError("link must be zero, or a length within the width")

ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
ops.uniaxialMaterial("Elastic", 1, E)
beam = (E, E / (2 + 2 * poisson_ratio), beam_area, beam_inertia, beam_shear_area, 1)
for node, x in ((1, 0.0), (2, width)):
    ops.node(node, x, 0.0)
    ops.fix(node, 1, 1, 1)

for floor in range(1, int(storeys) + 1):
    left, right = 10 * floor + 1, 10 * floor + 2
    for node, x in ((left, 0.0), (right, width)):
        ops.node(node, x, floor * height)
        ops.element("Truss", node, node - 10, node, column_area, 1)
    # The floor's force enters at the left, as in the paper's eq. 9.
    ops.mass(left, storey_mass, 0.0, 0.0)
    head = right
    if link > 0:
        head = 10 * floor + 3
        ops.node(head, width - link, floor * height)
        ops.element("ElasticTimoshenkoBeam", 10 * floor + 5, head, right, *beam)
    ops.element("Truss", 10 * floor + 3, left - 10, head, brace_area, 1)
    ops.element("ElasticTimoshenkoBeam", 10 * floor + 4, left, head, *beam)

ops.eigen("-fullGenLapack", int(storeys))
ops.modalDamping(damping_ratio)
