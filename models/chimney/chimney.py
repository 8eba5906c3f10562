"""A 46 m reinforced concrete chimney (Abbas and Manohar 2005, part 1, example 2). Units: N, m.

Node 1 is the base and node 21 the tip; element 1 is the lowest.
"""

import math

import openseespy.opensees as ops

height = 46.0
outer_diameter = 3.8
inner_diameter = 3.3
density = 2500.0
E = 2.0e10
damping_ratio = 0.05
elements = 20

area = math.pi / 4 * (outer_diameter**2 - inner_diameter**2)
inertia = math.pi / 64 * (outer_diameter**4 - inner_diameter**4)

ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
for i in range(elements + 1):
    ops.node(i + 1, 0.0, height * i / elements)
ops.fix(1, 1, 1, 1)

ops.geomTransf("Linear", 1)
mass = ("-mass", density * area, "-cMass")
for i in range(1, elements + 1):
    ops.element("elasticBeamColumn", i, i, i + 1, area, E, inertia, 1, *mass)

ops.eigen(10)
ops.modalDamping(damping_ratio)
