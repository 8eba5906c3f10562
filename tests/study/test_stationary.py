import numpy as np
import pytest
from scipy import integrate

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.study.document import read_document

SECOND_RESPONSE = """
[[response]]
name = "floor"
kind = "acceleration"
node = 2
dof = 1
capacity = 12.0

[excitation]"""


@pytest.fixture
def run(oscillator_study, executor):
    """Under the objective of largest variance, unless an edit names another."""

    def result_of(*edits):
        document = read_document(path := oscillator_study(*edits))
        if "spectrum" not in document["excitation"]:
            document["analysis"] = {"objective": "variance"} | document.get("analysis", {})
        return run_study(document, Context(path.parent, executor))

    return result_of


def test_sensitivities_are_what_a_changed_constraint_gives(run):
    base, more = run(), run(("energy = 1.45", "energy = 1.45145"))
    row = base.tables["sensitivity"].set_index("constraint").loc["energy"]
    std_ratio = more["responses"][0]["std"] / base["responses"][0]["std"]
    probability_ratio = more["failure_probability"] / base["failure_probability"]
    assert row["std_percent"] == pytest.approx(1000 * (std_ratio - 1), rel=0.02)
    assert row["probability_percent"] == pytest.approx(1000 * (probability_ratio - 1), rel=0.02)


def test_a_given_spectrum_gives_its_integral(run):
    result = run(
        ("zero_crossing_rate = 1.64\nentropy_rate = 0.095", 'spectrum = { kind = "white" }'),
        ("samples", 'kind = "reliability"\nsamples'),
    )

    def density(omega):
        return 1.45 / (50 * np.pi) / ((4 * np.pi**2 - omega**2) ** 2 + (0.2 * np.pi * omega) ** 2)

    variance = integrate.quad(density, 0, 50 * np.pi, points=[2 * np.pi])[0]
    assert result["responses"][0]["std"] == pytest.approx(np.sqrt(variance), rel=1e-3)
    assert result["optimality_gap"] is None


def test_a_pure_tone_is_reported_with_the_broader_spectrum_that_beats_it(run):
    result = run(
        ("entropy_rate = 0.095", ""), ("capacity = 0.4", "capacity = 0.5"), ("10.0", "30.0")
    )
    rayleigh = np.exp(-((0.5 / result["responses"][0]["std"]) ** 2) / 2)
    assert result["verification"]["failure_probability"] == pytest.approx(rayleigh, abs=0.05)
    assert result["comparisons"][-1]["verification"]["failure_probability"] > rayleigh + 0.1
    assert "Another admissible spectrum" in result["verdict"]


def test_the_papers_slsqp_meets_the_bound_and_its_coarse_lines_are_flagged(run):
    result = run(("samples", 'solver = "slsqp"\nsamples'))
    assert result.converged
    assert len(result.tables["psd"]) == 41
    assert result["optimality_gap"] < 1e-6
    assert any("41 frequencies give" in warning for warning in result["warnings"])


@pytest.mark.parametrize("objective", ["failure-probability", "reliability-index"])
def test_methods_one_and_two_do_no_worse_than_three_by_their_own_measure(run, objective):
    edits = [
        ("capacity = 0.4", 'capacity = { distribution = "gumbel", mean = 0.6, cov = 0.1 }'),
        ("rate = 0.095", "rate = 0.063"),
        ("25.0]\nduration = 10.0", "3.0]\nduration = 10.0\nreference_psd = 0.5"),
        ("= 1000", "= 100\nbins = 150"),
    ]
    third, own = run(*edits), run(*edits, ("samples", f'objective = "{objective}"\nsamples'))
    assert own.converged
    assert own["responses"][0]["std"] < third["responses"][0]["std"]
    assert own["failure_probability"] > third["failure_probability"]
    assert own["reliability_index"] < third["reliability_index"]


def test_the_weaker_of_two_responses_governs(run):
    result = run(("\n[excitation]", SECOND_RESPONSE))
    assert result["search"]["governing_response"] == "floor"
    floor = result["responses"][1]
    assert floor["std"] == pytest.approx(floor["largest_std"])


def test_the_mixed_family_is_milder_than_takewakis(run):
    tabas = ("energy = 1.45\nzero_crossing_rate = 1.64\nentropy_rate = 0.095", 'preset = "Tabas"')
    result = run(tabas, ("samples", 'family = "mixed"\nsamples'))
    assert result["excitation"]["attained"]["energy"] == pytest.approx(8.456)
    assert result["excitation"]["attained"]["peak_psd"] == pytest.approx(1.306, rel=1e-3)
    assert result["responses"][0]["std"] < result["responses"][0]["largest_std"]


def test_a_huge_capacity_gives_a_finite_index_and_no_bare_zero(run):
    result = run(("capacity = 0.4", "capacity = 100.0"))
    assert "below 1e-15" in result["verdict"]
    assert result["reliability_index"] == pytest.approx(100 / result["responses"][0]["std"], 0.01)


def test_coarse_bins_do_not_hide_chances_of_failure(run):
    given = [
        ("zero_crossing_rate = 1.64\nentropy_rate = 0.095", 'spectrum = { kind = "white" }'),
        ("omega = 2 * math.pi", "omega = 10 * math.pi"),
        ("25.0]\nduration = 10.0", "8.0]\nduration = 30.0"),
        ("capacity = 0.4", "capacity = 0.0135"),
        ("samples", 'kind = "reliability"\nsamples'),
    ]
    fine, coarse = (
        run(*given, *more)["verification"] for more in ([], [("= 1000", "= 1000\nbins = 64")])
    )
    assert 0.05 < fine["failure_probability"] < 0.5
    assert coarse["failure_probability"] == pytest.approx(fine["failure_probability"], rel=0.25)
