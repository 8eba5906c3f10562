"""Storey drifts, groups and capacities by sign, against scipy's integration of the building."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS, RECORDS
from osx_critex.errors import InputError
from osx_critex.report.page import report_files
from osx_critex.report.summary import summary_text
from osx_critex.study.document import read_document

BUILDING = Path(__file__).parent / "data" / "shear_building.py"
HEIGHTS = np.array([4.0, 3.0, 3.0])
ENVELOPE = {"kind": "exponential", "amplitude": 4.0, "decay": 0.8, "rise": 1.6}
WHITE = {"band_hz": [0.5, 6.0], "duration": 3.0, "energy": 4.0, "spectrum": {"kind": "white"}}
SEARCHED = {"spectrum": None, "entropy_rate": 0.6}
YIELDING = {"yield_drift": 0.012}
RANDOM = {"distribution": "lognormal", "mean": 0.013, "cov": 0.25}


def storeys(capacity, **more):
    table = {"name": "drift", "kind": "storey-drift", "nodes": [0, 1, 2, 3], "dof": 1}
    return table | {"capacity": capacity} | more


def drifts(ratio):
    return [
        {"name": f"{n}", "kind": "drift", "nodes": [n, n + 1], "dof": 1, "capacity": ratio * height}
        for n, height in enumerate(HEIGHTS)
    ]


@pytest.fixture
def run(executor, tmp_path):
    def run(*responses, parameters=None, **changes):
        tables = {
            "model": {"script": str(BUILDING), "units": "N-m", "parameters": parameters or {}},
            "excitation": WHITE | {"envelope": ENVELOPE},
            "analysis": {"kind": "reliability", "samples": 20 if parameters else 4000},
        }
        if parameters and changes.get("analysis", {}).get("kind") != "vibration":
            tables["search"] = {"dt": 0.02, "target_cov": 10.0, "peak_time": 1.5, "tolerance": 0.02}
        for name, change in changes.items():
            tables[name] = {
                k: v for k, v in (tables.get(name, {}) | change).items() if v is not None
            }
        return run_study(tables | {"response": list(responses)}, Context(tmp_path, executor))

    return run


@pytest.fixture(scope="module")
def ratios():
    """[storeys, motions, instants] of the linear building, mode by mode, under the same process."""
    rng, time = np.random.default_rng(5), np.linspace(0.0, 3.0, 751)
    omega = 2 * np.pi * (0.5 + 5.5 * (np.arange(110) + 0.5) / 110)
    waves = np.concatenate([np.cos(np.outer(omega, time)), np.sin(np.outer(omega, time))])
    ground = rng.standard_normal((8000, 220)) @ waves * math.sqrt(4.0 / 110)
    ground *= 4.0 * (np.exp(-0.8 * time) - np.exp(-1.6 * time))
    stiffness = np.array([[9e5, -3e5, 0], [-3e5, 6e5, -3e5], [0, -3e5, 3e5]])
    squares, shapes = np.linalg.eigh(stiffness / 1e3)
    floors = np.zeros((3, *ground.shape), dtype=np.float32)
    for square, shape in zip(squares, shapes.T, strict=True):
        top, bottom, _ = signal.cont2discrete(([-shape.sum()], [1, 0.9, square]), time[1], "foh")
        floors += shape[:, None, None] * signal.lfilter(top[0], bottom, ground)
    return np.diff(floors, axis=0, prepend=0.0) / HEIGHTS[:, None, None]


def chance(result):
    return result["verification"]["failure_probability"]


def assert_agrees(result, chances):
    found = result["verification"]
    ours = found["failure_probability"]
    assert abs(ours - chances.mean()) < 3.5 * math.hypot(ours * found["cov"], stats.sem(chances))


@pytest.mark.parametrize("kind", ["reliability", "vibration"])
@pytest.mark.parametrize("mean", [0.013, 0.026], ids=["plain", "importance"])
def test_a_line_of_floors_shares_one_random_capacity(run, ratios, kind, mean):
    result = run(storeys(RANDOM | {"mean": mean}), analysis={"kind": kind})
    sigma = math.sqrt(math.log(1 + 0.25**2))
    capacity = stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))
    peaks = np.abs(ratios).max(axis=2)
    assert_agrees(result, capacity.cdf(peaks.max(axis=0)))
    (group,) = result["groups"]
    assert (group["governing"], group["levels"]) == (2, [0.0, 4.0, 7.0, 10.0])
    assert_allclose(
        [one["median"] for one in group["members"]], np.median(peaks, axis=1), rtol=0.06
    )
    assert "storey 2 governs" in result["verdict"]
    assert "figures/drifts.png" in report_files(result)


@pytest.mark.parametrize("kind", ["reliability", "vibration"])
@pytest.mark.parametrize(("up", "down"), [(0.03, 0.012), (0.012, 0.03), (0.04, 0.022)])
def test_each_sign_has_its_own_capacity(run, ratios, kind, up, down):
    result = run(storeys(up, negative_capacity=down), analysis={"kind": kind})
    assert_agrees(result, ((ratios > up) | (ratios < -down)).any(axis=(0, 2)).astype(float))
    assert result["responses"][0]["negative_capacity"] == pytest.approx(down)
    assert result["failure_probability"] > result["verification"]["failure_probability"] / 2


@pytest.mark.parametrize("parameters", [None, {"yield_drift": 10.0}], ids=["superposed", "FE"])
def test_the_design_point_is_on_the_weaker_side(run, parameters):
    second = drifts(0.03)[1]
    weak = run(second | {"negative_capacity": 0.04}, parameters=parameters)
    even = run(second | {"capacity": 0.04}, parameters=parameters)
    assert weak["design_point"]["sign"] == -1
    assert weak["design_point"]["capacity"] == pytest.approx(0.04)
    assert weak["reliability_index"] == pytest.approx(even["reliability_index"], rel=0.02)


def test_a_steady_state_with_one_far_barrier_has_half_the_crossings(run):
    options = {"excitation": {"envelope": None}, "analysis": {"first_passage": "poisson"}}
    second = drifts(0.045)[1]
    both, one = run(second, **options), run(second | {"negative_capacity": 1.0}, **options)
    assert both["failure_probability"] < 0.01
    assert one["failure_probability"] == pytest.approx(both["failure_probability"] / 2, rel=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"excitation": {"envelope": None}},
        {
            "excitation": SEARCHED | {"envelope": None},
            "analysis": {"kind": "critical", "objective": "variance"},
        },
        {"parameters": YIELDING},
    ],
    ids=["steady", "critical", "yielding"],
)
def test_a_storey_drift_is_its_storeys_under_one_name(run, options):
    shear = {"name": "shear", "kind": "base-shear", "capacity": 1e6}
    whole, apart = run(storeys(0.014), shear, **options), run(*drifts(0.014), shear, **options)
    assert 0.02 < chance(whole) < 0.999
    assert chance(whole) == pytest.approx(chance(apart), rel=0.01)
    assert whole["failure_probability"] == pytest.approx(apart["failure_probability"], rel=0.01)
    drift, other = whole["responses"]
    assert (drift["name"], drift["kind"], drift["storey"]) == ("drift", "storey-drift", 2)
    assert drift["std"] * 3.0 == pytest.approx(apart["responses"][1]["std"], rel=1e-3)
    assert other["std"] == pytest.approx(apart["responses"][3]["std"], rel=1e-3)
    assert_allclose(whole.tables["peaks"]["peak_2"], apart.tables["peaks"]["peak_4"], rtol=1e-3)
    largest = np.max(
        [apart.tables["peaks"][f"peak_{n + 1}"] / HEIGHTS[n] for n in range(3)], axis=0
    )
    assert (whole.tables["peaks"]["peak_1"] >= 0.999 * largest).all()
    assert list(whole.tables["sample"]) == ["time", "ground_1", "response_1", "response_2"]
    assert "storey 2 governs" in summary_text(whole) and report_files(whole)


def test_groups_of_nodes_and_elements_name_their_largest_under_records_too(run):
    floors = {"name": "sway", "kind": "displacement", "nodes": [1, 3, 2], "dof": 1, "capacity": 0.2}
    springs = {
        "name": "force",
        "kind": "element",
        "elements": [3, 1],
        "component": 1,
        "capacity": 3e4,
    }
    roof = {"name": "roof", "kind": "displacement", "node": 3, "dof": 1, "capacity": 0.2}
    records = {"records": [str(RECORDS / "RSN6_IMPVALL_I-ELC180.AT2")]}
    result = run(floors, springs, roof, excitation=records, export={"samples": 1})
    assert (result["responses"][0]["node"], result["responses"][1]["element"]) == (3, 1)
    for key in ("records", "export"):
        sway, _, alone = result[key]["runs"][0]["peaks"]
        assert sway == alone and list(result.tables[key])[-3:] == ["peak_1", "peak_2", "peak_3"]
    assert report_files(result)


def test_heights_replace_the_coordinates(run):
    by_storey, by_floor = (run(storeys(0.01, heights=h)) for h in ([8, 6, 6], [1, 9, 15, 21]))
    assert by_storey["verification"] == by_floor["verification"]
    assert chance(by_storey) == pytest.approx(chance(run(storeys(0.02))), rel=1e-3)


def test_a_residual_drift_alone_has_a_probability_and_no_design_point(run):
    critical = {"excitation": SEARCHED, "analysis": {"kind": "critical"}}
    result = run(storeys(0.003, kind="residual-drift"), parameters=YIELDING, **critical)
    assert result.converged and result["reliability_index"] is None
    passed = (result.tables["peaks"]["peak_1"] > 0.003).mean()
    assert 0 < result["verification"]["failure_probability"] == pytest.approx(passed)
    assert "worst of a few broad spectra" in result["verdict"]
    assert result["fe_analyses"]["search"] == 0 and report_files(result)


def test_only_the_responses_nearest_failure_cost_a_search(run):
    sways = [
        {
            "name": f"sway {n}",
            "kind": "displacement",
            "node": 1 + n % 3,
            "dof": 1,
            "capacity": 0.2 + n / 99,
        }
        for n in range(12)
    ]
    alone, many = (run(drifts(0.014)[1], *more, parameters=YIELDING) for more in ([], sways))
    assert many["reliability_index"] == pytest.approx(alone["reliability_index"], rel=1e-4)
    assert many["fe_analyses"]["search"] < 3 * alone["fe_analyses"]["search"]
    assert sum(one["has_design_point"] for one in many["responses"]) <= 2
    assert all(one["reliability_index"] >= many["reliability_index"] for one in many["responses"])


def test_many_linear_responses_give_the_probability_of_their_union(run, ratios):
    pairs = [(low, high) for low in range(3) for high in range(low + 1, 4)]
    floors = np.pad(np.cumsum(ratios * HEIGHTS[:, None, None], axis=0), ((1, 0), (0, 0), (0, 0)))
    peaks = np.array([np.abs(floors[high] - floors[low]).max(axis=1) for low, high in pairs])
    capacities = np.quantile(peaks, 0.8, axis=1)
    responses = [
        {"kind": "drift", "nodes": list(pair), "dof": 1, "capacity": float(capacity)}
        for pair, capacity in zip(pairs, capacities, strict=True)
    ]
    result = run(*responses, analysis={"samples": 20_000})
    assert "leading responses" in result["verification"]["method"]
    assert_agrees(result, (peaks > capacities[:, None]).any(axis=0).astype(float))
    for block, capacity in zip(result["responses"], capacities, strict=True):
        assert block["reliability_index"] == pytest.approx(capacity / block["std"], rel=2e-3)


@pytest.mark.parametrize(
    ("response", "words"),
    [
        (storeys(2.5), "Write 0.025"),
        (storeys(0.02, nodes=[0, 2, 1]), "node 1 is not above node 2"),
        (storeys(0.02, nodes=[0, 1, 1]), "listed twice"),
        (storeys(0.02, nodes=[0]), "at least one floor"),
        (storeys(0.02, nodes=[0, 7]), "has no node 7"),
        (storeys(0.02, heights=[3.0]), "each of the 3 storeys"),
        (storeys(0.02, heights=[3.0, -3.0, 3.0]), "not above"),
        (storeys(0.02, dof=3), "no direction"),
        (storeys(0.02, kind="drift"), "storey-drift"),
        (storeys(0.02, kind="residual-drift"), "is elastic"),
        (storeys(0.02, kind="displacement", node=1), "either node or nodes"),
        (storeys(None, negative_capacity=0.02), "needs capacity"),
    ],
)
def test_a_bad_response_is_refused(run, response, words):
    with pytest.raises(InputError, match=words):
        run(response)


@pytest.mark.parametrize("kind", ["critical", "risk"])
def test_the_worst_angle_of_a_group_is_that_of_its_largest_member(executor, tmp_path, kind):
    document = read_document(MODELS / "corner_building" / "worst_angle.toml")
    document["analysis"] = {"kind": kind, "samples": 100}
    document["excitation"] |= {"duration": 4.0, "band_hz": [0.5, 6.0]}
    if kind == "risk":
        document["hazard"] = {"levels": [1, 9], "annual_rate": [0.1, 1e-5]}
        document["excitation"]["spectrum"] = {"kind": "kanai-tajimi"}
    else:
        document["analysis"]["bins"] = 60
    table = {"name": "sway", "kind": "displacement", "dof": 1, "capacity": 0.1}
    context = Context(MODELS / "corner_building", executor)
    group, alone = (
        run_study(document | {"response": [table | place]}, context)
        for place in ({"nodes": [13, 33]}, {"node": 33})
    )
    assert group["incidence"] == alone["incidence"]
    assert_allclose(
        group.tables["incidence"]["ratio_1"].max(), alone.tables["incidence"]["ratio_1"].max()
    )
    assert list(group.tables["incidence"]) == ["angle", "ratio_1"]
    assert "figures/incidence.png" in report_files(group)
