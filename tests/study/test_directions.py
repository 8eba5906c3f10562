"""Two horizontal components at once."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from osx_critex import InputError
from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.motion import SpectralMatrix, Spectrum
from osx_critex.motion.records import read_records
from osx_critex.report.page import report_files
from osx_critex.simulation import Stream
from osx_critex.study.reading import parse_study

from .test_bounds import ASCE, FILES, motions_of, sways
from .test_export import plain_peaks
from .test_pipeline import HAZARD, codes, run  # noqa: F401
from .test_worst_case import agrees

# ruff: noqa: F811

# A mass whose two modes, of 1 s and 0.5 s, are turned from the axes. Z is up.
MODEL = """\
import math
import openseespy.opensees as ops

turn, strength = 0.0, 0.0
ops.model("basic", "-ndm", 3, "-ndf", 3)
ops.node(1, 0.0, 0.0, 0.0)
ops.node(2, 0.0, 0.0, 0.0, "-mass", 1.0, 1.0, 0.0)
ops.fix(1, 1, 1, 1)
ops.fix(2, 0, 0, 1)
for tag, omega in ((1, 2 * math.pi), (2, 4 * math.pi)):
    if strength:
        ops.uniaxialMaterial("Steel01", tag, tag * strength, omega**2, 0.1)
    else:
        ops.uniaxialMaterial("Elastic", tag, omega**2)
