"""Hazard and risk studies. Under a pure tone the peak is Rayleigh, and risk has a closed form."""

import copy
import math

import numpy as np
import pytest

from osx_critex import InputError
from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import Budget, open_executor
from osx_critex.report.page import report_files
from osx_critex.study.document import read_document

OSCILLATOR = """
import openseespy.opensees as ops
yielding = False
push = 0.0
k = 100.0
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0); ops.node(2, 0.0); ops.fix(1, 1); ops.mass(2, 1.0)
if yielding:
    ops.uniaxialMaterial("Steel01", 1, 3.0, k, 0.1)
else:
    ops.uniaxialMaterial("Elastic", 1, k)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.rayleigh(4.0, 0.0, 0.0, 0.0)
if push:
    ops.timeSeries("Constant", 1); ops.pattern("Plain", 1, 1); ops.load(2, push)
"""
TONE = {
    "analysis": {"kind": "risk", "samples": 4000},
    "model": {"script": "oscillator.py", "units": "N-m"},
    "response": [{"name": "u", "kind": "displacement", "node": 2, "dof": 1, "capacity": 0.1}],
    "excitation": {"band_hz": [1.0, 1.0001], "duration": 3.0, "energy": 1.0},
    "hazard": {"levels": [0.01, 1000.0], "annual_rate": [10.0, 1e-9]},  # 1e-3 / y²
    "risk": {"intensity": "rms", "damage": {"threshold": 0.5, "shutdown_level": 1.0}},
}
GAIN = 1 / abs(100 - (2 * math.pi) ** 2 + 8j * math.pi)
BROAD = {"band_hz": [0.0, 4.0], "duration": 3.0, "energy": 1.0, "entropy_rate": 0.3}
ENVELOPE = {"kind": "exponential", "decay": 0.5, "rise": 2.0}
POINT = {"kind": "point", "x_km": 30.0, "y_km": 0.0, "depth_km": 20.0, "rate": 0.1, "m_min": 4.0}
HAZARD = {
    "levels": [2.0, 0.5],
    "attenuation": {"b1": 20.0, "b2": 0.8, "b3": 2.0},
    "source": [POINT | {"beta": 1.8}],
}


@pytest.fixture
def run(tmp_path, executor):
    (tmp_path / "oscillator.py").write_text(OSCILLATOR)

    def run(study, on=executor, **changes):
        study = copy.deepcopy(study)
        for table, keys in changes.items():
            study[table] = study.get(table, {}) | keys
        return run_study(study, Context(tmp_path, on))

    return run


def test_a_linear_models_risk_capacity_and_damage_have_their_closed_forms(run):
    risk = run(TONE)["risk"]
    exact = 1e-3 * 2 * (GAIN / 0.1) ** 2
    for case in (risk["ordinary"], risk["worst"]):
        assert case["annual_rate"] == pytest.approx(exact, rel=0.05)
        assert case["cov"] == pytest.approx(4000**-0.5, rel=0.1)
        assert case["life_probability"] == pytest.approx(-math.expm1(-50 * exact), rel=0.05)
        needed = 0.1 * math.sqrt(exact * 50 / -math.log(0.99))
        assert case["capacity_needed"]["u"] == pytest.approx(needed, rel=0.025)
        # The share r of the capacity is passed at exact / r², and damage is 2 r − 1.
        assert case["damage"]["mean"] == pytest.approx(50 * 2 * case["annual_rate"], rel=1e-3)
    assert risk["shutdowns"]["count"] == pytest.approx(0.05)


def test_a_static_part_uses_up_capacity(run):
    result = run(
        TONE, model={"parameters": {"push": 5.0}, "patterns": [1]}, analysis={"samples": 1500}
    )
    exact = 1e-3 * 2 * (GAIN / 0.05) ** 2
    assert result["risk"]["ordinary"]["annual_rate"] == pytest.approx(exact, rel=0.08)


def test_peak_acceleration_sets_the_energy_through_the_stated_factor(run):
    result = run(TONE, risk={"intensity": "pga"}, analysis={"samples": 1500})
    factor = math.sqrt(2 * math.log(2.8 * 3.0))
    assert result["risk"]["intensity"]["peak_factor"] == pytest.approx(factor, rel=1e-3)
    exact = 1e-3 * 2 * (GAIN / 0.1 / factor) ** 2
    assert result["risk"]["ordinary"]["annual_rate"] == pytest.approx(exact, rel=0.08)
    assert "p = 2.063" in result["assumptions"][0]


def test_a_short_curve_of_the_users_is_warned_of_at_both_ends(run, tmp_path):
    (tmp_path / "site.csv").write_text("level,annual_rate\n4,1e-3\n6,5e-4\n")
    result = run(TONE | {"hazard": {"path": "site.csv"}}, analysis={"samples": 200})
    for words in ("Extend the curve", "Start the curve lower", "rarer than the hazard curve's end"):
        assert words in " ".join(result["warnings"])
    assert "at most" in result["verdict"] and "site.csv" in result["provenance"]["hashes"]
    assert "figures/risk.png" in report_files(result)


QUICK = {"comparison_samples": 0, "dt": 0.02, "tolerance": 0.02, "peak_time": 1.3}
YIELDING = TONE | {
    "model": TONE["model"] | {"parameters": {"yielding": True}},
    "excitation": BROAD | {"envelope": ENVELOPE, "spectrum": {"kind": "white"}},
    "analysis": {"kind": "risk", "samples": 30},
    "search": QUICK,
}


