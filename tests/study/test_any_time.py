"""Nonlinear studies that are stopped, that collapse, and that say what they will cost."""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import osx_critex
from osx_critex import progress
from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import Budget, open_executor
from osx_critex.report.page import report_files
from osx_critex.report.sections import all_sections
from osx_critex.study.document import read_document

BUILDING = Path(__file__).parent / "data" / "shear_building.py"
STUDY = f"""
[model]
script = "{BUILDING.as_posix()}"
units = "N-m"
parameters = {{ yield_drift = 0.012 }}

[[response]]
name = "drift"
kind = "storey-drift"
nodes = [0, 1, 2, 3]
dof = 1
capacity = 0.03

[excitation]
band_hz = [0.3, 6.0]
duration = 4.0
energy = 4.0
entropy_rate = 0.6
envelope = {{ kind = "exponential", amplitude = 4.0, decay = 0.8, rise = 1.6 }}
"""
GIVEN = {"spectrum": {"kind": "kanai-tajimi"}, "entropy_rate": None}


@pytest.fixture
def study(tmp_path):
    def write(more=""):
        (tmp_path / "study.toml").write_text(STUDY + more, encoding="utf-8")
        return tmp_path / "study.toml"

    return write


def run(document, folder, analyses=None, store=None, **changes):
    """The result, and how many analyses were computed and not taken from the store."""
    for name, change in changes.items():
        table = document.get(name, {}) | change
        document = document | {name: {k: v for k, v in table.items() if v is not None}}
    with open_executor(1, store=store, budget=Budget(analyses)) as executor:
        return run_study(document, Context(folder, executor)), executor.analyses - executor.reused


def test_the_steel_frame_answers_at_each_budget_and_repeats_no_analysis(tmp_path):
    folder = MODELS / "steel_frame"
    document = read_document(folder / "study.toml")
    document["response"] = [document["response"][0] | {"capacity": 0.01}]
    quick = {
        "model": {"parameters": {"bays": 1}},
        "excitation": {"duration": 2.4, "band_hz": [0.1, 6.0]},
        "search": {"dt": 0.06},
    }
    before = 0
    for analyses in (40, 80, 120):
        result, computed = run(document, folder, analyses, tmp_path / "store", **quick)
        found = result["best_so_far"]["verification"]
        assert computed == analyses - before and sum(result["fe_analyses"].values()) == analyses
        assert found["samples"] >= 40 and 0 < found["failure_probability"] < 1
        assert found["cov"] > 0 and result["verification"]["failure_probability"] is None
        assert f"{found['failure_probability']:#.2g} ±" in result["verdict"]
        assert result["excitation"]["attained"]["energy"] == pytest.approx(1.45)
        assert result["excitation"]["attained"]["zero_crossing_rate"] == pytest.approx(2.0)
        assert result["excitation"]["attained"]["entropy_rate"] > 0.21 - 1e-6
        before = analyses
    assert b"governs" in report_files(result)["report.html"]


