import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from osx_critex.bundled import MODELS
from osx_critex.study.document import read_document
from osx_critex.study.reading import parse_study


def test_a_study_writes_its_result_and_nothing_beside_the_script(oscillator_study, tmp_path):
    out = tmp_path / "résultats é"
    done = subprocess.run(
        [sys.executable, "-m", "osx_critex", "run", oscillator_study(), "--out", out],
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("The probability of failure in 10 s")
    assert "Terminating" not in done.stdout + done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"oscillator.py", "study.toml", out.name}

    result, psd = json.loads((out / "result.json").read_bytes()), pd.read_csv(out / "psd.csv")
    omega, variances = psd["omega"], psd["psd"] * psd["d_omega"]
    gain = 1 / ((4 * np.pi**2 - omega**2) ** 2 + (0.2 * np.pi * omega) ** 2)
    assert (result["format"], result["status"]) == (1, "converged")
    assert result["model"]["periods"] == pytest.approx([1.0])
    assert result["responses"][0]["std"] == pytest.approx(np.sqrt(gain @ variances))
    assert variances.sum() == pytest.approx(1.45)
    assert omega**2 @ variances == pytest.approx(153.96, rel=1e-4)
    assert result["optimality_gap"] < 1e-6
    assert result["verification"]["samples"] == 1000
    assert set(result["provenance"]["hashes"]) == {"oscillator.py"}
    assert (out / "figures" / "spectrum.png").is_file()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate = 0.095", "rate = 0.63", "the most that any spectrum on the band reaches is 0.1004"),
        ("rate = 1.64", "rate = 40.0", "outside the band 0 to 25 Hz"),
        ("duration =", "duraton =", "excitation: unknown key 'duraton'. Did you mean 'duration'?"),
        ("[analysis]", "[analisys]", "Did you mean 'analysis'?"),
        ("samples = 1000", 'kind = "critcal"', "Did you mean 'critical'?"),
        ("samples = 1000", "samples = 2_000_000", "analysis.samples: should be less than"),
        ("energy = 1.45", "energy = true", "energy cannot be true"),
        ("energy = 1.45", "energy = nan", "excitation.energy: should be a finite number"),
        ("energy = 1.45", "", "excitation.energy is missing"),
        ("duration = 10.0", "", "excitation.duration is missing"),
        ("[[response]]", "[response]", "head each with [[response]]"),
        ("capacity = 0.4", "", "needs a capacity"),
        ("capacity = 0.4", "capacity = -1", "response[1].capacity: should be greater than 0"),
        ("capacity = 0.4", 'capacity = {distribution = "normal", mean = 1}', "either std or cov"),
        ("node = 2", "element = 1", "takes no element"),
        ('"N-m"', '"SI"', "model.units: units 'SI' are not known"),
        ('"oscillator.py"', '"absent.py"', "absent.py"),
        ("node = 2", "node = 99", "node 99"),
        ("band_hz", "direction = 2\nband_hz", "direction"),
        ("band_hz", "angle = 60\nband_hz", "angle needs a 3-D model"),
        (
            "\n[analysis]",
            'envelope = {kind = "boxcar"}\n[analysis]\nfamily = "mixed"',
            "no envelope",
        ),
        ("ops.mass(2, 1.0)", "", "mass"),
        ("ops.rayleigh", "# ", "damping"),
        ("ops.fix(1, 1)", "ops.mass(1, 1.0)", "mechanism"),
        ("ops.fix(1, 1)", "1 / 0", "oscillator.py, line 8"),
        ("ops.fix(1, 1)", "import os; os._exit(7)", "oscillator.py"),
    ],
)
def test_bad_input_is_refused_in_a_sentence(command, oscillator_study, old, new, message):
    code, out, errors = command("run", oscillator_study((old, new)))
    assert (code, out) == (2, "")
    assert message in errors
    assert "study.toml" in errors
    assert "Traceback" not in errors


def test_a_search_that_stops_short_exits_3_and_withholds_its_probability(
    command, oscillator_study, tmp_path, monkeypatch
):
    monkeypatch.setattr("osx_critex.critical.stationary.SETTLED", 0.0)
    monkeypatch.setattr("osx_critex.critical.stationary._MOST_HALVINGS", 1)
    code, out, errors = command("run", oscillator_study())
    result = json.loads((tmp_path / "study-results" / "result.json").read_bytes())
    assert code == 3
    assert "did not converge" in out
    assert "still moved" in errors
    assert result["failure_probability"] is result["verification"]["failure_probability"] is None
    assert 0 < result["best_so_far"]["verification"]["failure_probability"] < 1


def test_examples_are_listed_and_copied_without_overwriting(command, tmp_path):
    assert "case1.toml" in command("example")[1]
    assert command("example", "chimney", tmp_path)[0] == 0
    assert list((tmp_path / "records").glob("*.AT2"))
    assert "../" not in (tmp_path / "records.toml").read_text(encoding="utf-8")

    (tmp_path / "study.toml").write_text("mine")
    assert command("example", "chimney", tmp_path)[0] == 2
    assert (tmp_path / "study.toml").read_text() == "mine"
    assert "Did you mean 'chimney'?" in command("example", "chimny")[2]


@pytest.mark.parametrize(
    "path", sorted(MODELS.glob("*/*.toml")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_each_bundled_study_is_described_and_valid(path):
    assert path.read_text(encoding="utf-8").startswith("# ")
    assert parse_study(read_document(path)).title


def test_help_loads_no_numerical_library():
    code = "import sys, osx_critex.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
