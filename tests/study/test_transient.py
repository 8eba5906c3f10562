"""Transient studies of small models, on a narrow band and a short earthquake to keep them quick."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, signal
from scipy.special import ndtr

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.fe.execution import Budget, Lost, open_executor
from osx_critex.fe.transient import TransientTask
from osx_critex.report.page import report_files
from osx_critex.simulation import dynamics

CUBIC = str(MODELS / "cubic_frame" / "cubic_frame.py")
YIELDING = str(Path(__file__).parents[1] / "fe" / "data" / "yielding_models.py")
OMEGA, ZETA = 2 * math.pi * 2.07, 0.03
ENVELOPE = {"kind": "exponential", "amplitude": 4.0, "decay": 0.8, "rise": 1.6}
WHITE = {"spectrum": {"kind": "white"}, "entropy_rate": None}
LINEAR = f"""\
import openseespy.opensees as ops
k = {OMEGA**2}
ops.model("basic", "-ndm", 1, "-ndf", 1)
for node in (1, 2):
    ops.node(node, 0.0)
ops.fix(1, 1)
ops.mass(2, 1.0)
ops.uniaxialMaterial("Elastic", 1, k)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.rayleigh({2 * ZETA * OMEGA}, 0.0, 0.0, 0.0)
"""


def sway(capacity, node=2, name="sway"):
    return {"name": name, "kind": "displacement", "node": node, "dof": 1, "capacity": capacity}


def cubic(gamma):
    return {"script": CUBIC, "parameters": {"gamma": gamma}}


def springs(material, **more):
    return {"script": YIELDING, "function": "springs", "arguments": {"material": material, **more}}


@pytest.fixture
def linear(tmp_path):
    (tmp_path / "linear.py").write_text(LINEAR, encoding="utf-8")
    return {"script": "linear.py"}


@pytest.fixture
def run(executor, tmp_path):
    def run(model, *responses, on=executor, **changes):
        tables = {
            "model": model | {"units": "N-m"},
            "excitation": {
                "band_hz": [0.5, 4.0],
                "duration": 3.0,
                "energy": 1.0,
                "entropy_rate": 0.5,
                "envelope": ENVELOPE,
            },
            "analysis": {"samples": 20, "bins": 40},
            "search": {"dt": 0.02, "comparison_samples": 0, "target_cov": 10.0},
        }
        for name, change in changes.items():
            tables[name] = {
                k: v for k, v in (tables.get(name, {}) | change).items() if v is not None
            }
        if "spectrum" in tables["excitation"]:
            tables["analysis"]["kind"] = "reliability"
        return run_study(tables | {"response": list(responses)}, Context(tmp_path, on))

    return run


def std_history(psd):
    """Of the linear oscillator from rest under a psd table, by scipy's own integration."""
    time = np.linspace(0.0, 3.0, 1201)
    envelope = 4.0 * (np.exp(-0.8 * time) - np.exp(-1.6 * time))
    top, bottom, _ = signal.cont2discrete(([-1.0], [1, 2 * ZETA * OMEGA, OMEGA**2]), time[1], "foh")
    loads = envelope * np.exp(1j * np.outer(psd["omega"], time))
    squares = np.abs(signal.lfilter(top[0], bottom, loads)) ** 2
    return time, np.sqrt((psd["psd"] * psd["d_omega"]).to_numpy() @ squares)


def agree(first, second):
    one, other = first["verification"], second["verification"]
    errors = (block["failure_probability"] * block["cov"] for block in (one, other))
    return abs(one["failure_probability"] - other["failure_probability"]) < 3 * math.hypot(*errors)


def test_a_linear_model_gets_its_largest_variance_over_time_with_no_fe_analysis(run, linear):
    result = run(linear, sway({"distribution": "normal", "mean": 0.1, "std": 0.01}))
    time, stds = std_history(result.tables["psd"])
    assert result.converged
    assert result["responses"][0]["std"] == pytest.approx(stds.max(), rel=1e-3)
    assert result["reliability_index"] == pytest.approx(0.1 / math.hypot(stds.max(), 0.01), 1e-3)
    assert result["design_point"]["time"] == pytest.approx(time[stds.argmax()], abs=0.03)
    assert result["design_point"]["gamma"]["capacity"] == pytest.approx(
        -0.01 / math.hypot(stds.max(), 0.01), rel=1e-3
    )
    assert result["optimality_gap"] < 1e-4
    assert result["fe_analyses"] == {"search": 0, "verification": 0}