c, s = math.cos(turn), math.sin(turn)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, 2, "-dir", 1, 2, "-orient", c, s, 0, -s, c, 0)
"""
BY_CODE = {"bounds": "design-spectrum", "significant_duration": 3.0, "band_hz": [0.1, 6.0]}


@pytest.fixture(autouse=True)
def script(run):
    Path("plan.py").write_text(MODEL)


def study(capacities, parameters=None, excitation=None, **tables):
    responses = [
        {"name": f"along {dof}", "kind": "displacement", "node": 2, "dof": dof, "capacity": limit}
        for dof, limit in capacities.items()
    ]
    model = {"script": "plan.py", "units": "N-m", "damping": 0.05, "parameters": parameters or {}}
    return {
        "model": model,
        "response": responses,
        "excitation": BY_CODE | {"directions": [1, 2], "vertical": 3} | (excitation or {}),
        "design_spectrum": ASCE,
        "analysis": {"samples": 3000},
    } | tables


def alone(document, dof):
    response = [one for one in document["response"] if one["dof"] == dof]
    motion = document["excitation"] | {"directions": None, "vertical": None, "direction": dof}
    return document | {"response": response, "excitation": motion}


def test_a_turned_structure_fails_as_under_two_independent_motions(run):
    result = run(study({1: 0.27, 2: 0.2}, {"turn": 0.5}))
    pair = [motions_of(result, 3000, n, 0.01) for n in (1, 2)]
    axes = np.array([[math.cos(0.5), math.sin(0.5)], [-math.sin(0.5), math.cos(0.5)]])
    modal = [
        sways(one, t, 0.01) for one, t in zip(np.tensordot(axes, pair, 1), (1, 0.5), strict=True)
    ]
    along_x, along_y = abs(np.tensordot(axes.T, modal, 1)).max(axis=2)
    assert 0.1 < result.verification.failure_probability < 0.9
    assert agrees(result.verification, (along_x > 0.27) | (along_y > 0.2))
    assert result.excitation.directions == [1, 2] and "figures/spectrum.png" in report_files(result)


@pytest.mark.parametrize(
    "motion",
    [
        {},
        {
            "bounds": None,
            "significant_duration": None,
            "duration": 8.0,
            "energy": 2.0,
            "peak_psd": 0.5,
        },
    ],
    ids=["from rest", "steady"],
)
def test_each_direction_gets_its_own_worst_spectrum(motion, run):
    capacities = {1: 0.3, 2: 0.12} if not motion else {1: 0.42, 2: 0.165}
    document = study(capacities, excitation=motion)
    both = run(document).verification
    first, second = (run(alone(document, dof)).verification.failure_probability for dof in (1, 2))
    assert min(first, second) > 0.05
    assert both.failure_probability == pytest.approx(1 - (1 - first) * (1 - second), abs=0.035)


@pytest.mark.parametrize("objective", ["simulated-probability", "variance"])
def test_a_direction_that_cannot_fail_is_not_left_mild(objective, run):
    result = run(study({1: 0.3, 2: 3.0}, analysis={"objective": objective, "samples": 1000}))
    assert all(1.3 < row.ratio < 1.6 for row in result.credibility.amplification)


def test_a_yielding_structure_is_searched_and_estimated_in_both(run, executor):
    document = study({1: 0.38, 2: 0.14}, {"strength": 2.0}, search={"dt": 0.025}, analysis={})
    result = run(document)
    assert result.converged and not result.surrogate.fell_back and result.surrogate.explained > 0.85
    assert sum(result["fe_analyses"].values()) <= 300
    problem, _ = study_problem(parse_study(document), Context(Path.cwd(), executor))
    table, grid = result.tables["spectral_matrix"], problem.ground.grid
    autos = [Spectrum(grid, table[f"psd_{n}"].to_numpy()) for n in (1, 2)]
    plain = problem.sampler.outcomes(
        SpectralMatrix.from_coherency(autos, np.eye(2)), Stream.SAMPLE, 400
    )
    assert agrees(result.verification, plain.chances)
    first, second = (run(alone(document, dof)).verification.failure_probability for dof in (1, 2))
    assert min(first, second) > 0.05
    assert result.verification.failure_probability == pytest.approx(
        1 - (1 - first) * (1 - second), rel=0.1
    )
    assert 1.2 < result.credibility.amplification[0].ratio < 2


def test_a_direction_that_moves_no_response_of_a_yielding_model_is_tuned_to_its_mode(run):
    result = run(study({1: 0.38}, {"strength": 2.0}, search={"dt": 0.025}, analysis={}))
    at_mode = np.searchsorted(result.tables["psd"].omega, 4 * np.pi)
    upper = result.tables["psd"].upper[at_mode]
    assert result.tables["spectral_matrix"].psd_2[at_mode] == pytest.approx(upper)


def test_pairs_are_exported_and_repeat_in_plain_opensees(run):
    document = study({1: 0.3}, {"turn": 0.5, "strength": 2.0}, search={"dt": 0.025}, analysis={})
    result = run(document | {"export": {"samples": 1, "dt": 0.01}})
    result.save("out")
    sample = result.export.runs[1]
    names = ("design_point", "sample_1")
    files = [[read_records(f"out/motions/{n}_direction_{d}.AT2")[0] for d in (1, 2)] for n in names]
    assert abs(np.corrcoef([one.acceleration for one in files[1]])[0, 1]) < 0.5
    assert not any(one.vertical for pair in files for one in pair)
    for peak in plain_peaks(Path("out"), "motions/model.py", "ops.nodeDisp(2, 1)"):
        assert peak == pytest.approx(sample.peaks[0], rel=1e-4)
    point = result.tables["design_motion"]
    for number, written in enumerate(files[0], 1):
        meant = np.interp(written.time, point["time"], point[f"ground_{number}"])
        assert np.corrcoef(meant, written.acceleration)[0, 1] > 0.95


def test_records_act_in_pairs_both_ways_round_and_are_scaled_as_pairs(run):
    for number, file in zip((1, 2, 9, 10), FILES, strict=True):
        shutil.copy(file, f"{number}.AT2")
    entries = [{"path": "*.AT2", "scale": "design-spectrum"}]
    result = run(study({1: 0.3, 2: 0.2}, excitation={"bounds": "records", "records": entries}))
    records = [read_records(file)[0] for file in FILES]
    for one, places in zip(result.records.runs, [(0, 1), (1, 0), (2, 3), (3, 2)], strict=True):
        pairs = zip((records[place] for place in places), (1.0, 0.5), strict=True)
        peaks = [one.scale * abs(sways(r.acceleration, t, r.dt)).max() for r, t in pairs]
        assert one.peaks == pytest.approx(peaks, rel=0.01)
    odd = run(study({1: 0.3}, excitation={"records": ["[12].AT2", "9.AT2"]}))
    with pytest.raises(InputError, match="are a pair, and need the same scale"):
        run(study({1: 0.3}, excitation={"records": ["1.AT2", {"path": "2.AT2", "scale": 2.0}]}))
    assert "unpaired-records" in codes(odd) and len(odd.records.runs) == 4


def test_a_risk_in_two_directions_is_between_the_larger_and_the_sum(run):
    document = study({1: 0.3, 2: 0.12}, hazard=HAZARD, analysis={"kind": "risk", "samples": 2000})
    both = run(document).risk.worst.annual_rate
    each = [run(alone(document, dof)).risk.worst.annual_rate for dof in (1, 2)]
    assert 1.1 * max(each) < both < sum(each)


@pytest.mark.parametrize(
    ("motion", "cause"),
    [
        ({"directions": [1, 1]}, "two different axes"),
        ({"directions": [1, 3]}, r"axis 3 is upright. Write \[1, 2\]"),
        ({"direction": 1}, "either directions or direction"),
        ({"angle": 0.0}, "either directions or angle"),
        ({"support": [{"nodes": [1]}]}, "either directions or support"),
    ],
)
def test_directions_that_are_not_two_level_ones_are_refused(motion, cause, run):
    with pytest.raises(InputError, match=cause):
        run(study({1: 0.3}, excitation=motion))


def test_a_plane_frame_is_not_shaken_upwards(run):
    document = study({1: 0.3}, excitation={"vertical": None})
    with pytest.raises(InputError, match="directions needs a 3-D model"):
        run(document | {"model": {"script": "model.py", "units": "kN-m"}})
