from textwrap import dedent

import numpy as np
import pytest

from osx_critex.fe.description import describe
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load, open_script
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.units import Units

# A cantilever of length 2: 3EI/L³ = 300 sideways, EA/L = 1000 along it, and a mass of 3.
COLUMN = {
    ".py": """\
import openseespy.opensees as ops
E = 100.0
ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.node(1, 0.0, 0.0)
ops.node(2, 0.0, 2.0)
ops.fix(1, 1, 1, 1)
ops.mass(2, 3.0, 0.0, 0.0)
ops.geomTransf("Linear", 1)
ops.element("elasticBeamColumn", 1, 1, 2, 20.0, E, 8.0, 1)
""",
    ".tcl": """\
wipe
set E 100.0
model BasicBuilder -ndm 2 -ndf 3
node 1 0 0
node 2 0 2.
fix 1 1 1 1
mass 2 3. 0 0
geomTransf Linear 1
set transf 1
element elasticBeamColumn 1 1 2 20 $E 8 $transf
""",
}


@pytest.fixture(scope="module")
def after_column(tmp_path_factory):
    """Load the cantilever and some more code, without a new process for each case."""
    folder = tmp_path_factory.mktemp("column")
    (folder / "model.py").write_text(f"code = ''\n{COLUMN['.py']}exec(code)")
    with open_script(ModelSource(folder / "model.py")) as script:
        yield lambda code: script.load_many([{"code": code.removeprefix("COLUMN")}])[0]


@pytest.fixture
def write(tmp_path):
    """Write a file; a line that reads COLUMN stands for the ten that build the cantilever."""

    def write(text, name="model.py"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = dedent(text).lstrip("\n").replace("COLUMN\n", COLUMN.get(path.suffix, ""))
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def loaded(write):
    return lambda text, name="model.py", **options: load(ModelSource(write(text, name), **options))


@pytest.fixture
def described(executor):
    return lambda journal: describe(executor, Model(journal, Units.parse("N-m")))


@pytest.fixture
def at_rest(executor):
    """The displacements of node 2 along x and y in the starting state."""

    def at_rest(journal):
        model = Model(journal, Units.parse("N-m"), 0.05)
        responses = [Response(str(dof), "displacement", node=2, dof=dof) for dof in (1, 2)]
        still = GroundMotion(0.05, np.zeros((1, 5)))
        (history,) = run_transients(executor, model, [Input.along(1)], responses, [still])
        assert np.ptp(history.values, axis=1).max() < 1e-12  # it is in equilibrium
        return list(history.values[:, 0])

    return at_rest


@pytest.fixture
def snapshot(tmp_path):
    """Every file and folder under the test's folder, with the files' contents."""
    return lambda: {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
