"""Which loads the model starts under. A weight of 10 shortens the cantilever by 0.01."""

import pytest
from pytest import approx

from osx_critex.errors import InputError

HELPERS = """COLUMN
def load(tag, x, y, series="Linear", *options):
    ops.timeSeries(series, tag, *options)
    ops.pattern("Plain", tag, tag)
    ops.load(2, x, y, 0.0)
def static(steps, *integrator):
    ops.wipeAnalysis()
    ops.integrator(*(integrator or ("LoadControl", 1 / steps)))
    ops.analysis("Static")
    ops.analyze(steps)
def hold():
    ops.loadConst("-time", 0.0)
def shake():
    ops.timeSeries("Trig", 9, 0.0, 1.0, 1.0)
    ops.pattern("UniformExcitation", 9, 1, "-accel", 9)
    ops.wipeAnalysis()
    ops.analysis("Transient")
    ops.analyze(100, 0.01)
"""
GRAVITY = "load(1, 0, -10); static(4); hold(); "
PUSH = "static(5, 'DisplacementControl', 2, 1, 0.1); "
CYCLE = "'Path', '-dt', 0.25, '-values', 0, 1, -1, 2, 3, 3"


@pytest.mark.parametrize(
    ("steps", "expected", "notes"),
    [
        (GRAVITY + "shake()", (0, -0.01), []),
        (GRAVITY + "load(2, 0, -5); static(2); hold()", (0, -0.015), []),
        ("load(1, 0, -10)", (0, -0.01), ["Applied load pattern 1"]),
        ("load(1, 0, -10); hold(); shake()", (0, -0.01), ["Applied load pattern 1"]),
        ("load(1, 0, -5, 'Constant', '-factor', 2.0); shake()", (0, -0.01), ["factor of 2"]),
        ("load(1, 0, 10, 'Linear', '-factor', -1.0)", (0, -0.01), ["factor of -1"]),
        ("load(1, 0, -10); static(4); shake()", (0, -0.01), ["leaves it growing"]),
        ("load(1, 0, -10); static(3, 'LoadControl', 1.0); hold()", (0, -0.03), ["factor of 3"]),
        (GRAVITY + "load(2, 3, 0); shake()", (0, -0.01), ["Dropped load pattern 2"]),
        (GRAVITY + "load(2, 3, 0); static(2)", (0, -0.01), ["left growing"]),
        (GRAVITY + "load(2, 3, 0, 'Constant'); static(1)", (0, -0.01), ["not held"]),
        (GRAVITY + "load(2, 3, 0); " + PUSH + "hold(); shake()", (0, -0.01), ["pushover"]),
        (GRAVITY + f"load(2, 3, 0, {CYCLE}); static(4); hold()", (0, -0.01), ["varies"]),
        (GRAVITY + f"load(2, 0, -3, {CYCLE}); static(2); static(1)", (0, -0.01), ["cycled"]),
        (GRAVITY + "load(2, 0, -3); static(9, 'LoadControl', 1.0)", (0, -0.01), ["pushed past"]),
        (GRAVITY + "load(2, 3, 0); static(2); hold()", (0.01, -0.01), ["not a downward load"]),
        ("load(1, 3, -10); static(2); hold()", (0.01, -0.01), ["sideways with 30%"]),
        ("load(1, 0, -10); load(2, 3, 0); static(2)", (0, -0.01), ["Dropped", "Applied"]),
        ("load(1, 0, -10); static(2); load(2, 3, 0); " + PUSH, (0, -0.01), ["pushover", "Held"]),
        ("load(1, 0, -1); static(5, 'DisplacementControl', 2, 2, -0.1)", (0, 0), ["reference"]),
        (GRAVITY + "ops.reset(); shake()", (0, -0.01), []),
        (
            "load(2, 3, 0); static(1); ops.remove('loadPattern', 2); ops.reset(); " + GRAVITY,
            (0, -0.01),
            ["removes it", "Applied"],
        ),
        (GRAVITY + "ops.setNodeVel(2, 1, 1.0, '-commit')", (0, -0.01), ["initial conditions"]),
        (
            "load(1, 0, 0); ops.eleLoad('-ele', 1, '-type', '-beamUniform', 0.0, -10.0)",
            (0, -0.01),
            ["Applied"],
        ),
        (
            "load(1, 0, 0); ops.eleLoad('-ele', 1, '-type', '-beamUniform', -10.0)",
            (0, 0),
            ["Dropped"],
        ),
    ],
)
def test_what_is_held_and_what_is_said(after_column, at_rest, steps, expected, notes):
    journal = after_column(HELPERS + steps)
    assert at_rest(journal) == approx(expected, abs=1e-12)
    assert len(journal.notes) == len(notes)
    for part, note in zip(notes, journal.notes, strict=True):
        assert part in note


def test_a_series_file_travels_in_the_journal(write, loaded, at_rest):
    ramp = write("0\n2\n2\n", "ramp.txt")
    steps = "load(1, 0, -10, 'Path', '-filePath', 'ramp.txt', '-dt', 1.0); static(2); hold()"
    journal = loaded(HELPERS + steps)
    ramp.unlink()
    assert at_rest(journal) == approx((0, -0.02))
    assert "ramp.txt" in journal.files


