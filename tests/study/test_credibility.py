"""What a result says of how believable its motion is, and the suite that it exports."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

from osx_critex.bundled import RECORDS
from osx_critex.motion.records import read_records
from osx_critex.motion.records.processing import baseline
from osx_critex.report.page import report_files

from .test_bounds import (
    ASCE,
    FILES,
    YIELDING,
    G,
    arias,
    by_code,
    by_records,
    motions_of,
    oscillator,
    pseudo_accelerations,
    significant,
    sways,
)
from .test_pipeline import METHODS, codes, run, study  # noqa: F401

# ruff: noqa: F811


def measures(motions, dt=0.005):
    return {
        "pga": abs(motions).max(axis=-1),
        "pgv": abs(cumulative_trapezoid(motions, dx=dt)).max(axis=-1),
        "arias_intensity": arias(motions, dt),
        "significant_duration": significant(motions, dt),
    }


def test_the_figures_are_those_of_the_motions_and_the_records(run):
    result, records = run(by_records()), [read_records(file)[0] for file in FILES]
    motions, table = motions_of(result, 400), result.tables["credibility"].query("0.1 < period < 4")
    at_rest = np.array([one - baseline(one, 0.005) for one in motions])
    for name, values in measures(at_rest).items():
        found, real = (
            result.credibility.measures[name],
            [measures(r.acceleration, r.dt)[name] for r in records],
        )
        assert found["median"] == pytest.approx(np.median(values), rel=0.1)
        assert found["records"] == pytest.approx([min(real), max(real)], rel=0.01)
    ours = np.median(pseudo_accelerations(motions, table.period), axis=1)
    assert table.median_1.to_numpy() == pytest.approx(ours, rel=0.17)
    third = pseudo_accelerations(records[2].acceleration, table.period)
    assert table.record_3.to_numpy() == pytest.approx(third, rel=0.01)
    largest = max(abs(sways(r.acceleration, 1.0, r.dt)).max() for r in records)
    ratio = np.median(abs(sways(motions, 1.0)).max(axis=1)) / largest
    assert result.credibility.amplification[0].ratio == pytest.approx(ratio, rel=0.06)


def test_a_resonant_motion_is_called_unlike_the_records(run):
    result = run(oscillator(1.0, {"records": [f"{RECORDS}/*.AT2"], "duration": 30.0}))
    assert result.credibility.measures.arias_intensity.outside and "unlike-records" in codes(result)
    assert not result.credibility.measures.pga.outside
    assert result.credibility.amplification[0].ratio > 3
    assert "outside the records&#39; range in" in report_files(result)["report.html"].decode()


@pytest.mark.parametrize(
    ("scale", "said"), [(0.5, set()), (2.1, {"record-above-median"}), (3.9, {"record-exceeds"})]
)
def test_a_record_that_is_worse_than_the_median_is_named(scale, said, run):
    """The record gives 0.47 g at 1 s."""
    result = run(by_code(spread=1.1, records=[{"path": str(FILES[0]), "scale": scale}]))
    assert codes(result) & {"record-above-median", "record-exceeds"} == said
    by_record, _ = result.credibility.amplification
    assert (by_record.over, by_record.ratio < 1) == ("records", bool(said))


def test_a_collapse_under_a_record_leaves_no_amplification(run):
    entry = {"path": str(FILES[2]), "scale": 8.0}
    limits = {
        "collapse": {"displacement": 0.5},
        "excitation": {"records": [entry], "estimate": []},
    }
    result = run(study("critical", METHODS["nonlinear"], limits, {"excitation": {"energy": 1.0}}))
    assert "collapsed-under" in codes(result) and result.credibility.amplification[0].ratio is None
    assert b"1 of the analyses ended in a collapse" in report_files(result)["report.html"]


def test_motions_that_leave_the_ground_moving_are_said_to_on_a_yielding_model(run):
    """White noise for 5 s changes the velocity with the variance π S T."""
    white = {"band_hz": [0.0, 3.0], "spectrum": {"kind": "white"}}
    document = study("reliability", YIELDING, {"search": {"dt": 0.04, "peak_time": 2.0}})
    smooth = {"envelope": {"kind": "iyengar", "slope": 1.0, "decay": 0.2, "power": 2}}
    assert "ground-left-moving" not in codes(
        run(document | {"excitation": document["excitation"] | smooth})
    )
    result = run(document | {"excitation": document["excitation"] | white})
    (note,) = (note for note in result.notes if note.code == "ground-left-moving")
    assert note.speed == pytest.approx(0.6745 * (5 / 6) ** 0.5, rel=0.02)


@pytest.mark.parametrize("kind", ["critical", "reliability", "risk", "displacement-index"])
def test_every_report_of_a_spectrum_asks_the_question(kind, run):
    result = run(study(kind, {"design_spectrum": ASCE}))
    files = report_files(result)
    assert b"Is this a credible earthquake?" in files["report.html"]
    assert "figures/credibility.png" in files
    expected = np.pi / (2 * G) * 5.0  # for an energy of 1 over 5 s
    own = result.credibility.measures.arias_intensity
    assert own.low < expected < own.high


def test_exported_motions_come_to_rest_and_are_a_suite_that_matches_the_code(run):
    export = {"samples": 120, "formats": ["txt"], "design_point": False, "dt": 0.01}
    result = run(by_code(spread=1.0, significant_duration=6.0) | {"export": export})
    suite = pd.read_csv(io.BytesIO(result.files["motions/suite.csv"]))
    motions = G * np.array(
        [np.loadtxt(io.BytesIO(result.files[f"motions/{n}"])) for n in suite.txt]
    )
    assert motions.shape == (120, suite.samples[0]) and set(suite.dt) == {0.01}
    velocity = cumulative_trapezoid(motions, dx=0.01, initial=0)
    for series in (motions, velocity, cumulative_trapezoid(velocity, dx=0.01)):
        assert (abs(series[:, -1]) < 2e-3 * abs(series).max(axis=1)).all()
    assert np.median(abs(motions[:, -50:]).max(axis=1) / abs(motions).max(axis=1)) < 0.06
    periods = np.array([0.2, 0.5, 1.0, 2.0, 4.0])
    spectra = pseudo_accelerations(motions, periods, 0.01)
    assert np.median(spectra, axis=1) == pytest.approx(G * np.minimum(1.2, 0.7 / periods), rel=0.15)
    stated = result.tables["export"].peak_1 * (2 * np.pi) ** 2
    assert stated.to_numpy() == pytest.approx(spectra[2], rel=0.01)