def test_a_yielding_models_fragility_matches_a_separate_integration(run):
    result = run(YIELDING, analysis={"samples": 30})
    case = result["risk"]["ordinary"]
    assert result.converged and case["share_extrapolated"] < 0.05
    assert result["fe_analyses"]["verification"] == 30 * sum(
        len(result["risk"][name]["levels_analysed"]) for name in ("ordinary", "worst")
    )

    rng, dt, omega = np.random.default_rng(1), 0.002, (np.arange(60) + 0.5) * 8 * np.pi / 60
    time = np.arange(0, 3, dt)
    envelope = np.exp(-0.5 * time) - np.exp(-2 * time)
    waves = np.hstack([np.cos(np.outer(time, omega)), np.sin(np.outer(time, omega))]) / 60**0.5
    ground = (envelope / envelope.max())[:, None] * waves @ rng.normal(size=(120, 2000))
    u, v, slider, peak = np.zeros((4, 2000))
    for acceleration in case["median_failure_level"] * ground:
        v = v + dt * (-acceleration - 4 * v - 10 * u - slider)
        u, slider = u + dt * v, np.clip(slider + 90 * dt * v, -2.7, 2.7)
        peak = np.maximum(peak, abs(u))
    assert np.median(peak) == pytest.approx(0.1, rel=0.12)


def test_a_random_stiffness_spreads_the_fragility(run):
    random = {"k": {"distribution": "uniform", "mean": 100.0, "std": 30.0}}
    result = run(TONE, model={"parameters": random}, analysis={"samples": 40}, search=QUICK)
    stiffness = 100 + 30 * math.sqrt(3) * np.linspace(-1, 1, 1001)
    gains = 1 / np.abs(stiffness - (2 * math.pi) ** 2 + 8j * math.pi)
    case = result["risk"]["ordinary"]
    exact = 1e-3 * 2 * np.mean((gains / 0.1) ** 2)
    assert case["annual_rate"] == pytest.approx(exact, rel=2.5 * case["cov"])


def test_a_budget_that_runs_out_keeps_its_figures_apart(run):
    levels = {"levels": [2.0, 4.0, 8.0]}
    with open_executor(1, budget=Budget(analyses=48)) as executor:
        # So low a capacity is reached before yielding, and the search needs few analyses.
        weak = YIELDING | {"response": [TONE["response"][0] | {"capacity": 0.02}]}
        result = run(weak, executor, risk=levels, analysis={"samples": 10})
    assert result.status == "the budget ran out" and result["risk"]["worst"] is None
    assert result["best_so_far"]["worst"]["levels_analysed"] in ([2.0], [2.0, 4.0])
    assert b"not converged" in report_files(result)["report.html"]


def test_the_chimneys_fragility_passes_through_the_critical_studys_probability(executor):
    study = read_document(MODELS / "chimney" / "risk.toml")
    study["analysis"]["samples"], study["response"][0]["capacity"] = 1500, 0.6133
    study["analysis"]["objective"] = "variance"
    result = run_study(study, Context(MODELS / "chimney", executor))
    table = result.tables["fragility"]
    # 0.372 ± 0.008 by a separate numpy simulation.
    assert np.interp(1.45, table["energy"], table["worst"]) == pytest.approx(0.372, abs=0.04)
    assert result["risk"]["worst"]["annual_rate"] > 10 * result["risk"]["ordinary"]["annual_rate"]


def test_a_hazard_study_keeps_the_order_of_its_levels_and_reports(run):
    extras = {"return_periods": [5, 475], "scaling": {"rupture": [1.2, 1.0]}}
    result = run({"hazard": HAZARD | extras})
    exact = [0.1 * math.exp(-1.8 * (math.log(65 * y) / 0.8 - 4)) for y in (2.0, 0.5)]
    assert result["hazard"]["annual_rate"] == pytest.approx(exact)
    (event,) = result["hazard"]["design_events"]
    assert event["magnitude"] == pytest.approx(4 + (math.log(47.5) + 1) / 1.8, abs=0.005)
    assert event["distance_km"] == pytest.approx(math.sqrt(1300))
    assert "return period of 5 years" in result["warnings"][0]
    assert "figures/hazard.png" in report_files(result)


def test_an_attenuation_of_the_users_is_called_and_its_faults_are_placed(run, tmp_path):
    study = {"hazard": HAZARD | {"attenuation": {"script": "law.py", "function": "pga"}}}
    law = "from math import exp\ndef pga(m, r):\n    return 20 * exp(0.8 * m) / r**2, 0.0\n"
    (tmp_path / "law.py").write_text(law)
    rates = run(study)["hazard"]["annual_rate"]
    assert rates == pytest.approx(run({"hazard": HAZARD})["hazard"]["annual_rate"])
    for old, new, words in [
        ("r**2", "s", r"law.py, line 3: NameError"),
        ("def pga", "def pgv", "Did you mean 'pgv'"),
        ("20 *", "-20 *", "not negative"),
    ]:
        (tmp_path / "law.py").write_text(law.replace(old, new))
        with pytest.raises(InputError, match=words):
            run(study)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"hazard": HAZARD | {"source": [POINT]}}, "beta or b_value"),
        ({"hazard": HAZARD | {"source": [POINT | {"beta": 2, "x_km": 3e4}]}}, "km, not m"),
        ({"hazard": HAZARD | {"source": [POINT | {"beta": 2, "kind": "line"}]}}, "points_km"),
        (TONE | {"hazard": {"levels": [1, 2], "annual_rate": [475, 2475]}}, "return periods"),
        (TONE | {"analysis": {"kind": "risk", "lines": 41}}, "its own grid"),
    ],
)
def test_senseless_studies_are_refused(study, words, run):
    with pytest.raises(InputError, match=words):
        run(study)