def test_the_study_can_name_the_patterns(loaded, at_rest):
    text = HELPERS + GRAVITY + "load(2, 3, 0); static(2)"
    assert at_rest(loaded(text, patterns=(1, 2))) == approx((0.01, -0.01))
    assert at_rest(loaded(text, patterns=(2,))) == approx((0.01, 0))
    assert at_rest(loaded(text, patterns=())) == approx((0, 0))
    with pytest.raises(InputError, match=r"patterns lists 5, but .* are \[1, 2\]"):
        loaded(text, patterns=(5,))


def test_damping_set_after_a_pushover_is_kept(loaded):
    journal = loaded(HELPERS + GRAVITY + "load(2, 3, 0); " + PUSH + "ops.rayleigh(1, 0, 0, 0)")
    assert next(journal.named("rayleigh")).args[0] == 1
    assert "sets after it is in the model: rayleigh" in journal.notes[1]


@pytest.mark.parametrize(
    "forever",
    [
        PUSH + "\nwhile True: ops.analyze(1)",
        "static(1)\nwhile True: ops.analyze(50)",
        "ops.wipeAnalysis(); ops.analysis('Transient')\nwhile True: ops.analyze(100, 0.01)",
    ],
)
def test_a_long_analysis_is_not_followed_to_its_end(after_column, at_rest, forever):
    journal = after_column(HELPERS + GRAVITY + "load(2, 3, 0); " + forever)
    assert at_rest(journal) == approx((0, -0.01))
    assert "stopped in its own long analysis" in journal.notes[-1]


def test_a_slow_pushover_does_not_use_up_the_timeout(loaded):
    slow_clock = "import itertools, time; time.perf_counter = itertools.count(0, 4).__next__\n"
    journal = loaded(HELPERS + GRAVITY + slow_clock + "load(2, 3, 0); " + PUSH + "1 / 0")
    assert journal.weight == 10
    assert "stopped in its own long analysis" in journal.notes[-1]


def test_failed_steps_that_the_script_retries_are_not_replayed(loaded, at_rest):
    text = """load(1, 0, -10)
ops.test("NormDispIncr", 1e-12, 1)
ops.integrator("LoadControl", 0.5)
ops.analysis("Static")
assert ops.analyze(2) != 0
"""
    retry = "ops.test('NormDispIncr', 1e-12, 9); ops.analyze(2); hold()"
    assert at_rest(loaded(HELPERS + text + retry)) == approx((0, -0.01))
    with pytest.raises(InputError, match="line 32: the script's gravity analysis fails"):
        loaded(HELPERS + text)


def test_a_push_that_fails_at_once_is_not_taken_for_gravity(after_column, at_rest):
    fails = "load(2, 3, 0); ops.test('NormDispIncr', 1e-12, 1); assert ops.analyze(1) != 0"
    assert at_rest(after_column(HELPERS + GRAVITY + fails)) == approx((0, -0.01))


def test_gravity_softens_a_column_with_p_delta(loaded, described):
    journal = loaded("""
        COLUMN
        ops.remove("element", 1)
        ops.geomTransf("PDelta", 2)
        ops.element("elasticBeamColumn", 2, 1, 2, 20.0, E, 8.0, 2)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(2, 0.0, -216.0, 0.0)
    """)
    assert (journal.vertical, journal.weight) == (1, 216.0)
    assert described(journal).periods[0] == approx(6.283185 / 8)  # ω² = (300 - 216 / 2) / 3


def test_a_support_held_only_by_the_scripts_ground_motion_stays_one(loaded, described):
    journal = loaded("""
        COLUMN
        ops.remove("sp", 1, 1)
        ops.timeSeries("Trig", 1, 0.0, 1.0, 1.0)
        ops.pattern("MultipleSupport", 1)
        ops.groundMotion(1, "Plain", "-disp", 1)
        ops.imposedMotion(1, 1, 1)
    """)
    assert described(journal).periods[0] == approx(0.6283185)


@pytest.mark.parametrize(("up", "across"), [(1, 2), (2, 1)])
def test_either_axis_may_be_up_in_three_dimensions(loaded, up, across):
    journal = loaded(f"""
        import openseespy.opensees as ops
        def along(axis, size):
            return [size * (axis == i) for i in range(3)]
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
        for base, foot in ((1, along({across}, 0.0)), (3, along({across}, 4.0))):
            ops.node(base, *foot)
            ops.node(base + 1, *(a + b for a, b in zip(foot, along({up}, 3.0))))
            ops.fix(base, 1, 1, 1, 1, 1, 1)
            ops.element("elasticBeamColumn", base, base, base + 1, *[1.0] * 6, 1)
        ops.timeSeries("Linear", 1)
        for tag, axis in ((1, {up}), (2, {across})):
            ops.pattern("Plain", tag, 1)
            ops.load(2, *along(axis, -5.0), 0.0, 0.0, 0.0)
    """)
    assert (journal.vertical, journal.weight) == (up, 5.0)
    assert [command.args[1] for command in journal.named("pattern")] == [1]
