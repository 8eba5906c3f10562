"""A deck of three masses, joined by springs, each on a pier of its own. Units: kN, mm."""

import openseespy.opensees as ops

ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.uniaxialMaterial("Elastic", 1, 40.0)
for pier, stiffness in ((1, 10.0), (2, 25.0), (3, 15.0)):
    ops.node(pier, 0.0)
    ops.fix(pier, 1)
    ops.node(10 + pier, 0.0, "-mass", 0.1)
    ops.uniaxialMaterial("Elastic", 10 + pier, stiffness)
    ops.element("zeroLength", pier, pier, 10 + pier, "-mat", 10 + pier, "-dir", 1)
for span in (11, 12):
    ops.element("zeroLength", span, span, span + 1, "-mat", 1, "-dir", 1)
ops.rayleigh(1.2, 0.0, 0.0, 0.0)
