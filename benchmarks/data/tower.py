"""A shear building of thirty storeys, stiffer towards its base. Units: N, m."""

import openseespy.opensees as ops

yield_drift = 0.0  # m; zero keeps it linear

ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(0, 0.0)
ops.fix(0, 1)
for floor in range(1, 31):
    stiffness = 1.6e9 * (1 - 0.75 * ((floor - 1) / 30) ** 2)
    ops.node(floor, 0.0, "-mass", 1e5)
    if yield_drift:
        ops.uniaxialMaterial("Steel01", floor, stiffness * yield_drift, stiffness, 0.1)
    else:
        ops.uniaxialMaterial("Elastic", floor, stiffness)
    ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, "-dir", 1, "-doRayleigh", 1)
ops.rayleigh(0.5, 0.0, 0.003, 0.0)
