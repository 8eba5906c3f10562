from pathlib import Path

import numpy as np
import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.errors import InputError
from osx_critex.report.sections.supports import sections

GROUPS = [{"nodes": [node], "position": 60.0 * node} for node in (1, 2, 3)]


@pytest.fixture
def run(executor):
    def run(analysis=None, **excitation):
        study = {
            "model": {"script": "bridge.py", "units": "kN-mm"},
            "response": [{"kind": "drift", "nodes": [1, 11], "dof": 1, "capacity": 110.0}],
            "excitation": {
                "band_hz": [0.5, 8.0],
                "duration": 3.0,
                "energy": 1.0,
                "peak_psd": 0.2,
                "support": GROUPS,
                **excitation,
            },
            "analysis": {"samples": 400, **(analysis or {})},
        }
        study["excitation"] = {k: v for k, v in study["excitation"].items() if v is not None}
        return run_study(study, Context(Path(__file__).parent / "data", executor))

    return run


def drift_variance(table):
    """The first pier's, mm², from the table and the bridge's own equations of motion."""
    omega, piers = table["omega"].to_numpy(), np.diag([10.0, 25.0, 15.0])
    stiffness = piers + 40.0 * np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
    w = omega[:, None, None]
    # Mass-proportional damping acts on the vibration about the static shape.
    loads = piers + 0.12j * w * np.linalg.solve(stiffness, piers)
    moved = np.linalg.solve(stiffness + 0.1 * (1.2j * w - w**2) * np.eye(3), loads)
    gain = 1000 * (moved[:, 0] - [1, 0, 0]) / omega[:, None] ** 2
    gain *= np.sqrt(table[["psd_1", "psd_2", "psd_3"]].to_numpy())
    density = (abs(gain) ** 2).sum(axis=1)
    for j, k in ((1, 2), (1, 3), (2, 3)):
        coherency = table[f"coherence_{j}_{k}"] * np.exp(1j * table[f"phase_{j}_{k}"])
        density += 2 * (gain[:, j - 1] * coherency.to_numpy() * gain[:, k - 1].conj()).real
    return density @ table["d_omega"]


def test_tighter_bounds_give_smaller_responses_that_the_table_reproduces(run):
    bounds = [
        None,
        {"min": 0.9, "min_wave_velocity": 500.0},
        {"min": 0.9, "wave_velocity": 500.0},
    ]
    results = [run(coherence=coherence) for coherence in bounds]
    stds = [result["responses"][0]["std"] for result in results]
    assert stds == sorted(stds, reverse=True)
    for result, std in zip(results, stds, strict=True):
        assert result.converged
        assert result["optimality_gap"] < 1e-3
        assert drift_variance(result.tables["spectral_matrix"]) == pytest.approx(std**2, rel=1e-6)
    table = results[2].tables["spectral_matrix"].query("psd_1 > 0")
    assert np.exp(1j * table["phase_1_3"]).tolist() == pytest.approx(np.exp(0.24j * table["omega"]))


@pytest.mark.parametrize("objective", ["variance", "reliability-index"])
def test_supports_that_move_alike_give_the_one_support_answer(run, objective):
    analysis = {"objective": objective, "bins": 150, "samples": 3000}
    alike = run(analysis, coherence={"min": 1.0, "max_phase": 0.0})
    one = run(analysis, support=None)
    assert alike["responses"][0]["std"] == pytest.approx(one["responses"][0]["std"], rel=1e-5)
    assert alike["reliability_index"] == pytest.approx(one["reliability_index"], rel=1e-5)
    first, second = (result["verification"] for result in (alike, one))
    assert first["failure_probability"] == pytest.approx(
        second["failure_probability"], rel=3 * np.hypot(first["cov"], second["cov"])
    )
    assert alike["supports"]["pairs"][0]["displacement_std"] < 1e-6


def test_given_spectra_imply_the_displacements_of_their_closed_form(run):
    result = run(
        {"kind": "reliability"},
        spectrum={"kind": "white"},
        peak_psd=None,
        support=[{"nodes": [1], "energy": 4.0}, {"nodes": [2, 3]}],
        coherence={"max": 0.0},
    )
    low, high = 2 * np.pi * np.array([0.5, 8.0])
    unit = np.sqrt((low**-3 - high**-3) / 3 / (high - low))
    blocks = [*result["supports"]["groups"], *result["supports"]["pairs"]]
    stds = [block["displacement_std"] for block in blocks]
    assert stds == pytest.approx(unit * np.sqrt([4, 1, 5]), rel=1e-3)


def test_the_result_says_what_it_hangs_on(run):
    result = run({"bins": 200}, band_hz=[0.1, 8.0], peak_psd=20.0, coherence={"min": 0.8})
    warnings = " ".join(result["warnings"])
    assert "coherence.min has no effect" in warnings
    assert "lower edge, 0.1 Hz" in warnings
    assert "200 frequencies give" in warnings
    (section,) = sections(result)
    assert len(section.blocks[-1].frame) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"band_hz": [0.0, 8.0]}, "band_hz starts at 0"),
        ({"support": GROUPS[:2]}, "in no group"),
        ({"support": [*GROUPS, GROUPS[0]]}, "two groups"),
        ({"coherence": {"min": 0.9, "max": 0.5}}, "min must not exceed max"),
        ({"coherence": {"max_phase": 10, "same_spectrum": False}}, "needs same_spectrum"),
        ({"analysis": {"objective": "reliability-index"}}, "same_spectrum = true"),
        (
            {"support": [{"nodes": [1]}, {"nodes": [2, 3]}], "coherence": {"wave_velocity": 9.0}},
            r"support\[1\].position is missing",
        ),
        (
            {"support": [{"nodes": [1]}, {"nodes": [2, 3], "entropy_rate": 5.0}]},
            r"support\[2\]: entropy_rate = 5 cannot be met",
        ),
        (
            {
                "support": [{"nodes": [1], "energy": 2}, {"nodes": [2, 3]}],
                "coherence": {"max_phase": 0},
            },
            "constraints of their own",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)
