"""The default objective, and the surrogate driver, against plain simulation of other spectra."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

import osx_critex
from osx_critex import InputError
from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.training import Training
from osx_critex.motion import SpectralMatrix, Spectrum
from osx_critex.report.page import report_files
from osx_critex.simulation import Stream
from osx_critex.study.reading import parse_study

from .test_pipeline import BOXCAR, GIVEN, METHODS, RANDOM, SWAY, codes, run, study  # noqa: F401

# ruff: noqa: F811

NARROW = {"excitation": {"peak_psd": None, "duration": 30.0}, "analysis": {"samples": 4000}}
VARIANCE = {"analysis": {"objective": "variance"}}
YIELDING = BOXCAR | {"model": {"parameters": {"strength": 2.0}}, "search": {"dt": 0.04}}
UNASKED = {"analysis": {"samples": None}}


def held(capacity, **more):
    return {"response": [SWAY | {"capacity": capacity, **more}]}


def problem_and_spectrum(document, result, executor):
    problem, _ = study_problem(parse_study(document), Context(Path.cwd(), executor))
    psd = result.tables["psd"]["psd"].to_numpy()
    return problem, SpectralMatrix.of(Spectrum(problem.ground.grid, psd))


def agrees(found, chances, errors=3.5):
    noise = math.hypot(found.cov * found.failure_probability, chances.std() / len(chances) ** 0.5)
    return abs(found.failure_probability - chances.mean()) <= errors * noise


def test_the_headline_is_that_of_the_spectrum_in_the_result(run):
    """By scipy's integration of an oscillator, from the table of the spectrum alone."""
    result = run(study("critical", NARROW, BOXCAR, held(0.5)))
    bins = result.tables["psd"].query("psd > 1e-9")
    time, rng = np.arange(0, 30.0, 0.02), np.random.default_rng(3)
    waves = np.sqrt(bins.psd * bins.d_omega).to_numpy()[:, None] * np.exp(
        1j * np.outer(bins.omega, time)
    )
    oscillator = [-1.0], [1.0, 0.1 * 40**0.5, 40.0]
    unit = [lsim(oscillator, wave, time)[1] for wave in (*waves.real, *waves.imag)]
    peaks = np.abs(rng.standard_normal((4000, len(unit))) @ unit).max(axis=1)
    assert agrees(result.verification, peaks > 0.5)
    assert result.worst_case.failure_probability == result.verification.failure_probability
    assert result.excitation.attained.energy == pytest.approx(1.0)


@pytest.mark.parametrize("method", ["steady", "enveloped", "one group", "two groups"])
@pytest.mark.parametrize("capacity", [0.45, 0.9])
def test_the_default_is_never_milder_than_another_objectives_worst(method, capacity, run):
    document = study("critical", NARROW, METHODS[method], held(capacity))
    own = run(document)
    named = run(document | {"analysis": document["analysis"] | VARIANCE["analysis"]})
    assert own.search.objective == "simulated-probability"
    for other in (
        named.worst_case,
        *(c.verification for c in own.comparisons if c.meets_constraints),
    ):
        noise = 3 * math.hypot(own.worst_case.cov, other.cov)
        assert own.worst_case.failure_probability >= other.failure_probability * (0.97 - noise)
        assert own.worst_case.upper_bound >= other.failure_probability * (1 - 3 * other.cov)
    if capacity == 0.45:  # one throw of the dice, against several
        assert own.worst_case.failure_probability > 1.5 * named.verification.failure_probability
    else:
        assert own.worst_case.upper_bound == pytest.approx(named.worst_case.upper_bound)


@pytest.mark.parametrize("method", ["steady", "enveloped"])
def test_the_verdict_gives_a_bound_where_there_is_one(method, run):
    result = run(study("critical", NARROW, METHODS[method], held(1.2)))
    found = result.worst_case
    assert found.failure_probability < found.upper_bound < 300 * found.failure_probability
    stated = float(result.verdict.partition("gives more than ")[2].rstrip("."))
    assert found.upper_bound <= stated <= 1.1 * found.upper_bound