def test_sensitivities_match_a_fresh_search(run):
    tight = {"tolerance": 1e-5, "peak_time": 1.9}
    base = run(cubic(30.0), sway(0.06), search=tight)
    changes = base.tables["sensitivity"].set_index("constraint")["index_change"]
    for name, moved in {
        "entropy_rate": {"entropy_rate": 0.505},
        "envelope decay": {"envelope": ENVELOPE | {"decay": 0.808}},
    }.items():
        again = run(cubic(30.0), sway(0.06), search=tight, excitation=moved)
        rise = again["reliability_index"] - base["reliability_index"]
        assert changes[name] == pytest.approx(rise, rel=0.05)


def test_a_small_probability_on_the_fe_model_matches_superposition(run, linear):
    options = {"excitation": WHITE, "search": {"dt": 0.01, "target_cov": 0.2}}
    exact = run(linear, sway(0.12), analysis={"samples": 4000}, **options)
    sampled = run(cubic(0.0), sway(0.12), analysis={"samples": 80}, **options)
    assert exact["verification"]["failure_probability"] < 1e-4
    assert "importance sampling" in sampled["verification"]["method"]
    assert sampled["verification"]["cov"] < 0.5
    assert agree(exact, sampled)
    assert sampled["reliability_index"] == pytest.approx(exact["reliability_index"], rel=0.01)
    assert sampled["responses"][0]["std"] == pytest.approx(exact["responses"][0]["std"], rel=0.02)
    assert 0.5 < exact["failure_probability"] / exact["verification"]["failure_probability"] < 2
    assert exact["failure_probability"] > 2 * ndtr(-exact["reliability_index"])


def test_without_an_envelope_a_nonlinear_model_is_observed_in_its_steady_state(run, linear):
    steady = {"excitation": WHITE | {"envelope": None}}
    exact = run(linear, sway(0.12), analysis={"samples": 2000, "bins": None}, **steady)
    result = run(cubic(0.0), sway(0.12), analysis={"samples": 40, "bins": None}, **steady)
    std = exact["responses"][0]["std"]
    assert result["reliability_index"] == pytest.approx(0.12 / std, rel=0.015)
    assert result["responses"][0]["std"] == pytest.approx(std, rel=0.05)
    assert result["search"]["lead_in"] > 6 / (ZETA * OMEGA)
    assert result.tables["sample"]["time"].iloc[-1] == pytest.approx(3.0)


def test_a_random_stiffness_is_one_more_variable_even_in_the_steady_state(run, linear):
    random = {"k": {"distribution": "normal", "mean": OMEGA**2, "cov": 0.1}}
    result = run(
        linear | {"parameters": random},
        sway(0.12),
        excitation=WHITE | {"envelope": None},
        analysis={"bins": None, "samples": 10},
    )
    omega = 2 * np.pi * np.linspace(0.5, 4.0, 20_001)

    def distance(u):
        gain = 1 / np.abs(OMEGA**2 * (1 + 0.1 * u) - omega**2 + 2j * ZETA * OMEGA * omega) ** 2
        return math.hypot(u, 0.12 / math.sqrt(gain.mean()))

    exact = optimize.minimize_scalar(distance, bounds=(-3, 3))
    assert result["reliability_index"] == pytest.approx(exact.fun, rel=3e-3)
    stiffness = result["design_point"]["parameters"]["k"]
    assert stiffness == pytest.approx(OMEGA**2 * (1 + 0.1 * exact.x), rel=0.02)


def test_a_random_stiffness_gives_one_index_by_fe_analyses_and_by_superposition(
    run, tmp_path, linear
):
    random = {"k": {"distribution": "lognormal", "mean": OMEGA**2, "cov": 0.2}}
    options = {
        "excitation": WHITE,
        "search": {"peak_time": 1.9, "tolerance": 0.004},
        "analysis": {"samples": 10},
    }
    exact = run(linear | {"parameters": random}, sway(0.1), **options)
    script = LINEAR.replace('"Elastic", 1, k', '"ElasticPowerFunc", 1, "-coeff", k, "-exp", 1.0')
    (tmp_path / "linear.py").write_text(script, encoding="utf-8")
    result = run(linear | {"parameters": random}, sway(0.1), **options)
    assert not result["model"]["linear"]
    assert result["reliability_index"] == pytest.approx(exact["reliability_index"], rel=0.01)
    gammas = (one["design_point"]["gamma"]["parameters"]["k"] for one in (result, exact))
    assert next(gammas) == pytest.approx(next(gammas), abs=0.03)


