"""A mass on three unequal legs, which carries a second one on a spring. Units: N, m; z is up.

Shaking along any axis, or of any foot, moves both. The script builds a stiffer copy after it.
"""

import openseespy.opensees as ops

modulus = 200.0
mass = 1.0
splay = 2.0  # of the first leg; zero stands it upright
strength = 0.0  # N; zero keeps it linear


def build(area=1.2):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    if strength:
        ops.uniaxialMaterial("Steel01", 1, strength, modulus, 0.2)
    else:
        ops.uniaxialMaterial("Elastic", 1, modulus)
    ops.node(4, 0.0, 0.0, 2.0, "-mass", mass, mass, mass)
    for foot, (x, y) in enumerate([(-splay, -splay / 4), (1.0, 2.0), (0.5, -1.5)], 1):
        ops.node(foot, x, y, 0.0)
        ops.fix(foot, 1, 1, 1)
        ops.element("Truss", foot, foot, 4, area, 1)
    ops.node(5, 1.0, 0.0, 3.0, "-mass", 0.1, 0.0, 0.0)
    ops.fix(5, 0, 1, 1)
    ops.element("Truss", 4, 4, 5, 0.2, 1)
    ops.rayleigh(1.5, 0.0, 0.0, 0.0)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(4, 1.5, 0.0, 0.0)


build(1.0)
build(1.5)
