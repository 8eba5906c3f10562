import copy
import math

import numpy as np
import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.report.sections import all_sections

WHITE = {"kind": "white", "intensity": 0.02}
STD = math.sqrt(math.pi * 0.02 / (4 * 0.05 * (2 * math.pi) ** 3))
OSCILLATOR = {
    "model": {
        "script": "oscillator/oscillator.py",
        "units": "N-m",
        "parameters": {"yields": False},
    },
    "response": [{"name": "sway", "kind": "displacement", "node": 2, "dof": 1}],
    "excitation": {"band_hz": [0, 10], "duration": 10.0, "spectrum": WHITE},
    "analysis": {"kind": "vibration", "samples": 400},
}
BUILDING = {
    "model": {"script": "corner_building/building.py", "units": "kN-m"},
    "response": [{"name": "drift", "kind": "drift", "nodes": [13, 23], "dof": 1}],
    "excitation": {"band_hz": [0, 10], "duration": 6.0, "spectrum": WHITE},
    "analysis": {"kind": "vibration", "samples": 10},
}


@pytest.fixture
def run(executor):
    def run(base, **changes):
        study = copy.deepcopy(base)
        for table, keys in changes.items():
            (study[table][0] if table == "response" else study[table]).update(keys)
        return run_study(study, Context(MODELS, executor))

    return run


def test_a_steady_oscillator_has_its_closed_form_by_every_method(run):
    result = run(OSCILLATOR, analysis={"response_spectrum": {"periods": [1.0]}})
    response = result["responses"][0]
    assert response["std"] == pytest.approx(STD, rel=2e-3)
    assert result["modal_combination"][0]["srss"] == pytest.approx(STD, rel=2e-3)
    assert response["equivalent_duration"] == pytest.approx(10.0)
    simulated = result.tables["moments"]["simulated_1"]
    assert simulated[0] == pytest.approx(STD, rel=0.12)
    assert math.sqrt(np.mean(simulated**2)) == pytest.approx(STD, rel=0.04)
    spectrum = result.tables["response_spectra"]["sd"][0]
    assert spectrum == pytest.approx(response["peak"]["fractile"], rel=2e-3)
    assert "verification" not in result.data


def test_a_model_in_other_units_answers_in_them(run):
    result = run(OSCILLATOR, model={"units": "N-mm"}, analysis={"samples": 10})
    assert result["responses"][0]["std"] == pytest.approx(1000 * STD, rel=2e-3)


def test_superposition_and_opensees_agree_motion_by_motion(run):
    excitation = {
        "spectrum": {"kind": "kanai-tajimi", "intensity": 0.02},
        "envelope": {"kind": "iyengar", "slope": 1.0, "decay": 0.6},
        "evolution": {"kind": "high-frequency-decay", "rate": 0.01},
        "modulation": "before",
        "components": 3,
        "angle": 25.0,
    }
    superposed, stepped = (
        run(BUILDING, excitation=excitation, analysis={"simulation": method})
        for method in ("superposition", "opensees")
    )
    ours, theirs = (each.tables["peak_distribution"]["peak_1"] for each in (superposed, stepped))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=0.01)
    assert stepped["fe_analyses"]["verification"] == 10
    titles = {section.title for section in all_sections(superposed)}
    assert {"Ground motion", "Angle of incidence", "Peaks", "Modal combination"} <= titles


def test_turned_principal_components_are_correlated_ones(run):
    turned = run(BUILDING, excitation={"components": {"ratios": [1.5, 0.5]}, "angle": 45.0})
    table = {"ratios": [1.0, 1.0], "correlation": [[1.0, 0.5], [0.5, 1.0]]}
    correlated = run(BUILDING, excitation={"components": table})
    assert turned["responses"][0]["std"] == pytest.approx(
        correlated["responses"][0]["std"], rel=1e-3
    )
    components = turned["excitation"]["components"]
    assert components["correlation"][0][1] == pytest.approx(0.5)
    assert components["simulated_correlation"][0][1] == pytest.approx(0.5, abs=0.1)


def test_uncorrelated_components_add_their_variances(run):
    alone = [
        run(BUILDING, excitation={"direction": axis})["responses"][0]["std"] for axis in (2, 1, 3)
    ]
    together = run(BUILDING, excitation={"components": 3, "direction": 2})["responses"][0]["std"]
    assert together**2 == pytest.approx(np.square(alone) @ [1.0, 0.75, 0.5], rel=2e-3)