def test_wherever_it_stops_it_has_an_answer_and_goes_on_to_the_unbroken_one(study, tmp_path):
    document, small = read_document(study()), {"analysis": {"samples": 60}}
    small["search"] = {"dt": 0.02, "comparison_samples": 40, "peak_time": 1.5, "tolerance": 0.02}
    whole, total = run(document, tmp_path, **small)
    assert whole.converged and total == sum(whole["fe_analyses"].values())
    before = 0
    for analyses in [*range(25, total - 10, total // 6), total - 10]:
        result, computed = run(document, tmp_path, analyses, tmp_path / "store", **small)
        assert computed <= analyses - before and "budget ran out" in result.status
        assert result["best_so_far"]["verification"]["samples"] >= min(analyses, 40)
        if result["search"]["chosen_spectrum"] != whole["search"]["chosen_spectrum"]:
            assert result["best_so_far"]["failure_probability"] is None
        assert set(whole.data) <= set(result.data) and all_sections(result)
        before = analyses
    resumed, computed = run(document, tmp_path, None, tmp_path / "store", **small)
    assert computed <= 10 and resumed.data == whole.data


@pytest.mark.parametrize("kind", ["reliability", "vibration"])
def test_a_given_spectrum_is_simulated_before_all_else(study, tmp_path, kind):
    options = {"excitation": GIVEN, "analysis": {"kind": kind, "samples": 50}}
    document = read_document(study())
    document["response"][0]["capacity"] = 0.015
    result, _ = run(document, tmp_path, 36, **options)
    found = result["best_so_far"]["verification"]
    assert found["samples"] == 36 and 0 < found["failure_probability"] < 1
    assert result.status == "the budget ran out" and report_files(result)


def test_a_risk_study_with_no_fragility_yet_gives_its_first_answer(study, tmp_path):
    hazard = {"levels": [0.5, 2.0, 20.0], "annual_rate": [0.1, 0.004, 1e-6]}
    document = read_document(study()) | {"hazard": hazard}
    options = {"analysis": {"kind": "risk"}, "excitation": {"spectrum": {"kind": "kanai-tajimi"}}}
    result, _ = run(document, tmp_path, 40, **options)
    assert result["best_so_far"]["verification"]["samples"] == 40
    assert result["risk"]["worst"] is None and "no risk yet" in result["verdict"]
    assert report_files(result)


def test_too_little_time_for_any_answer_says_what_one_needs(study):
    with pytest.raises(osx_critex.AnalysisError, match="at least 10 analyses"):
        osx_critex.run(study("[budget]\nminutes = 1e-6"), workers=1)


@pytest.mark.parametrize("kind", ["reliability", "vibration"])
def test_collapses_are_failures_and_set_no_statistic(study, tmp_path, kind):
    document = read_document(study())
    document["model"]["parameters"]["hardening"] = -0.08
    document["response"][0]["capacity"] = 0.04
    options = {"excitation": GIVEN | {"energy": 6.0}, "analysis": {"kind": kind, "samples": 60}}
    if kind == "reliability":
        options["search"] = {"peak_time": 1.2, "tolerance": 0.05, "target_cov": 10.0}
    result, _ = run(document, tmp_path, **options)
    found = result.data.get("best_so_far", result)["verification"]
    assert result["collapse"] == {"drift": 0.1, "displacement": 2.0}
    assert 3 < found["collapses"] < 57 and found["failed_analyses"] == 0
    assert found["collapse_probability"] == found["collapses"] / 60 <= found["failure_probability"]
    for block in result["responses"]:
        assert (block["simulated_peak"]["mean"] if kind == "vibration" else block["std"]) < 0.1
    assert all(member["high"] < 0.1 for member in result["groups"][0]["members"])
    assert f"collapses in {found['collapses']} of 60" in result["verdict"]
    assert report_files(result)

    lower, _ = run(document, tmp_path, 60, collapse={"drift": 0.02}, **options)
    stricter = lower.data.get("best_so_far", lower)["verification"]
    assert stricter["collapses"] > found["collapses"]
    assert any("[collapse] sets the probability" in warning for warning in lower["warnings"])


def test_a_fractile_counts_the_motions_that_collapsed(study, tmp_path):
    document = read_document(study())
    document["model"]["parameters"]["hardening"] = -0.08
    del document["response"][0]["capacity"]
    options = {
        "excitation": GIVEN | {"energy": 6.0},
        "analysis": {"kind": "vibration", "samples": 50},
    }
    result, _ = run(document, tmp_path, **options)
    collapses = int(re.search(r"collapses in (\d+) of 50", result["verdict"])[1])
    assert collapses > 5 and "stays below" not in result["verdict"]
    assert result["verdict"].startswith("The peak of drift in") and "governs" in result["verdict"]
    assert np.isinf(result.tables["peak_distribution"]["peak_1"]).sum() == collapses
    assert report_files(result)


def test_a_risk_study_refuses_a_residual_drift(study, tmp_path):
    document = read_document(study()) | {"hazard": {"levels": [1, 9], "annual_rate": [0.1, 1e-5]}}
    document["response"][0]["kind"] = "residual-drift"
    options = {"analysis": {"kind": "risk"}, "excitation": {"spectrum": {"kind": "kanai-tajimi"}}}
    with pytest.raises(osx_critex.InputError, match="does not grow steadily"):
        run(document, tmp_path, **options)


def test_a_residual_drift_counts_a_collapse_in_the_storey_that_fell(study, tmp_path):
    document = read_document(study())
    document["model"]["parameters"]["hardening"] = -0.3
    document["response"].append(
        document["response"][0] | {"name": "left", "kind": "residual-drift"}
    )
    result, _ = run(document, tmp_path, 20, excitation={"energy": 20.0})
    peak, left = result["best_so_far"]["groups"]
    fallen = result["best_so_far"]["verification"]["collapse_probability"]
    assert left["governing"] == peak["governing"]
    assert sum(member["failure_probability"] for member in left["members"]) >= fallen > 0.5


def test_a_sweep_keeps_the_answer_of_the_run_that_its_budget_ends(study, tmp_path):
    vary = [{"key": "response[1].capacity", "values": [0.01, 0.02]}]
    sweep = {"study": str(study()), "vary": vary}
    result, _ = run({"analysis": {"kind": "sweep"}, "sweep": sweep}, tmp_path, 20)
    table = result.tables["sweep"]
    assert table["best_so_far.verification.failure_probability"][0] > 0
    assert table["best_so_far.verification.samples"][0] == 20
    assert table["status"][1] == "not run: the budget ran out" and report_files(result)


def test_the_usual_limit_of_sway_follows_given_heights(study, tmp_path):
    document = read_document(study())
    document["response"][0]["heights"] = [40.0, 30.0, 30.0]
    assert run(document, tmp_path, 10)[0]["collapse"]["displacement"] == pytest.approx(9.0)


def test_a_building_that_always_collapses_has_a_report(study, tmp_path):
    document = read_document(study())
    document["model"]["parameters"]["hardening"] = -2.0
    result, _ = run(document, tmp_path, 20, excitation={"energy": 40.0})
    assert result["best_so_far"]["verification"]["collapse_probability"] == 1
    assert (
        result["responses"][0]["std"] is None and np.isinf(result.tables["peaks"]["peak_1"]).all()
    )
    assert report_files(result)


def test_check_gives_the_forecast_that_the_run_does(study):
    path, notes = study("[budget]\nanalyses = 12"), []
    forecast = osx_critex.check(path)["forecast"]
    with progress.listening(progress.Listener(notes.append)):
        osx_critex.run(path)
    assert forecast["seconds"] > forecast["first_answer_seconds"] > forecast["analysis_seconds"] > 0
    for text in (forecast["text"], notes[0]):
        assert f"needs about {forecast['analyses']:,}," in text and "allows about 12." in text
    assert osx_critex.check(path, forecast=False)["forecast"] is None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot signal one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_leaves_its_answer(study, tmp_path, number):
    path = study("[analysis]\nsamples = 100000")
    # A background job inherits "ignore".
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "from osx_critex.cli import main; main()"
    command = [sys.executable, "-c", start, "run", path, "--workers", "1"]
    store, give_up = tmp_path / "study-results" / ".osx-critex", time.monotonic() + 120
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        while sum(file.stat().st_size for file in store.glob("analyses*")) < 1_500_000:
            assert time.monotonic() < give_up and process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        printed = process.communicate()[0].decode()
    result = json.loads((tmp_path / "study-results" / "result.json").read_bytes())
    assert process.returncode == 130 and "the run was interrupted" in result["status"]
    assert result["best_so_far"]["verification"]["samples"] >= 10
    assert re.search(r"interrupted.*probability\sof\sfailure", printed, re.DOTALL)
