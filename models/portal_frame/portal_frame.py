"""A one-storey steel portal frame (Abbas and Manohar 2005, part 1, example 1). Units: N, m.

Nodes 1 and 2 are the bases, 3 and 4 the eaves. Elements 1 and 2 are the columns, 3 the girder.
As in the paper, the columns are massless and bend between fixed ends, and the 2.94 Hz frame is
the same frame with less mass.
"""

import math

import openseespy.opensees as ops

width = 9.14
height = 5.49
E = 2.1e11
column_inertia = 1.5338e-5  # W10x33 about its weak axis, set for the paper's 4.67e5 N/m
frequency_hz = 2.07  # sets the mass; the paper's second frame has 2.94
damping_ratio = 0.03

ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.node(1, 0.0, 0.0)
ops.node(2, width, 0.0)
ops.node(3, 0.0, height)
ops.node(4, width, height)
ops.fix(1, 1, 1, 1)
ops.fix(2, 1, 1, 1)

# 2,761 kg at 2.07 Hz. The paper's dead load gives 2,795 kg, and with it 2.057 Hz.
mass = 4.67e5 / (2 * math.pi * frequency_hz) ** 2
ops.mass(3, mass / 2, 0.0, 0.0)
ops.mass(4, mass / 2, 0.0, 0.0)

column_area = 6.26e-3
rigid_area, rigid_inertia = 1.0, 10.0
ops.geomTransf("Linear", 1)
ops.element("elasticBeamColumn", 1, 1, 3, column_area, E, column_inertia, 1)
ops.element("elasticBeamColumn", 2, 2, 4, column_area, E, column_inertia, 1)
ops.element("elasticBeamColumn", 3, 3, 4, rigid_area, E, rigid_inertia, 1)

omega = ops.eigen("-fullGenLapack", 1)[0] ** 0.5
ops.rayleigh(2 * damping_ratio * omega, 0.0, 0.0, 0.0)
