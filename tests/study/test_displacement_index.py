import math

import numpy as np
import pytest
from scipy import stats

from osx_critex.analysis.context import Context
from osx_critex.analysis.displacement.demands import peak_at
from osx_critex.analysis.displacement.index import Problem, best_index, first_order, limit_shift
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.inputs.keys import with_value
from osx_critex.report.sections import all_sections
from osx_critex.study.document import read_document
from osx_critex.study.reading import parse_study
from osx_critex.vibration.first_passage import Moments

FRAME = MODELS / "shear_frame"
LOGNORMAL = {"distribution": "lognormal", "cov": 0.2}


def frame(changes):
    document = read_document(FRAME / "study.toml")
    for key, value in changes.items():
        document = with_value(document, key, value)
    return document


def index_of(margins, dimensions, count=1, resonant=False, samples=2000):
    problem = Problem(margins, dimensions, count, resonant)
    rng = np.random.default_rng(1)
    sampled = problem.least(rng.standard_normal((samples, dimensions)))
    return best_index(problem, first_order(problem), sampled, rng), problem, sampled


@pytest.mark.parametrize(
    ("beta", "method"),
    [
        (1.0, "Monte Carlo"),
        (5.0, "importance sampling"),
        (-5.0, "importance sampling"),
        (50.0, "FORM"),
        (-50.0, "FORM"),
    ],
)
def test_the_index_stays_finite_where_no_sample_fails_or_none_survives(beta, method):
    index, _, _ = index_of(lambda u: 0.1 * (beta - u[:, :1]), 2)
    assert index.method == method
    assert index.beta == pytest.approx(beta, abs=3 * (index.standard_error or 1e-6))


def test_both_sides_of_a_resonance_count():
    index, _, _ = index_of(lambda u: 0.05 * (u**2 - 16), 1, resonant=True)
    exact = -stats.norm.isf(2 * stats.norm.sf(4))
    assert index.beta == pytest.approx(exact, abs=3 * index.standard_error)


def test_failures_far_from_the_design_point_overrule_it():
    index, _, sampled = index_of(lambda u: np.where(u[:, 1:] > 2.6, np.nan, 6 - u[:, :1]), 2)
    assert index.method == "Monte Carlo"
    assert index.beta == pytest.approx(stats.norm.isf(np.mean(sampled < 0)))


def test_a_structure_that_cannot_fail_has_no_index():
    index, _, _ = index_of(lambda u: 2 + np.tanh(u), 1)
    assert math.isnan(index.beta) and "no sample failed" in index.status


@pytest.mark.parametrize(("target", "method"), [(1.0, "Monte Carlo"), (4.0, "FORM")])
def test_the_limit_for_a_target_in_a_series_of_two(target, method):
    _, problem, sampled = index_of(lambda u: -0.2 * u, 2, count=2)
    shift, attained = limit_shift(problem, target, sampled)
    assert attained.method == method
    exact = 0.2 * stats.norm.ppf(stats.norm.cdf(target) ** 0.5)
    assert shift == pytest.approx(exact, abs=0.2 * 3 * (attained.standard_error or 0.002))


@pytest.mark.parametrize("standard", [-5.0, -1.0, 0.0, 2.0, 30.0])
def test_the_peak_of_a_pure_tone_is_rayleigh(standard):
    exact = 2 * math.sqrt(-2 * stats.norm.logsf(standard))
    assert peak_at(standard, Moments(4.0, 24.0, 144.0), 30.0, 0.0) == pytest.approx(exact, rel=1e-6)


def test_two_storeys_under_a_table_meet_a_modal_analysis_by_hand(executor):
    rigid = {"column_area": 1e7, "beam_area": 1e7, "beam_inertia": 1e10}
    storeys = [
        {
            "name": name,
            "kind": "drift",
            "nodes": nodes,
            "dof": 1,
            "capacity": LOGNORMAL | {"mean": mean},
        }
        for name, nodes, mean in (("first", [1, 11], 12.0), ("second", [11, 21], 8.0))
    ]
    document = {
        "model": {
            "script": "shear_frame.py",
            "units": "kgf-cm",
            "parameters": rigid | {"storeys": 2, "storey_mass": 4.0},
        },
        "response": storeys,
        "design_spectrum": {"kind": "table", "periods": [0, 1], "accelerations": [9, 3], "cd": 1.5},
        "analysis": {"kind": "displacement-index"},
    }
    result = run_study(document, Context(FRAME, executor))

    k = 24 * 2.04e6 * 2640 / 450**3
    squares, shapes = np.linalg.eigh(k / 4.0 * np.array([[2, -1], [-1, 1]]))
    floors = shapes * shapes.sum(axis=0) * 100 * (9 - 12 * np.pi / np.sqrt(squares)) / squares
    drifts = 1.5 * np.linalg.norm(np.diff(floors, axis=0, prepend=0), axis=1)
    found = [response["demands"]["design"] for response in result["responses"]]
    assert found == pytest.approx(drifts, rel=0.005)  # the modes' small correlation is left out
    spread = math.sqrt(math.log(1.04))
    safe = stats.norm.cdf(np.log(np.array([12.0, 8.0]) / found) / spread - spread / 2)
    index = result["indices"]["design"]
    assert index["form_beta"] == pytest.approx(stats.norm.ppf(safe.prod()), abs=1e-3)
    assert index["beta"] == pytest.approx(index["form_beta"], abs=3 * index["standard_error"])
    assert result["fe_models"] == 1
    assert "Reliability indices" in [section.title for section in all_sections(result)]


def test_takewakis_spectrum_is_worse_than_the_mix_and_the_peak_worse_than_the_rms(executor):
    def run(analysis):
        analysis |= {"kind": "displacement-index", "method": "form"}
        return run_study(frame({"analysis": analysis}), Context(FRAME, executor))

    mixed, capped = run({"family": "mixed", "target_index": 2.0}), run({})
    for measure in ("rms", "peak"):
        assert capped["indices"][measure]["beta"] < mixed["indices"][measure]["beta"]
    assert mixed["indices"]["peak"]["beta"] < mixed["indices"]["rms"]["beta"]
    assert mixed["responses"][0]["capacity_mean"] == pytest.approx(0.025 * 450)
    assert "critical for each sampled structure" in mixed["verdict"]
    assert "The limit for the chosen index" in [section.title for section in all_sections(mixed)]

    ratio = mixed["indices"]["peak"]["limit"]["drift_ratio"]
    again = run({"family": "mixed", "drift_limit": ratio})
    assert again["indices"]["peak"]["beta"] == pytest.approx(2.0, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design_spectrum.storeys": None}, "needs a capacity"),
        ({"design_spectrum.ru": 5.0}, "takes no ru"),
        ({"design_spectrum.base_acceleration": 0.4}, "no zone"),
        ({"excitation": None}, "has no effect"),
        ({"excitation.angle": "worst"}, "must be a number"),
        ({"analysis.drift_limit": 2.5}, "drift_limit"),
        ({"response": [{"kind": "base-shear", "capacity": 1.0}]}, "displacement or a drift"),
    ],
)
def test_what_cannot_be_done_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        parse_study(frame(changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.parameters": {}}, "neither a parameter nor a capacity"),
        ({"response[1].nodes": [11, 12]}, "one above the other"),
    ],
)
def test_what_the_model_does_not_allow_is_refused(executor, changes, message):
    with pytest.raises(InputError, match=message):
        run_study(frame(changes), Context(FRAME, executor))