@pytest.mark.parametrize(
    "changes",
    [
        {"envelope": {"kind": "exponential", "amplitude": 4, "decay": 1, "rise": 2}},
        {"envelope": {"kind": "boxcar", "end": 2}},
        {"band_hz": [3.3, 12.0]},  # the gain is largest at its edge
    ],
)
def test_the_bound_holds_where_the_response_peaks_sharply(changes, run):
    motion = {"excitation": {"peak_psd": None, "duration": 30.0, "band_hz": [0.5, 6.0]} | changes}
    document = study("critical", VARIANCE, motion, {"model": {"parameters": {"k": 300.0}}})
    std = run(document).responses[0].std
    result = run(document | held(5.5 * std))
    found = (result if result.converged else result.best_so_far).worst_case
    assert 0 < found.failure_probability < found.upper_bound < 0.1


def test_a_cap_that_does_not_bind_leaves_the_worst_case_as_it_is(run):
    stiff = {"model": {"parameters": {"k": 1600.0}, "damping": 0.2}, "analysis": {"samples": 4000}}
    motion = {"band_hz": [0.5, 10.0], "duration": 60.0}
    capped, free = (
        run(study("critical", stiff, held(0.0057), {"excitation": motion | {"peak_psd": cap}}))
        for cap in (0.5, None)
    )
    assert capped.excitation.attained.peak_psd < 0.25
    expected = free.verification.failure_probability
    assert capped.verification.failure_probability == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(("key", "value"), [("entropy_rate", 0.5), ("peak_psd", 0.2)])
def test_a_sensitivity_is_the_change_of_the_default_spectrum(key, value, run):
    before, after = (
        run(study("critical", NARROW, held(0.4), {"excitation": {key: factor * value}}))
        for factor in (1.0, 1.04)
    )
    rise = 25 * (after.responses[0].std / before.responses[0].std - 1)
    assert abs(rise) > 0.05
    row = before.tables["sensitivity"].set_index("constraint").loc[key]
    assert row["std_percent"] == pytest.approx(rise, rel=0.25)


TWO_MODES = {"model": {"parameters": {"upper": 10.0}}, "excitation": {"band_hz": [0.2, 3.0]}}
FLOOR = {"name": "floor", "kind": "acceleration", "node": 2, "dof": 1}


def test_a_cap_that_binds_at_a_higher_mode_has_its_sensitivity(run):
    document = study("critical", NARROW, TWO_MODES, {"response": [FLOOR | {"capacity": 9.0}]})
    before, after = (
        run(document | {"excitation": document["excitation"] | {"peak_psd": cap}})
        for cap in (0.2, 0.208)
    )
    rise = 25 * (after.responses[0].std / before.responses[0].std - 1)
    row = before.tables["sensitivity"].set_index("constraint").loc["peak_psd"]
    assert row["std_percent"] == pytest.approx(rise, rel=0.25)


def test_the_worst_risk_does_not_depend_on_the_energy_that_stands_for_it(run):
    roof = SWAY | {"node": 3, "capacity": RANDOM | {"mean": 12.0, "cov": 0.3}}
    both = {"response": [roof, FLOOR | {"capacity": 30.0}], "analysis": {"samples": 2000}}
    strong, weak = (
        run(study("risk", NARROW, TWO_MODES, both, {"excitation": motion})).risk.worst.annual_rate
        for motion in ({"energy": energy, "duration": 15.0} for energy in (4.0, 0.1))
    )
    assert weak == pytest.approx(strong, rel=0.1)


