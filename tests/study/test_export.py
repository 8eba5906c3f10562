import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from osx_critex.analysis.accelerograms import Accelerograms
from osx_critex.analysis.context import Context
from osx_critex.analysis.export import export_motions, export_step
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.record_runs import Run, failure_notes, runs_table
from osx_critex.api import run_study
from osx_critex.bundled import MODELS
from osx_critex.errors import InputError
from osx_critex.fe.transient import GroundMotion, History
from osx_critex.inputs import Export
from osx_critex.motion.harmonic import HarmonicSeries, coefficients
from osx_critex.motion.records import Record, read_records
from osx_critex.motion.records.processing import integrate
from osx_critex.motion.records.response_spectrum import response_spectrum
from osx_critex.motion.records.writing import csv_text
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.report.motion_files import motion_files
from osx_critex.report.page import report_files
from osx_critex.report.wording import sentence
from osx_critex.simulation.capacity import Capacities
from osx_critex.study.reading import parse_study
from osx_critex.study.result import Result
from osx_critex.study.writing import Writer

PERIOD, INCH = 0.5, 0.0254
OSCILLATOR = f"""
import math
import openseespy.opensees as ops

ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0, "-mass", 3.0)
ops.fix(1, 1)
omega = 2 * math.pi / {PERIOD}
ops.uniaxialMaterial("Elastic", 1, 3.0 * omega**2, 2 * 0.05 * 3.0 * omega)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
"""
YIELDING = OSCILLATOR.replace(
    '"Elastic", 1, 3.0 * omega**2, 2 * 0.05 * 3.0 * omega',
    '"Steel01", 1, 90.0, 3.0 * omega**2, 0.1',
) + (
    'ops.timeSeries("Constant", 1)\nops.pattern("Plain", 1, 1)\nops.load(2, -40.0)\n'
    'ops.constraints("Plain")\nops.numberer("Plain")\nops.system("BandGeneral")\n'
    'ops.algorithm("Newton")\nops.integrator("LoadControl", 1.0)\nops.analysis("Static")\n'
    "ops.analyze(1)\nops.rayleigh(1.0, 0.0, 0.0, 0.0)\n"
)
GRID = Grid.uniform((np.pi, 20 * np.pi), 120)
SPECTRUM = Spectrum.sample(lambda omega: 1 / omega, GRID).scaled_to(1.0)
TIP = {"name": "=tip", "kind": "displacement", "node": 2, "dof": 1, "capacity": 2.0}


def document(script="model.py", units="kip-in", response=TIP, damping=None, **excitation):
    return {
        "model": {"script": str(script), "units": units, "damping": damping},
        "response": [response],
        "excitation": {"band_hz": [0.5, 10.0], "duration": 4.0, "energy": 1.0, **excitation},
    }


@pytest.fixture
def context(executor, tmp_path):
    (tmp_path / "model.py").write_text(OSCILLATOR)
    return Context(tmp_path, executor)


def problem_of(study, context):
    return study_problem(parse_study(study), context)[0]


def exported(context, study, spectrum=SPECTRUM, motion=None, **table):
    matrix = SpectralMatrix.of(spectrum) if isinstance(spectrum, Spectrum) else spectrum
    found = export_motions(Export(**table), problem_of(study, context), matrix, motion)
    data = {"export": Writer(sentence).plain(found), "warnings": [*map(sentence, found.notes)]}
    result = Result(data, files=motion_files(found) if found.runs else {})
    (context.folder / "motions").mkdir(exist_ok=True)
    for name, content in result.files.items():
        (context.folder / name).write_bytes(content)
    return result


def plain_peaks(folder, script, response):
    """The first sample's peak by each snippet, in a process that holds OpenSeesPy alone."""
    languages = ["py", "tcl"] if importlib.util.find_spec("_tkinter") else ["py"]
    cases = [[str(script), f"motions/sample_1.{language}", response] for language in languages]
    runner = Path(__file__).parent / "data" / "plain_opensees.py"
    done = subprocess.run(
        [sys.executable, runner, json.dumps(cases)], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[0])


