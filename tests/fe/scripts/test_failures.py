"""A script that cannot be loaded ends in one clear error."""

import pytest

from osx_critex.errors import InputError
from osx_critex.fe.scripts import ModelSource, load

BAD_VECXZ = """
    import openseespy.opensees as ops
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 1.0)
    ops.geomTransf("Linear", 1, 0.0, 0.0, 1.0)
    ops.element("elasticBeamColumn", 1, 1, 2, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1)
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("x = = 1", "SyntaxError"),
        ("ops.node(2, 1.0, 1.0)", "OpenSees refused the command: .*tag 2 already exists"),
        ("ops.node(3, [1.0, 1.0])", "TypeError: node takes numbers and text, not a list"),
        ("input('height? ')", "the script asks for input"),
        ("import sys; sys.exit('no such section')", "the script exits with 'no such section'"),
        ("import a_missing_package", "No module named 'a_missing_package'. Install it"),
        ("open('missing.txt')", "FileNotFoundError.*missing.txt"),
        ("import os; os._exit(7)", r"the script ended its process \(exit code 7\)"),
        ("import os; os.abort()", "the script ended its process"),
    ],
)
def test_the_line_and_the_cause_are_named(loaded, line, message):
    with pytest.raises(InputError, match=rf"^model\.py, line 11: {message}") as caught:
        loaded(f"COLUMN\n{line}")
    assert "osx-" not in str(caught.value).replace("osx-critex", "")


def test_opensees_ending_the_process_is_quoted(loaded):
    with pytest.raises(
        InputError, match=r"line 6: OpenSees ended the process in element.*parallel"
    ):
        loaded(BAD_VECXZ)


def test_an_error_in_a_sibling_names_the_sibling(write, loaded):
    write("import math\nmath.sqrt(-1)", "sections.py")
    with pytest.raises(InputError, match=r"^sections\.py, line 2: ValueError"):
        loaded("import sections")


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("a.py", "COLUMN\nwhile True: pass", r"a\.py, line 11"),
        ("a.tcl", "COLUMN\nwhile 1 {after 10}", r"a\.tcl"),
    ],
)
def test_a_script_that_hangs_is_timed_out(loaded, name, text, place):
    with pytest.raises(InputError, match=rf"^{place}: .* after 1.5 s. .*raise timeout"):
        loaded(text, name, timeout=1.5)


def test_what_is_not_a_script(write, tmp_path):
    with pytest.raises(InputError, match="is not a file"):
        load(ModelSource(tmp_path / "absent.py"))
    with pytest.raises(InputError, match="not a model script"):
        load(ModelSource(write("", "model.txt")))
    with pytest.raises(InputError, match="builds no model"):
        load(ModelSource(write("x = 1")))


def test_a_mistake_that_opensees_lets_pass_is_a_warning(loaded):
    journal = loaded("""
        COLUMN
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        ops.eleLoad("-ele", 99, "-type", "-beamUniform", -1.0)
    """)
    assert any("line 13: OpenSees warned" in note and "99" in note for note in journal.notes)