def test_two_responses_fail_no_less_often_than_either_under_its_own_worst(run):
    second = {"name": "floor", "kind": "acceleration", "node": 2, "dof": 1, "capacity": 15.0}
    both = {"response": [SWAY | {"node": 3, "capacity": 1.7}, second]}
    document = study("critical", NARROW, both, {"model": {"parameters": {"upper": 40.0}}})
    own = run(document).verification
    for response in both["response"]:
        alone = run(document | {"response": [response]}).verification
        noise = 3 * math.hypot(own.cov, alone.cov)
        assert own.failure_probability >= alone.failure_probability * (0.97 - noise)


def test_a_random_structure_gets_a_spectrum_that_covers_its_scatter(run):
    wide = {"model": {"parameters": {"k": RANDOM | {"cov": 0.3}}}, "analysis": {"samples": 120}}
    document = study("critical", NARROW, held(0.4), wide, {"search": {"comparison_samples": 1}})
    result = run(document)
    bins = result.tables["psd"].query("psd > 1e-9")
    assert bins.d_omega.sum() > 0.6  # rad/s; the frequency's standard deviation is 0.93
    assert result.worst_case.upper_bound == 1


@pytest.mark.parametrize(
    ("changes", "objective"),
    [
        ({"analysis": {"solver": "slsqp", "lines": 5}}, "variance"),
        (BOXCAR | {"search": {"comparison_samples": 0}}, "variance"),
        ({"search": {"comparison_samples": 0}}, "simulated-probability"),
        (BOXCAR, "simulated-probability"),
    ],
)
def test_keys_of_the_papers_searches_keep_their_objective(changes, objective, run):
    result = run(study("critical", changes))
    assert result.search.objective == result.provenance.study.analysis.objective == objective


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (BOXCAR | {"search": {"driver": "surrogate"}}, "search.driver"),
        (VARIANCE | {"search": {"driver": "surrogate"}}, "search.driver"),
        ({"search": {"driver": "surrogate", "peak_time": 1.0}}, "search.peak_time"),
        ({"analysis": {"objective": "simulated-probability", "solver": "slsqp"}}, "slsqp"),
        ({"analysis": {"objective": "simulated-probability", "family": "mixed"}}, "mixed"),
        (
            {
                "analysis": {"objective": "simulated-probability"},
                "search": {"comparison_samples": 0},
            },
            "analysis.objective",
        ),
    ],
)
def test_keys_that_contradict_the_default_search_are_refused(changes, key, run):
    with pytest.raises(InputError, match=key):
        run(study("critical", changes))


def test_a_yielding_structure_gets_its_worst_spectrum_in_few_analyses(run, executor):
    document = study(
        "critical", YIELDING, UNASKED, held(0.22), {"excitation": {"band_hz": [0.1, 3.0]}}
    )
    before, result = executor.analyses, run(document)
    assert result.converged and result.search.driver == "surrogate"
    assert sum(result["fe_analyses"].values()) == executor.analyses - before <= 220
    assert result.worst_case.upper_bound is None and result.verification.cov <= 0.15
    problem, matrix = problem_and_spectrum(document, result, executor)
    own = problem.sampler.outcomes(matrix, Stream.COMPARISON, 400)
    assert agrees(result.verification, own.chances)
    median = result.tables["peaks"]["peak_1"].median()
    assert median == pytest.approx(np.median(own.peaks), rel=0.2)
    for centre in (1.5, 2.5, 4.0, 6.3):
        band = Spectrum(matrix.grid, 1.0 * (abs(matrix.grid.omega - centre) < 0.55)).scaled_to(1.0)
        other = problem.sampler.outcomes(SpectralMatrix.of(band), Stream.COMPARISON, 200)
        assert other.chances.mean() <= 1.1 * own.chances[:200].mean()

    point, motion = result.design_point, result.tables["design_motion"]
    assert motion["response_1"].abs().max() == pytest.approx(0.22, rel=0.02)
    assert motion["time"][motion["response_1"].abs().idxmax()] == pytest.approx(point.time)
    assert 0 < point.instant_probability < result.verification.failure_probability
    assert "figures/surrogate.png" in report_files(result)
    unseen = result.tables["surrogate"].query("use == 'estimate'")
    assert np.corrcoef(unseen["predicted"], unseen["analysed"])[0, 1] > 0.8