CHIMNEY = MODELS / "chimney" / "chimney.py"
LOADED = {**document(), "model": {"script": "yielding.py", "units": "kip-in", "patterns": [1]}}
TOP = {**TIP, "node": 21}


@pytest.mark.parametrize(
    ("study", "script", "pattern", "note"),
    [
        (document(), "model.py", "UniformExcitation", "from rest"),
        (document(damping=0.02), "motions/model.py", "UniformExcitation", "damping of 0.02"),
        (LOADED, "yielding.py", "UniformExcitation", "from rest"),
        (document(CHIMNEY, "N-m", TOP), CHIMNEY, "Plain", "elasticBeamColumn twice"),
        (document(CHIMNEY, "N-m", TOP, 0.02), "motions/model.py", "Plain", "damping of 0.02"),
    ],
    ids=["kip-in", "study's damping", "gravity and yielding", "element mass", "both"],
)
def test_plain_opensees_gives_the_reported_peak(context, study, script, pattern, note):
    (context.folder / "yielding.py").write_text(YIELDING)
    result = exported(context, study, samples=1, design_point=False, dt=0.01)
    (peak,) = result["export"]["runs"][0]["peaks"]
    response = f"ops.nodeDisp({study['response'][0]['node']}, 1)"
    for plain in plain_peaks(context.folder, script, response):
        assert plain == pytest.approx(peak, rel=1e-5)
    assert f"ops.pattern('{pattern}'" in result.files["motions/sample_1.py"].decode()
    assert note in " ".join(result["export"]["notes"])


def two_supports():
    script = MODELS / "two_support" / "two_support.py"
    spring = {"name": "spring", "kind": "element", "element": 1, "component": 1, "capacity": 4e4}
    study = document(script, "N-m", spring, support=[{"nodes": [1]}, {"nodes": [2]}])
    matrix = SpectralMatrix.from_coherency([SPECTRUM] * 2, np.array([[1, 0.5], [0.5, 1]]))
    return script, study, matrix


def test_each_group_of_supports_has_its_own_files(context):
    script, study, matrix = two_supports()
    result = exported(context, study, matrix, samples=1, design_point=False)
    (run,) = result["export"]["runs"]
    assert {"motions/sample_1_group_1.AT2", "motions/sample_1_group_2.csv"} < set(run["files"])
    for plain in plain_peaks(context.folder, script, "ops.eleResponse(1, 'force')[0]"):
        assert plain == pytest.approx(run["peaks"][0], rel=1e-5)


def test_correction_keeps_the_displacements_of_supports(context):
    _, study, matrix = two_supports()
    study["excitation"]["duration"] = 20.0
    drawn = Accelerograms(problem_of(study, context).earthquake, matrix, 0.005)
    (records,) = drawn.samples(1, np.random.default_rng(3))
    u = np.random.default_rng(3).standard_normal(4 * len(GRID))
    meant = HarmonicSeries(GRID, records[0].time).displacement(coefficients(matrix, u))
    moved = integrate(np.array([record.acceleration for record in records]), 0.005)[1]
    assert np.abs(moved - meant)[:, 400:-400].max() < 0.01 * np.abs(meant).max()


def test_the_files_hold_one_corrected_motion_with_the_stated_peak(context):
    result = exported(context, document(duration=12.0), samples=2)
    assert [run["name"] for run in result["export"]["runs"]] == [
        "design_point",
        "sample_1",
        "sample_2",
    ]
    for run in result["export"]["runs"]:
        at2, table = (read_records(context.folder / name)[0] for name in run["files"][:2])
        np.testing.assert_allclose(table.acceleration, at2.acceleration, rtol=1e-11)
        assert (at2.dt, table.dt, at2.samples, at2.pga) == (0.005, 0.005, 2401, run["pga"])
        for series in integrate(at2.acceleration, at2.dt):
            assert abs(series[-1]) < 1e-5 * np.abs(series).max()
        exact = response_spectrum(at2, [PERIOD]).displacement[0] / INCH
        assert run["peaks"][0] == pytest.approx(exact, rel=0.01)
    assert result["export"]["runs"][0]["peaks"][0] == pytest.approx(TIP["capacity"], rel=0.01)


