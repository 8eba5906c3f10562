"""Small models, written as OpenSeesPy calls and noted straight into journals."""

import numpy as np
import pytest

from osx_critex.fe.journal import Command, Journal
from osx_critex.fe.model import Model
from osx_critex.units import Units


class Script:
    """Stands where ``ops`` would, and keeps the calls."""

    def __init__(self, dimensions, dofs):
        self.commands = [Command("model", ("basic", "-ndm", dimensions, "-ndf", dofs))]

    def __getattr__(self, name):
        def note(*args):
            plain = tuple(a.item() if isinstance(a, np.generic) else a for a in args)
            self.commands.append(Command(name, plain, "model.py", len(self.commands) + 1))

        return note

    def built(self, units="N-m", damping=None):
        journal = Journal(tuple(self.commands), files={"model.py": ""})
        return Model(journal, Units.parse(units), damping)

    def spring(self, tag, nodes, *materials, options=()):
        """A zeroLength element along x, of materials side by side."""
        tags = [10 * tag + i for i in range(len(materials))]
        for number, (kind, *values) in zip(tags, materials, strict=True):
            self.uniaxialMaterial(kind, number, *values)
        self.element("zeroLength", tag, *nodes, "-mat", *tags, "-dir", *[1] * len(tags), *options)

    def gravity(self, loads):
        self.timeSeries("Linear", 1)
        self.pattern("Plain", 1, 1)
        for node, values in loads.items():
            self.load(node, *values)
        self.constraints("Transformation")
        self.numberer("RCM")
        self.system("BandGeneral")
        self.test("NormDispIncr", 1e-10, 20)
        self.algorithm("Newton")
        self.integrator("LoadControl", 0.5)
        self.analysis("Static")
        self.analyze(2)


@pytest.fixture
def script():
    return Script


@pytest.fixture
def chain():
    """Masses 1, 2, ... on springs in a row from node 0; ``links`` are each spring's materials."""

    def build(masses, links, options=()):
        ops = Script(1, 1)
        ops.node(0, 0.0)
        ops.fix(0, 1)
        for node, mass in enumerate(masses, 1):
            ops.node(node, 0.0, "-mass", mass)
        for node, materials in enumerate(links, 1):
            ops.spring(node, (node - 1, node), *materials, options=options)
        return ops

    return build


@pytest.fixture
def storey():
    """A rigid floor on four cantilever columns; node 9 is its centre of mass, off by ``offset``.

    Returns the script, and the floor's mass and stiffness for x, y and twist, in N and m.
    """

    def build(offset, metre=1.0):
        corners = [(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)]
        height, modulus, inertia, polar, mass, turning = 3.0, 3e10, 2e-3, 1e-3, 4e4, 3e5
        ops = Script(3, 6)
        ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
        ops.node(9, offset[0] * metre, offset[1] * metre, height * metre)
        ops.fix(9, 0, 0, 1, 1, 1, 0)
        ops.mass(9, mass / metre, mass / metre, 0.0, 0.0, 0.0, turning * metre)
        stiffness = np.zeros((3, 3))
        for i, (x, y) in enumerate(corners, 1):
            ops.node(i, x * metre, y * metre, 0.0)
            ops.node(i + 10, x * metre, y * metre, height * metre)
            ops.fix(i, 1, 1, 1, 1, 1, 1)
            ops.mass(i + 10, 0.0, 0.0, mass / 4 / metre, 0.0, 0.0, 0.0)
            moduli = (modulus / metre**2, 0.4 * modulus / metre**2)
            section = (polar * metre**4, inertia * metre**4, inertia * metre**4)
            ops.element("elasticBeamColumn", i, i, i + 10, 0.2 * metre**2, *moduli, *section, 1)
            arms = np.array([[1, 0, offset[1] - y], [0, 1, x - offset[0]]])
            stiffness += 3 * modulus * inertia / height**3 * arms.T @ arms
            stiffness[2, 2] += 0.4 * modulus * polar / height
        ops.rigidDiaphragm(3, 9, 11, 12, 13, 14)
        return ops, np.diag([mass, mass, turning]), stiffness

    return build


@pytest.fixture
def solved():
    """x(ω) of (K + iωC - ω²M) x = load, ``[dofs, frequencies]``; C may be a ratio for all modes."""

    def solve(mass, damping, stiffness, load, omega):
        if np.ndim(damping) == 0:
            root = np.sqrt(np.diag(mass))
            squares, shapes = np.linalg.eigh(stiffness / np.outer(root, root))
            shapes = root[:, None] * shapes
            damping = shapes * (2 * damping * np.sqrt(squares)) @ shapes.T
        return np.array(
            [np.linalg.solve(stiffness + 1j * w * damping - w**2 * mass, load) for w in omega]
        ).T

    return solve