def test_the_index_is_near_that_of_the_adjoint(run):
    document = study("reliability", YIELDING, held(0.1))
    own = run(document)
    adjoint = run(document | {"search": document["search"] | {"driver": "adjoint"}})
    assert own.fe_analyses.search <= 30 < adjoint.fe_analyses.search
    assert own.reliability_index == pytest.approx(adjoint.reliability_index, rel=0.1)


def test_a_capped_response_that_seldom_fails_does_not_take_the_index(run):
    document = study("reliability", YIELDING, UNASKED, held(0.15))
    floor = {"name": "floor", "kind": "acceleration", "node": 2, "dof": 1, "capacity": 3.6}
    both = run(document | {"response": [*document["response"], floor]})
    assert both.design_point.response == "sway"
    assert both.reliability_index == pytest.approx(run(document).reliability_index, rel=0.1)


def test_collapses_among_any_of_the_motions_count(run):
    result = run(
        study("reliability", YIELDING, UNASKED, held(0.08), {"collapse": {"displacement": 0.13}})
    )
    found, peaks = result.verification, result.tables["peaks"]["peak_1"]
    assert found.collapses and 0 < found.collapse_probability < found.failure_probability
    assert found.collapse_probability == pytest.approx(np.isinf(peaks).mean(), abs=0.006)
    assert (peaks > 0.08).mean() == pytest.approx(found.failure_probability, abs=0.006)


def test_a_design_point_at_a_collapse_has_no_figure_that_needs_a_peak(run):
    fading = {
        "excitation": {"envelope": {"kind": "exponential", "amplitude": 2, "decay": 0.1, "rise": 2}}
    }
    limits = held(0.2) | {"collapse": {"displacement": 0.13}}
    result = run(study("reliability", YIELDING, UNASKED, fading, limits))
    assert result.reliability_index > 0 and result.design_point.gradient_correction is None
    assert result.search.time_step_change is None and "sensitivity" not in result.tables


def test_a_failure_that_the_surrogate_holds_safe_sends_the_estimate_to_plain_motions(
    run, monkeypatch
):
    searched = Training.searched

    def blinded(training):
        found, own = searched(training), training.surrogate
        training.surrogate = replace(
            own, coefficients=own.coefficients - 2 * np.eye(1, own.coefficients.shape[1])
        )
        return found

    monkeypatch.setattr(Training, "searched", blinded)
    result = run(study("critical", YIELDING, UNASKED, held(0.15)))
    assert result.verification.method == "Monte Carlo on the FE model"
    assert result.verification.cov <= 0.15 and "surrogate-poor" in codes(result)


def test_a_rare_failure_is_that_of_superposition(run):
    """A spring that never yields, against the same structure as a linear one."""
    changes = GIVEN_MOTION, held(0.22), UNASKED
    found = run(study("reliability", METHODS["nonlinear"], {"search": {"dt": 0.02}}, *changes))
    exact = run(study("reliability", BOXCAR, *changes)).verification
    assert exact.failure_probability < 1e-3
    own = found.verification
    assert own.cov <= 0.15 and sum(found["fe_analyses"].values()) <= 250
    noise = 3 * math.hypot(own.cov, exact.cov)
    assert own.failure_probability == pytest.approx(exact.failure_probability, rel=noise)


GIVEN_MOTION = {"excitation": GIVEN}
SCATTERED = {"distribution": "lognormal", "cov": 0.2}