def test_a_search_hands_over_its_own_design_point(context):
    envelope = {"kind": "exponential", "amplitude": 2.17, "decay": 0.13, "rise": 0.5}
    study = document(envelope=envelope)
    time = np.arange(401) * 0.01
    found = GroundMotion(0.01, np.sin(np.pi * time / 4) ** 2 * np.sin(4 * np.pi * time))
    exact = response_spectrum(Record("", "", 0.01, found.acceleration[0]), [PERIOD]).displacement
    result = exported(context, study, motion=found, formats=("at2",), dt=0.005)
    (run,) = result["export"]["runs"]
    assert (list(result.files), run["samples"]) == (["motions/design_point.AT2"], 801)
    assert run["peaks"][0] == pytest.approx(exact[0] / INCH, rel=0.01)
    assert "no design point" in exported(context, study)["warnings"][0]


def test_samples_have_the_energy_of_the_spectrum(context):
    earthquake = problem_of(document(duration=12.0), context).earthquake
    matrix = SpectralMatrix.of(SPECTRUM)
    drawn = Accelerograms(earthquake, matrix, 0.02).samples(200, np.random.default_rng(1))
    assert np.mean([one.acceleration**2 for (one,) in drawn]) == pytest.approx(1.0, rel=0.03)


def test_what_cannot_be_exported_is_said(context):
    earthquake = problem_of(document(band_hz=[0.0, 50.0]), context).earthquake
    assert export_step(Export(), earthquake) == 0.0025
    with pytest.raises(InputError, match="cannot hold the band"):
        export_step(Export(dt=0.02), earthquake)
    with pytest.raises(InputError, match="at most 6,249 samples"):
        export_step(Export(samples=10**6), earthquake)
    result = exported(context, document(), spectrum=None)
    assert not result.files
    assert "did not converge" in result["warnings"][0]


def write_tone(folder, name, frequency, amplitude):
    time = np.arange(500) * 0.02
    record = Record(name, "", 0.02, amplitude * np.cos(2 * np.pi * frequency * time))
    (folder / name).write_text(csv_text(record))
    return record


def test_real_records_stand_beside_the_critical_response(context):
    weak = write_tone(context.folder, "=weak.csv", 3.0, 0.5)
    strong = write_tone(context.folder, "strong.csv", 2.0, 4.0)
    write_tone(context.folder, "site_UP.csv", 2.0, 9.0)
    study = document(records=["*.csv"], estimate=[], peak_psd=0.05)
    result = run_study({**study, "analysis": {"samples": 500}, "export": {}}, context)
    runs = result["records"]["runs"]
    assert (result["fe_analyses"]["records"], result["fe_analyses"]["export"]) == (2, 1)
    assert [run["name"] for run in runs] == [
        "=weak.csv [acceleration]",
        "strong.csv [acceleration]",
    ]
    for run, record in zip(runs, (weak, strong), strict=True):
        exact = response_spectrum(record, [PERIOD]).displacement[0] / INCH
        assert run["peaks"][0] == pytest.approx(exact, rel=0.02)
    warnings = " ".join(result["warnings"])
    assert "left out: site_UP.csv" in warnings
    assert "Under strong.csv" in warnings
    assert set(result["provenance"]["hashes"]) >= {"=weak.csv", "strong.csv"}
    page = report_files(result)["report.html"].decode()
    for run in (*runs, *result["export"]["runs"]):
        assert f"{run['peaks'][0]:.4g}" in page


def test_a_failed_analysis_has_no_peak():
    failed = History(np.zeros((1, 0)), np.array([0.4]), failed_at=2.5)
    run = Run.of("a.AT2", [Record("a.AT2", "", 0.01, np.ones(3))], failed, Capacities([1.0]))
    assert run.peaks == [None]
    assert runs_table([run])["peak_1"].isna().all()
    assert "failed under a.AT2 (at 2.5 s)" in sentence(next(failure_notes([run])))
