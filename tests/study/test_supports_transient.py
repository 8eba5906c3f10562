"""A spring that is nonlinear in name only gives the linear model's answers by another method."""

import numpy as np
import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.study.document import read_document


@pytest.fixture
def run(executor):
    def run(gamma, **excitation):
        study = read_document(MODELS / "two_support" / "study.toml")
        study["model"]["parameters"]["gamma"] = gamma
        study["response"][0]["capacity"] = 3e4
        changes = {"band_hz": [0.4, 2.5], "duration": 3.0, "entropy_rate": 0.8, **excitation}
        study["excitation"] = {k: v for k, v in (study["excitation"] | changes).items() if v}
        study["excitation"]["coherence"] = {"min": 0.5, "max_phase": 40.0}
        study["analysis"] = {"bins": 12, "samples": 10}
        study["search"] = {
            "dt": 0.005,
            "comparison_samples": 0,
            "target_cov": 10.0,
            "peak_time": 2.5,
        }
        return run_study(study, Context(MODELS / "two_support", executor))

    return run


def test_transient_analyses_agree_with_superposition_under_an_envelope(run):
    linear, cubic = run(0.0), run(1e-6)
    assert linear.converged
    assert cubic.converged
    assert cubic["fe_analyses"]["search"] > linear["fe_analyses"]["search"]
    assert cubic["reliability_index"] == pytest.approx(linear["reliability_index"], rel=5e-3)
    table = cubic.tables["spectral_matrix"].query("psd_1 > 0")
    assert np.abs(table["phase_1_2"]).max() == pytest.approx(np.radians(40.0), rel=1e-3)


def test_the_steady_state_is_reached_from_rest(run):
    linear, cubic = run(0.0, envelope=None), run(1e-6, envelope=None)
    assert cubic.converged
    std = linear["responses"][0]["std"]
    assert cubic["reliability_index"] == pytest.approx(3e4 / std, rel=0.01)
    assert cubic["supports"]["pairs"][0]["displacement_std"] == pytest.approx(
        linear["supports"]["pairs"][0]["displacement_std"], rel=0.02
    )