@pytest.mark.parametrize(
    "changes",
    [
        {"model": {"parameters": {"strength": SCATTERED | {"mean": 2.0}}}}
        | held(SCATTERED | {"mean": 0.12}),
        {"excitation": {"support": [{"nodes": [1]}, {"nodes": [4]}]}} | held(0.12),
        {"excitation": {"envelope": None}} | held(0.11),
        {"analysis": {"bins": 6}} | held(0.12),
        {
            "response": [
                {
                    "kind": "residual-drift",
                    "nodes": [1, 2],
                    "heights": [4.0],
                    "dof": 1,
                    "capacity": 0.008,
                }
            ]
        },
    ],
    ids=["random", "supports", "stationary", "coarse", "residual"],
)
def test_the_estimate_is_that_of_plain_motions(changes, run, executor):
    document = study("reliability", YIELDING, UNASKED, changes)
    result = run(document)
    problem, _ = study_problem(parse_study(document), Context(Path.cwd(), executor))
    matrix, _ = problem.linear_optimum(0)
    plain = problem.sampler.simulate(matrix, None, 240).estimate
    own = result.verification
    assert result.converged and 0.02 < plain.failure_probability < 0.98
    assert ("surrogate chose" in own.method) != result.surrogate.fell_back
    noise = math.hypot(plain.standard_error, own.cov * own.failure_probability)
    assert own.failure_probability == pytest.approx(plain.failure_probability, abs=3.5 * noise)


def test_a_surrogate_that_knows_nothing_falls_back_and_says_so(run, executor, monkeypatch):
    def noise(oscillators, ground, dt, first):
        own = np.abs(np.sin(1e3 * ground[len(ground) // 2].astype(float))) + 0.1
        return np.tile(own, (len(oscillators), 1)), np.tile(own / 2, (len(oscillators), 1))

    monkeypatch.setattr("osx_critex.simulation.surrogate.fit.respond", noise)
    monkeypatch.setattr("osx_critex.simulation.surrogate.features._NOTCH", 1e3)
    document = study("critical", YIELDING, UNASKED, held(0.25))
    result = run(document)
    assert result.surrogate.fell_back and {"surrogate-poor", "ranked"} <= codes(result)
    problem, matrix = problem_and_spectrum(document, result, executor)
    assert agrees(
        result.verification, problem.sampler.outcomes(matrix, Stream.SCREENING, 300).chances
    )


def test_a_risk_shares_one_surrogate_and_is_that_of_plain_motions(run):
    soft = {"kind": "kanai-tajimi", "omega_g": 3.1, "zeta_g": 0.1}  # which has bins of its own
    document = study("risk", YIELDING, UNASKED, held(0.3), {"excitation": {"spectrum": soft}})
    own = run(document)
    plain = run(document | {"search": {"dt": 0.04, "peak_time": 3.0, "comparison_samples": 20}})
    assert own.converged and own.surrogate.fitted_analyses < 130
    assert sum(own["fe_analyses"].values()) < sum(plain["fe_analyses"].values()) / 2
    ours, theirs = own.risk.ordinary, plain.risk.ordinary
    noise = 3 * math.hypot(ours.cov, theirs.cov)
    assert ours.annual_rate == pytest.approx(theirs.annual_rate, rel=noise)
    assert ours.median_failure_level == pytest.approx(theirs.median_failure_level, rel=0.2)
    noise = 3 * math.hypot(own.risk.worst.cov, plain.risk.worst.cov)
    assert own.risk.worst.annual_rate >= plain.risk.worst.annual_rate * (1 - noise)


def test_any_budget_gives_an_answer_and_no_count_of_workers_another(run, tmp_path):
    document = study("critical", YIELDING, UNASKED, held(0.25))
    whole = osx_critex.run(document, workers=2)
    total = sum(whole["fe_analyses"].values())
    for analyses, motions in ((12, 12), (60, 40), (total - 8, whole.verification.samples)):
        cut = osx_critex.run(document | {"budget": {"analyses": analyses}}, "out", workers=1)
        assert not cut.converged and cut.worst_case.failure_probability is None
        assert cut.best_so_far.verification.samples == motions
    resumed = osx_critex.run(document, "out", workers=1)
    assert cut.best_so_far.verification == resumed.verification
    assert resumed.data == whole.data