def test_a_series_system_is_governed_by_its_weakest_response(run):
    model, options = springs("cubic"), {"search": {"peak_time": 1.9}}
    both = run(model, sway(0.06, 1, "lower"), sway(0.06, 2, "upper"), **options)
    alone = run(model, sway(0.06, 2, "upper"), **options)
    lower, upper = both["responses"]
    assert both["search"]["governing_response"] == "upper"
    assert both["reliability_index"] == pytest.approx(alone["reliability_index"], rel=1e-3)
    assert lower["reliability_index"] > upper["reliability_index"]
    assert both["failure_probability"] > upper["failure_probability"]


def test_the_exported_design_point_reaches_the_capacity(executor, tmp_path):
    excitation = {"band_hz": [0.5, 4.0], "duration": 3.0, "energy": 1.0, "entropy_rate": 0.5}
    study = {
        "model": cubic(30.0) | {"units": "N-m"},
        "response": [sway(0.05)],
        "excitation": excitation | {"envelope": ENVELOPE},
        "analysis": {"samples": 10, "bins": 40},
        "search": {"peak_time": 1.9, "target_cov": 10.0},
        "export": {"samples": 1},
    }
    result = run_study(study, Context(tmp_path, executor))
    assert any("design_point" in name for name in result.files)
    assert result["export"]["runs"][0]["peaks"][0] == pytest.approx(0.05, rel=0.1)


def test_the_weaker_sign_is_found(run, tmp_path):
    indices = []
    for sign, slopes in {-1: "k, 0.0, k / 2", 1: "k / 2, 0.0, k"}.items():
        script = LINEAR.replace('"Elastic", 1, k', f'"Elastic", 1, {slopes}')
        (tmp_path / "lopsided.py").write_text(script, encoding="utf-8")
        result = run({"script": "lopsided.py"}, sway(0.1), search={"tolerance": 0.01})
        assert result["design_point"]["sign"] == sign
        indices.append(result["reliability_index"])
    assert indices[0] == pytest.approx(indices[1], rel=0.02)


@pytest.mark.parametrize(
    ("model", "node"),
    [
        *((springs(material), 2) for material in ("Steel01", "Steel02", "BoucWen")),
        ({"script": YIELDING, "function": "fibre_portal"}, 3),
    ],
    ids=["Steel01", "Steel02", "Bouc-Wen", "fibres with gravity and P-Delta"],
)
def test_a_hysteretic_design_point_fails_on_the_fe_model(run, model, node):
    options = {"search": {"peak_time": 1.5, "tolerance": 0.01}, "analysis": {"samples": 10}}
    result = run(model, sway(0.06, node), **options)
    motion, attained = result.tables["design_motion"], result["excitation"]["attained"]
    assert result.converged
    assert abs(np.interp(1.5, motion["time"], motion["response_1"])) == pytest.approx(0.06, 0.03)
    assert attained["energy"] == pytest.approx(1.0)
    assert attained["entropy_rate"] > 0.5 - 1e-6
    assert result["design_point"]["gradient_correction"] is not None


def test_a_model_too_large_for_its_tangents_is_searched_by_differences(run, monkeypatch):
    options = {"search": {"peak_time": 1.5, "tolerance": 0.005}, "analysis": {"samples": 10}}
    traced = run(springs("Steel01"), sway(0.06), **options)
    monkeypatch.setattr(dynamics, "MOST_TANGENT_VALUES", 0)
    blind = run(springs("Steel01"), sway(0.06), **options)
    assert blind["reliability_index"] == pytest.approx(traced["reliability_index"], rel=0.05)
    assert any("too large" in note for note in blind["assumptions"])


def test_simulation_prefers_a_broader_spectrum_to_a_pure_tone(run, linear):
    long = {"entropy_rate": None, "duration": 40.0, "envelope": ENVELOPE | {"decay": 0.0}}
    options = {"excitation": long | {"energy": 0.05}, "search": {"comparison_samples": None}}
    common = {"samples": 1000, "bins": None, "objective": "variance"}
    narrow = run(linear, sway(0.1), analysis=common, **options)
    broad = run(
        linear, sway(0.1), analysis=common | {"objective": "failure-probability"}, **options
    )
    assert "Another admissible spectrum" in narrow["verdict"]
    assert broad["reliability_index"] > broad["search"]["smallest_index"]
    assert not agree(narrow, broad)
    assert (
        broad["verification"]["failure_probability"] > narrow["verification"]["failure_probability"]
    )


