"""What must hold whichever kind of study, and whichever method, a result comes from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import osx_critex
from osx_critex import InputError
from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.pipeline import select
from osx_critex.analysis.risk.fragility import by_risk
from osx_critex.analysis.risk.site import Site
from osx_critex.api import run_study
from osx_critex.motion import SpectralMatrix, Spectrum
from osx_critex.motion.records import Record
from osx_critex.motion.records.writing import csv_text
from osx_critex.notes import phrase
from osx_critex.report import wording
from osx_critex.simulation import Candidate, rank
from osx_critex.study.reading import parse_study

MODEL = """\
import openseespy.opensees as ops

k, across, strength, upper = 40.0, 0.0, 0.0, 0.0
ops.model("basic", "-ndm", 2, "-ndf", 2)
for node in (1, 4):
    ops.node(node, 0.0, 0.0)
    ops.fix(node, 1, 1)
ops.node(2, 0.0, 0.0, "-mass", 1.0, 1.0)
if strength:
    ops.uniaxialMaterial("Steel01", 1, strength / 2, k / 2, 0.1)
else:
    ops.uniaxialMaterial("Elastic", 1, k / 2)
ops.uniaxialMaterial("Elastic", 2, across / 2 or 500.0)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, 2, "-dir", 1, 2)
ops.element("zeroLength", 2, 4, 2, "-mat", 1, 2, "-dir", 1, 2)
if upper:
    ops.node(3, 0.0, 0.0, "-mass", 1.0, 1.0)
    ops.uniaxialMaterial("Elastic", 3, upper)
    ops.element("zeroLength", 3, 2, 3, "-mat", 3, 2, "-dir", 1, 2)
