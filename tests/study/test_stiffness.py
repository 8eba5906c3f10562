import math

import numpy as np
import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.reliability.statistics import Statistics
from osx_critex.report.sections import all_sections

SPRING = """
import math
import openseespy.opensees as ops
a, b = 1.0, 1.0
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0, "-mass", 2.0)
ops.fix(1, 1)
ops.uniaxialMaterial("Elastic", 1, a * math.sqrt(b))
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
"""


def spring_study(executor, folder, parameters, correlation=(), **analysis):
    (folder / "spring.py").write_text(SPRING)
    model = {"script": "spring.py", "units": "kN-m"}
    document = {
        "model": model | {"parameters": parameters, "correlation": correlation},
        "response": [{"kind": "displacement", "node": 2, "dof": 1}],
        "analysis": {"kind": "stiffness", **analysis},
    }
    return run_study(document, Context(folder, executor))


def random(distribution, mean, cov):
    return {"distribution": distribution, "mean": mean, "cov": cov}


def test_correlated_lognormals_give_the_lognormal_of_the_closed_form(executor, tmp_path):
    parameters = {"a": random("lognormal", 100, 0.3), "b": random("lognormal", 4, 0.4)}
    result = spring_study(
        executor, tmp_path, parameters, [["a", "b", 0.7]], samples=1000, sampling="latin-hypercube"
    )
    a, b, both = math.log(1.09), math.log(1.16), math.log(1 + 0.7 * 0.12)
    stiffness = result["stiffness"]
    mean, cov = 200 * math.exp(both / 2 - b / 8), math.sqrt(math.expm1(a + b / 4 + both))
    assert stiffness["mean"] == pytest.approx(mean, abs=3 * stiffness["mean_error"])
    assert stiffness["cov"] == pytest.approx(cov, abs=3 * stiffness["cov_error"])
    assert stiffness["mean_error"] < 0.5 * stiffness["std"] / math.sqrt(1000)
    assert (stiffness["fit"]["distribution"], stiffness["unit"]) == ("lognormal", "kN/m")
    samples = result.tables["samples"]
    assert samples["period"].to_numpy() == pytest.approx(
        2 * np.pi * np.sqrt(2 / samples["stiffness"])
    )
    assert result.tables["stiffness_histogram"]["count"].sum() == 1000
    assert "Stiffness and period" in [section.title for section in all_sections(result)]


def test_samples_that_are_not_physical_are_counted_and_listed(executor, tmp_path):
    parameters = {"a": random("normal", 1, 0.8), "b": random("normal", 1, 0.8)}
    result = spring_study(executor, tmp_path, parameters, samples=100)
    samples = result.tables["samples"]
    bad = (samples["parameter_a"] < 0) | (samples["parameter_b"] < 0)
    assert (samples["problem"].notna() == bad).all()
    assert result["sampling"]["unphysical"] == bad.sum() > 5
    assert f"{bad.sum()} of 100 samples are not physical" in result["warnings"][0]
    assert result["stiffness"]["mean"] == pytest.approx(samples["stiffness"][~bad].mean())


def test_a_study_with_nothing_random_is_refused(executor, tmp_path):
    with pytest.raises(InputError, match="no random variable"):
        spring_study(executor, tmp_path, {"a": 2.0})


def test_a_random_mass_leaves_the_stiffness_alone_and_says_so(executor):
    parameters = {"storey_mass": random("lognormal", 4.0, 0.1), "storeys": 2}
    document = {
        "model": {"script": "braced_bay.py", "units": "kgf-cm", "parameters": parameters},
        "response": [{"kind": "drift", "nodes": [1, 11], "dof": 1}],
        "analysis": {"kind": "stiffness", "samples": 40},
    }
    result = run_study(document, Context(MODELS / "braced_bay", executor))
    assert result["stiffness"]["fit"] is None and "No random parameter" in result["warnings"][0]
    assert result["period"]["cov"] == pytest.approx(0.05, rel=0.4)
    assert "Stiffness and period" in [section.title for section in all_sections(result)]


def test_the_errors_are_those_of_normal_theory():
    values = np.random.default_rng(0).normal(10, 1, 20_000)
    found = Statistics.of(values, np.arange(20_000) % 400)
    assert found.mean_error == pytest.approx(1 / math.sqrt(20_000), rel=0.1)
    assert found.std_error == pytest.approx(1 / math.sqrt(40_000), rel=0.1)
