import math

import pytest

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.inputs.keys import value_at, with_value
from osx_critex.report.sections import all_sections
from osx_critex.study.storage import read_result, result_files

HAZARD = """
[hazard]
levels = [0.5, 1.0]
attenuation = { b1 = 20.0, b2 = 0.8, b3 = 2.0, sigma = 0.0 }

[[hazard.source]]
kind = "point"
x_km = 30.0
y_km = 0.0
depth_km = 20.0
rate = 0.1
m_min = 4.0
beta = 1.8
"""
RATE, DEPTH = "hazard.source[1].rate", "hazard.source[1].depth_km"


@pytest.fixture
def sweep(executor, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "hazard.toml").write_text(HAZARD)

    def run(*vary, **options):
        table = {"study": "site/hazard.toml", "vary": list(vary), **options}
        document = {"analysis": {"kind": "sweep"}, "sweep": table}
        return run_study(document, Context(tmp_path, executor))

    return run


def test_every_combination_is_a_row_that_meets_cornells_formula(sweep, tmp_path):
    result = sweep(
        {"key": RATE, "range": [0.1, 0.3], "count": 3},
        {"key": DEPTH, "values": [20.0, 40.0]},
        set={"hazard.source[1].x_km": 25.0},
    )
    table = result.tables["sweep"]
    assert result.converged and len(table) == 6
    at_least_magnitude = 20.0 * math.exp(3.2) / (25.0**2 + table[DEPTH] ** 2)
    exact = table[RATE] * at_least_magnitude ** (1.8 / 0.8)
    assert table["hazard.annual_rate[2]"].to_numpy() == pytest.approx(exact.to_numpy(), rel=1e-4)
    assert "site/hazard.toml" in result["provenance"]["hashes"]

    for name, content in result_files(result).items():
        (tmp_path / name).write_bytes(content)
    (section,) = all_sections(read_result(tmp_path))
    assert len(section.blocks[0].figure.axes[0].lines) == 4


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"key": "hazard.source[1].rat", "values": [1]}, {}, "Did you mean 'rate'"),
        ({"key": "hazard.source.rate", "values": [1]}, {}, "meets a list of 1"),
        ({"key": "hazard.source[0].rate", "values": [1]}, {}, "count from 1"),
        ({"key": RATE, "values": [0.1, -1.0]}, {}, "rate = -1.0"),
        ({"key": RATE, "values": [0.1], "count": 3}, {}, "either values"),
        ({"key": RATE, "values": [0.1]}, {"outputs": ["hazard.anual_rate"]}, "'annual_rate'"),
        ({"key": RATE, "values": [0.1]}, {"outputs": ["hazard"]}, "holds tables"),
        ({"key": RATE, "values": [0.1]}, {"set": {"hazard": {"levels": [1]}}}, "in quotes"),
        ({"key": RATE, "values": [0.1]}, {"set": {"analysis.kind": "sweep"}}, "a sweep itself"),
        ({"key": RATE, "values": [0.1]}, {"study": "absent.toml"}, "absent.toml"),
    ],
)
def test_mistakes_are_named(sweep, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep(vary, **options)


def test_a_run_that_fails_is_a_row_without_values(sweep):
    result = sweep(
        {"key": "model.parameters.link", "values": [80.0, 900.0]},
        study=str(MODELS / "braced_bay" / "eccentric.toml"),
        set={"analysis.samples": 20},
    )
    table = result.tables["sweep"]
    assert result.status == "1 of 2 runs did not converge"
    assert table["stiffness.mean"].isna().tolist() == [False, True]
    assert "within the width" in table["status"][1]


def test_setting_a_key_leaves_the_original_alone():
    document = {"a": [{"b": 1}, {"b": 2}]}
    changed = with_value(with_value(document, "a[2].b", 3), "c.d", 4)
    assert changed == {"a": [{"b": 1}, {"b": 3}], "c": {"d": 4}}
    assert value_at(document, "a[2].b") == 2