"""
SWAY = {"name": "sway", "kind": "displacement", "node": 2, "dof": 1, "capacity": 0.35}
RANDOM = {"distribution": "lognormal", "mean": 40.0, "cov": 0.05}
GIVEN = {"spectrum": {"kind": "kanai-tajimi"}, "peak_psd": None}
HAZARD = {"levels": [0.3, 1.0, 3.0, 10.0, 30.0], "annual_rate": [1e-1, 5e-3, 2e-4, 2e-6, 1e-8]}
KINDS = {
    "critical": {},
    "reliability": {"excitation": GIVEN},
    "risk": {"hazard": HAZARD},
    "vibration": {"excitation": GIVEN},
    "displacement-index": {
        "response": [SWAY | {"capacity": RANDOM | {"mean": 0.35}}],
        "analysis": {"method": "form", "samples": 1000},
    },
}
BOXCAR = {"excitation": {"envelope": {"kind": "boxcar"}}}
METHODS = {
    "steady": {},
    "enveloped": BOXCAR,
    "random": {"model": {"parameters": {"k": RANDOM}}},
    "one group": {"excitation": {"support": [{"nodes": [1, 4]}]}},
    "two groups": {"excitation": {"support": [{"nodes": [1]}, {"nodes": [4]}]}},
    "nonlinear": BOXCAR | {"model": {"parameters": {"strength": 1e3}}, "search": {"dt": 0.04}},
}


def study(kind, *changes):
    document = {
        "model": {"script": "model.py", "units": "kN-m", "damping": 0.05},
        "response": [SWAY],
        "excitation": {"band_hz": [0.5, 3.0], "duration": 5.0, "energy": 1.0, "peak_psd": 1.0},
        "analysis": {"kind": kind, "samples": 20},
    }
    for change in (KINDS[kind], *changes):
        for name, keys in change.items():
            document[name] = document.get(name, {}) | keys if isinstance(keys, dict) else keys
    return document


@pytest.fixture
def run(executor, tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    monkeypatch.chdir(tmp_path)

    def run(document):
        if "budget" in document:
            return osx_critex.run(document, workers=1)
        return run_study(document, Context(tmp_path, executor))

    return run


def codes(result):
    return {note["code"] for note in result["notes"]}


@pytest.mark.parametrize("kind", KINDS)
def test_resonance_is_judged_by_the_modes_that_the_motion_excites(kind, run):
    def warned(band, **parameters):
        changes = {"model": {"parameters": parameters}, "excitation": {"band_hz": band}}
        return codes(run(study(kind, changes))) & {"no-resonance", "only-higher-modes"}

    assert warned([0.5, 3.0], across=4.0) == set()  # 1.01 Hz along the motion, 0.318 across it
    assert warned([2.0, 4.0], across=400.0) == {"no-resonance"}  # and 3.18 Hz across it
    assert warned([1.0, 3.0], upper=40.0) == {"only-higher-modes"}  # 0.62 and 1.63 Hz


@pytest.mark.parametrize("kind", ["critical", "reliability", "risk", "displacement-index"])
def test_every_study_that_reads_a_record_passes_on_its_warnings(kind, run, tmp_path):
    time = np.arange(200) * 0.05
    wave = np.sin(np.pi * time / 10) ** 2 * (np.sin(7 * time) + np.sin(11 * time))
    for name, size in (("north.csv", 30.0), ("site_UP.csv", 3.0)):
        (tmp_path / name).write_text(csv_text(Record(name, "", 0.05, size * wave)))
    result = run(study(kind, {"excitation": {"records": ["*.csv"], "estimate": []}}))
    assert any("very rare. Check its unit" in text for text in result["warnings"])
    assert "vertical-channels" in codes(result)


@pytest.mark.parametrize("kind", ["critical", "risk"])
@pytest.mark.parametrize("method", ["enveloped", "random", "nonlinear"])
def test_the_mixed_family_is_refused_where_it_cannot_be_had(kind, method, run):
    with pytest.raises(InputError, match=r"analysis\.family"):
        run(study(kind, METHODS[method], {"analysis": {"family": "mixed"}}))


@pytest.mark.parametrize(("energy", "objective"), [(1.0, "variance"), (0.1, "failure-probability")])
def test_an_enveloped_risk_is_that_of_the_worst_candidate_at_any_scale(energy, objective, run):
    """Under the spectrum of largest variance it is 1.8e-4 a year, and under a capped one 4.3e-4."""
    motion = {"band_hz": [0.0, 5.0], "duration": 40.0, "entropy_rate": 0.005, **GIVEN}
    motion |= {"energy": energy, "reference_psd": 0.02 * energy}
    changes = {"excitation": motion, "analysis": {"samples": 2000, "objective": objective}}
    worst = run(study("risk", BOXCAR, changes)).risk.worst
    assert worst.annual_rate == pytest.approx(4.3e-4, rel=3 * np.hypot(worst.cov, 0.02))


@pytest.mark.parametrize("method", ["steady", "enveloped", "random", "nonlinear"])
def test_a_risk_study_ranks_its_candidates_or_says_that_it_did_not(method, run):
    small = {"risk": {"levels": [3.0]}, "analysis": {"samples": 10}}
    search = METHODS[method].get("search", {})
    asked = {} if method == "steady" else {"search": search | {"comparison_samples": 10}}
    assert {"ranked", "simulated-search"} & codes(run(study("risk", METHODS[method], small, asked)))
    if method == "enveloped":
        unranked = run(study("risk", BOXCAR, small, {"search": {"comparison_samples": 0}}))
        assert {"ranked", "risk-not-ranked"} & codes(unranked) == {"risk-not-ranked"}


def test_a_yielding_structure_is_ranked_where_its_risk_is_whatever_the_energy(run, executor):
    """At the weaker energy it stays elastic, so resonance looks worst. Where it fails, not."""
    for energy in (0.005, 0.3):
        motion = {"energy": energy, "peak_psd": energy, "band_hz": [0.2, 3.0]}
        weak = {"model": {"parameters": {"strength": 1.0}}, "excitation": motion}
        table = parse_study(study("risk", METHODS["nonlinear"], weak))
        context = Context(Path.cwd(), executor)
        problem, _ = study_problem(table, context)
        grid = problem.ground.grid
        resonant, slow = (
            Candidate(
                phrase("given"),
                SpectralMatrix.of(
                    Spectrum(grid, 1.0 * (abs(grid.omega - at) < 0.7)).scaled_to(energy)
                ),
            )
            for at in (40**0.5, 2.2)
        )
        criterion = by_risk(problem, Site.of(table, problem.earthquake, context))
        assert rank([resonant, slow], problem.sampler, 16, criterion).worst is slow
        if energy < 0.01:
            unscaled = replace(criterion, amplitude=lambda *_: 1.0)
            assert rank([resonant, slow], problem.sampler, 16, unscaled).worst is resonant


def test_every_broad_spectrum_is_ranked_by_risk(run, executor):
    quick = {"search": {"dt": 0.04, "peak_time": 2.0, "tolerance": 0.1, "comparison_samples": 2}}
    named = {"analysis": {"objective": "reliability-index", "samples": 10}}
    table = parse_study(study("risk", METHODS["nonlinear"], quick, named))
    context = Context(Path.cwd(), executor)
    problem, _ = study_problem(table, context)
    selection = select(problem, by_risk(problem, Site.of(table, problem.earthquake, context)))
    shares = {one.name.figures.get("share") for one in selection.ranking.outcomes}
    assert shares >= {0.7, 0.45, 1.0, 0.28}


def promised(value, key=""):
    """Every index and probability that stands where only a converged one may."""
    if isinstance(value, dict):
        for name in value.keys() - {"best_so_far", "comparisons", "provenance", "notes"}:
            yield from promised(value[name], name)
    elif isinstance(value, list):
        for item in value:
            yield from promised(item, key)
    elif key.endswith(("_index", "probability", "annual_rate")) and key != "target_probability":
        yield key, value


@pytest.mark.parametrize(
    ("kind", "analyses"),
    [("critical", 12), ("critical", 45), ("critical", 70), ("vibration", 12), ("risk", 30)],
)
def test_an_unconverged_figure_is_under_best_so_far_alone(kind, analyses, run):
    changes = {"model": {"parameters": {"strength": 8.0}}, "budget": {"analyses": analyses}}
    changes["response"] = [SWAY | {"node": None, "nodes": [2]}]
    if kind != "vibration":
        changes |= {"search": {"comparison_samples": 0}, "analysis": {"samples": 10}}
    result = run(study(kind, BOXCAR, changes))
    assert not result.converged
    assert [pair for pair in promised(result.data) if pair[1] is not None] == []
    assert any(value is not None for _, value in promised(result["best_so_far"]))


def test_an_unconverged_spectrum_is_not_exported_or_held_against_records(run, tmp_path):
    wave = np.sin(np.arange(100) * 0.3)
    (tmp_path / "north.csv").write_text(csv_text(Record("north", "", 0.05, wave)))
    motion = {"excitation": {"records": ["*.csv"], "estimate": []}, "export": {"samples": 1}}
    yielding = {"model": {"parameters": {"strength": 8.0}}, "budget": {"analyses": 12}}
    stopped = run(study("critical", BOXCAR, motion, yielding))
    assert not stopped.converged
    assert (stopped.files, stopped.get("export"), stopped.get("records")) == ({}, None, None)
    assert run(study("critical", BOXCAR, motion)).files


def test_a_table_has_the_same_columns_whichever_method_made_it(run):
    columns = {
        "psd": ["omega", "d_omega", "psd", "comparison_psd", "gain_1", "lower", "upper"],
        "peaks": ["probability", "peak_1", "analytical_1"],
        "sensitivity": [
            "constraint",
            "value",
            "std_percent",
            "index_change",
            "probability_percent",
        ],
    }
    quick = {"analysis": {"samples": 10}}
    for method, changes in METHODS.items():
        search = {"search": {"comparison_samples": 0}} if method in ("random", "nonlinear") else {}
        tables = run(study("critical", changes, quick, search)).tables
        assert {name: list(tables[name]) for name in columns} == columns, method
    for kind in ("reliability", "vibration", "displacement-index"):
        assert list(run(study(kind)).tables["psd"]) == columns["psd"], kind


@pytest.mark.parametrize("method", ["steady", "enveloped"])
def test_no_label_changes_a_draw(method, run, monkeypatch):
    def figures(*names):
        second = {"kind": "acceleration", "capacity": 140.0}
        responses = [SWAY | {"capacity": 3.0}, SWAY | second]
        named = [table | {"name": name} for table, name in zip(responses, names, strict=True)]
        result = run(
            study(
                "critical",
                METHODS[method],
                {"response": named, "analysis": {"objective": "variance"}},
            )
        )
        estimates = [one["verification"] for one in (result, *result["comparisons"])]
        return [one["spectrum"] for one in result["comparisons"]], estimates

    labels, estimates = figures("a", "b")
    monkeypatch.setattr(wording, "WORDS", {code: f"{code}?" for code in wording.WORDS})
    monkeypatch.setattr(wording, "_template", wording._template.__wrapped__)
    new_labels, new_estimates = figures("{x}", "{% y %}")
    assert labels and set(labels).isdisjoint(new_labels)
    assert new_estimates == estimates


@pytest.mark.parametrize("kind", KINDS)
def test_each_sentence_has_its_note(kind, run):
    result = run(
        study(kind, {"response": [KINDS[kind].get("response", [SWAY])[0] | {"name": "{0}"}]})
    )
    for level in ("warning", "assumption"):
        own = [note for note in result["notes"] if note["level"] == level]
        assert len(own) == len(result[f"{level}s"])
    assert len(result["notes"]) == len(result["warnings"]) + len(result["assumptions"]) > 0