def test_bins_whose_series_would_repeat_are_split_for_the_verification(run, linear):
    long = WHITE | {"duration": 30.0, "envelope": ENVELOPE | {"decay": 0.0, "amplitude": 1.0}}
    coarse, fine = (
        run(linear, sway(0.12), excitation=long, analysis={"bins": bins, "samples": 2000})
        for bins in (10, None)
    )
    assert agree(coarse, fine)
    assert any("these 10 frequencies" in warning for warning in coarse["warnings"])


@pytest.mark.parametrize("limit", [None, 1e300], ids=["collapses", "numerical failures"])
def test_runaways_are_counted_as_failures_and_reported(run, tmp_path, limit):
    """A spring that softens without end throws its mass ever faster, until numbers overflow."""
    brittle = LINEAR.replace('"Elastic", 1, k', '"Steel01", 1, 0.03 * k, k, -50.0')
    (tmp_path / "brittle.py").write_text(brittle, encoding="utf-8")
    options = {"excitation": WHITE | {"duration": 8.0}, "collapse": {"displacement": limit}}
    result = run({"script": "brittle.py"}, sway(0.028), **options)
    block = result["verification"]
    ended, other = ("failed_analyses", "collapses") if limit else ("collapses", "failed_analyses")
    assert block["failure_probability"] >= block[ended] / block["samples"] > 0 == block[other]
    assert block["failed_analyses"] <= result["failed_analyses"]
    assert any("count as failures" in warning for warning in result["warnings"])
    assert report_files(result)["report.html"]


def test_a_probability_that_rests_on_lost_analyses_is_withheld(run, monkeypatch):
    outcome, count = TransientTask.outcome, itertools.count()

    def losing(task, answer):
        lost = task.motion.steps == 150 and next(count) % 3 == 2
        return outcome(task, Lost("its worker crashed") if lost else answer)

    monkeypatch.setattr(TransientTask, "outcome", losing)
    result = run(cubic(1.0), sway(0.1), excitation=WHITE, search={"peak_time": 1.9})
    assert result.status == "too many FE analyses failed"
    assert result["verification"]["failure_probability"] is None
    assert result["best_so_far"]["verification"]["failure_probability"] >= 0.3
    assert any("its worker crashed" in warning for warning in result["warnings"])
    lost = result["best_so_far"]["verification"]["failed_analyses"]
    assert f"It counts {lost} numerical failures" in result["verdict"]
    assert report_files(result)["report.html"]


@pytest.mark.parametrize(("analyses", "simulated"), [(6, False), (45, True)])
def test_a_budget_leaves_the_best_so_far_marked_as_such(run, analyses, simulated):
    with open_executor(workers=1, budget=Budget(analyses=analyses)) as limited:
        options = {"analysis": {"samples": 200}, "search": {"peak_time": 1.9}}
        result = run(cubic(30.0), sway(0.05), on=limited, **options)
    assert "budget ran out" in result.status
    assert sum(result["fe_analyses"].values()) == analyses
    assert result["reliability_index"] is result["failure_probability"] is None
    assert result["verification"]["failure_probability"] is None
    assert result["best_so_far"]["reliability_index"] > 0
    assert (result["best_so_far"]["verification"]["samples"] > 0) == simulated
    assert b"did not converge" in report_files(result)["report.html"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"search": {"dt": 0.2}}, "search.dt"),
        ({"search": {"peak_time": 4.0}}, "search.peak_time"),
        ({"search": {"dt": 1e-6}}, "past the limit"),
        ({"analysis": {"solver": "slsqp"}}, "response-surface"),
    ],
)
def test_impossible_settings_are_refused(run, changes, words):
    with pytest.raises(InputError, match=words):
        run(cubic(1.0), sway(0.05), **changes)


def test_broader_spectra_are_compared_even_where_failure_is_rare(run, linear):
    excitation = {"envelope": {"kind": "boxcar"}, "duration": 20.0, "entropy_rate": None}
    result = run(
        linear,
        sway(0.5),
        excitation=excitation,
        analysis={"samples": 500, "bins": 150, "objective": "variance"},
        search={"comparison_samples": None},
    )
    own = result["verification"]["failure_probability"]
    assert own < 1e-4
    assert all(other["verification"]["cov"] < 0.2 for other in result["comparisons"])
    assert any("capped" in other["spectrum"] for other in result["comparisons"])
    assert any("pure tones" in warning for warning in result["warnings"])