def test_no_given_angle_is_worse_than_the_worst(run):
    worst = run(BUILDING, excitation={"angle": "worst"})
    angle = worst["incidence"]["angle"]
    stds = [
        run(BUILDING, excitation={"angle": angle + turn})["responses"][0]["std"]
        for turn in (-3, 0, 3)
    ]
    assert np.argmax(stds) == 1
    assert worst["responses"][0]["std"] == pytest.approx(stds[1], rel=1e-3)


def test_a_response_across_the_motion_is_pointed_out(run):
    symmetric = {"parameters": {"corner_side": 0.35}}
    result = run(BUILDING, model=symmetric, excitation={"angle": 90.0})
    assert any("drift does not move at this angle" in warning for warning in result["warnings"])


def test_a_critical_study_finds_its_worst_angle(run):
    critical = {
        **BUILDING,
        "response": [{**BUILDING["response"][0], "capacity": 0.02}],
        "excitation": {"band_hz": [0, 10], "duration": 3.0, "energy": 1.0, "peak_psd": 0.2},
        "analysis": {"samples": 50},
    }
    worst = run(critical, excitation={"angle": "worst"})
    angle = worst["incidence"]["angle"]
    stds = [run(critical, excitation={"angle": angle + d})["responses"][0]["std"] for d in (-2, 2)]
    assert worst["responses"][0]["std"] > max(stds)
    assert stds[0] == pytest.approx(stds[1], rel=2e-4)
    assert "Angle of incidence" in {section.title for section in all_sections(worst)}


def test_a_rare_failure_is_found_by_importance_sampling(run):
    result = run(OSCILLATOR, response={"capacity": 6 * STD}, analysis={"samples": 50})
    assert "importance" in result["verification"]["method"]
    # At six standard deviations, Rice's count of crossings is an upper bound, and not a loose one.
    bound = (2 * 10.0 + 1) * math.exp(-18)
    assert 0.5 * bound < result["verification"]["failure_probability"] < bound


def test_a_yielding_model_goes_through_opensees_and_says_what_is_elastic(run):
    result = run(
        OSCILLATOR,
        model={"parameters": {"yield_displacement": 0.5 * STD}},
        response={"capacity": 3 * STD},
        excitation={"envelope": {"kind": "boxcar"}},
        analysis={"samples": 10, "elasto_plastic": {"yield_level": 0.5 * STD, "yield_force": 2.0}},
    )
    simulated = result["elasto_plastic"]["simulated"]
    mean_peak = result["responses"][0]["simulated_peak"]["mean"]
    assert simulated["ductility_mean"] == pytest.approx(mean_peak / (0.5 * STD))
    assert simulated["energy_mean"] == pytest.approx(2 * simulated["travel_mean"])
    assert "failure_probability" not in result.data
    assert any("starting tangent" in warning for warning in result["warnings"])
    assert any("outside that" in warning for warning in result["warnings"])
    assert "Elasto-plastic estimates" in {section.title for section in all_sections(result)}


@pytest.mark.parametrize(
    ("base", "changes", "message"),
    [
        (OSCILLATOR, {"excitation": {"spectrum": None}}, "needs a spectrum"),
        (OSCILLATOR, {"excitation": {"entropy_rate": 0.05}}, "entropy_rate has no effect"),
        (OSCILLATOR, {"excitation": {"components": 2}}, "too many for a 1-D model"),
        (OSCILLATOR, {"excitation": {"modulation": "before"}}, "needs an envelope"),
        (OSCILLATOR, {"excitation": {"angle": "worst"}}, "3-D model"),
        (OSCILLATOR, {"model": {"parameters": {}}}, "must start from rest"),
        (OSCILLATOR, {"analysis": {"reliability": 90}}, "analysis.reliability"),
        (
            OSCILLATOR,
            {"analysis": {"elasto_plastic": {"yield_level": 1, "response": "sway "}}},
            "Did you mean 'sway'",
        ),
        (BUILDING, {"excitation": {"components": 2, "direction": 3}}, "is upright"),
        (
            BUILDING,
            {"excitation": {"components": {"ratios": [1, 1], "correlation": [[1, 2], [2, 1]]}}},
            "positive semi-definite",
        ),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(run, base, changes, message):
    with pytest.raises(InputError, match=message):
        run(base, **changes)
