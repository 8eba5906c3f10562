"""A shear building of three storeys, as a stick with y up. Units: N, m."""

import openseespy.opensees as ops

yield_drift = 0.0  # m; zero keeps it linear
hardening = 0.05
levels = (0.0, 4.0, 7.0, 10.0)
stiffnesses = (6e5, 3e5, 3e5)

ops.model("basic", "-ndm", 2, "-ndf", 2)
ops.node(0, 0.0, 0.0)
ops.fix(0, 1, 1)
for floor, stiffness in enumerate(stiffnesses, 1):
    ops.node(floor, 0.0, levels[floor], "-mass", 1e3, 0.0)
    ops.fix(floor, 0, 1)
    if yield_drift:
        ops.uniaxialMaterial("Steel01", floor, stiffness * yield_drift, stiffness, hardening)
    else:
        ops.uniaxialMaterial("Elastic", floor, stiffness)
    orient = ("-orient", 1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
    ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, "-dir", 1, *orient)
ops.rayleigh(0.9, 0.0, 0.0, 0.0)
