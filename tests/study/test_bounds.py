"""Bounds at every frequency: from a table, from records and from a design spectrum."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osx_critex.bundled.validation.topics.bounds import motions as motions_of
from scipy.integrate import trapezoid
from scipy.signal import cont2discrete, lfilter

import osx_critex as cx
from osx_critex import InputError
from osx_critex.bundled import RECORDS
from osx_critex.motion.records import Record, read_records
from osx_critex.motion.records.writing import csv_text
from osx_critex.motion.tabulated import read_bounds

from .test_pipeline import BOXCAR, METHODS, SWAY, codes, run, study  # noqa: F401

# ruff: noqa: F811

G = 9.80665
FILES = sorted(RECORDS.glob("*.AT2"))
TABLE = {"frequencies_hz": [0.5, 1.0, 3.0], "lower": [0.03, 0.04, 0.01], "upper": [0.1, 0.2, 0.07]}
ASCE = {"kind": "asce-7", "sds": 1.2, "sd1": 0.7, "tl": 8.0}
YIELDING = BOXCAR | {"model": {"parameters": {"strength": 2.0}}, "search": {"dt": 0.04}}


def bounded(bounds=TABLE, **keys):
    return {"excitation": {"bounds": bounds, "peak_psd": None, **keys}}


def oscillator(period, excitation, capacity=0.3, **tables):
    parameters = {"k": (2 * math.pi / period) ** 2, "across": 4e4}
    return {
        "model": {"script": "model.py", "units": "kN-m", "damping": 0.05, "parameters": parameters},
        "response": [SWAY | {"capacity": capacity}],
        "excitation": excitation,
        "analysis": {"samples": 1000, "objective": "variance"},
        "search": {"comparison_samples": 0},
    } | tables


def by_records(period=1.0, **keys):
    return oscillator(period, {"bounds": "records", "records": [f"{RECORDS}/*.AT2"], **keys})


def by_code(period=1.0, code=ASCE, **keys):
    return oscillator(period, {"bounds": "design-spectrum", **keys}, design_spectrum=code)


def sways(motions, period, dt=0.005):
    """By scipy's integration."""
    omega = 2 * math.pi / period
    top, bottom, _ = cont2discrete(([-1.0], [1.0, 0.1 * omega, omega**2]), dt, "foh")
    return lfilter(top.ravel(), bottom, motions)


def pseudo_accelerations(motions, periods, dt=0.005):
    return np.array([abs(sways(motions, t, dt)).max(-1) * (2 * math.pi / t) ** 2 for t in periods])


def arias(motions, dt=0.005):
    return math.pi / (2 * G) * trapezoid(motions**2, dx=dt)


def significant(motions, dt=0.005):
    shares = np.cumsum(motions**2, axis=-1) / np.sum(motions**2, axis=-1, keepdims=True)
    return dt * ((shares > 0.05) & (shares < 0.95)).sum(axis=-1)


SEARCHES = {
    **METHODS,
    "variance": {"analysis": {"objective": "variance"}},
    "failure-probability": {"analysis": {"objective": "failure-probability"}},
    "slsqp": {"analysis": {"solver": "slsqp", "lines": 8}},
    "given lines": {"analysis": {"lines": [0.6, 0.9, 1.0, 2.5]}},
    "with the other constraints": bounded(
        zero_crossing_rate=1.75, entropy_rate=0.68, peak_psd=0.15
    ),
    "adjoint": YIELDING | {"search": {"dt": 0.04, "peak_time": 3.0, "comparison_samples": 10}},
    "surrogate": YIELDING,
    "response surface": BOXCAR
    | {"search": {"driver": "response-surface"}, "analysis": {"lines": [0.7, 1.0, 2.5]}},
    "two directions": {"excitation": {"directions": [1, 2], "vertical": 3}},
}


@pytest.mark.parametrize("search", SEARCHES)
def test_every_search_keeps_within_the_bounds_and_reaches_them(search, run):
    result = run(
        study("critical", bounded(), SEARCHES[search], {"response": [SWAY | {"capacity": 0.15}]})
    )
    bins = result.tables["psd"]
    edges = 0.5 + np.append(0, bins.d_omega.cumsum()) / (2 * np.pi)
    within = edges[:-1, None] + np.outer(np.diff(edges), np.linspace(0.001, 0.999, 500))
    lower, upper = (
        np.interp(within, TABLE["frequencies_hz"], TABLE[n]).mean(1) for n in ("lower", "upper")
    )
    assert result.converged and result.excitation.attained.energy == pytest.approx(1.0)
    assert (bins.psd >= 0.999 * lower).all() and (bins.psd <= 1.001 * upper).all()
    assert ((bins.psd > 0.99 * np.minimum(upper, 0.15)) | (bins.psd < 1.01 * lower)).any()
    np.testing.assert_allclose(bins[["lower", "upper"]].T, [lower, upper], rtol=1e-3)
    assert "pure-tones" not in codes(result)


def test_an_upper_bound_alone_is_the_worst_spectrum(run):
    """White noise, whose response is π S / (4 ζ ω³)."""
    level = {"frequencies_hz": [0.0, 25.0], "upper": [0.05, 0.05]}
    result = run(study("critical", bounded(level, energy=None, band_hz=[0.0, 25.0])))
    assert result.responses[0].std ** 2 == pytest.approx(math.pi * 0.05 / (0.2 * 40**1.5), rel=2e-3)
    assert "energy-of-bound" in codes(result)


@pytest.mark.parametrize("objective", ["variance", "simulated-probability"])
@pytest.mark.parametrize("name", ["lower", "upper"])
def test_a_bound_has_its_sensitivity(name, objective, run):
    floor = TABLE | {"lower": [0.05, 0.05, 0.05]}
    before, after = (
        run(study("critical", bounded(bounds), {"analysis": {"objective": objective}}))
        for bounds in (floor, floor | {name: [1.01 * value for value in floor[name]]})
    )
    rise = 100 * (after.responses[0].std / before.responses[0].std - 1)
    row = before.tables["sensitivity"].set_index("constraint").loc[f"{name}_bound"]
    assert abs(rise) > 0.002 and row["std_percent"] == pytest.approx(rise, rel=0.15)


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_a_file_of_bounds_loses_no_row(mark, tmp_path):
    text = "# mine\nomega,upper\n1.5,0.1\n,\n6,0.25\n#7,1\n20,0.05\n".replace(",", mark)
    (file := tmp_path / "bounds.csv").write_text(text)
    lower, upper = read_bounds(file)
    assert (lower, [*upper.omega], [*upper.psd]) == (None, [1.5, 6, 20], [0.1, 0.25, 0.05])
    for error in ("#REF!", "#N/A", "#DIV/0!", "#NAME?", "####"):
        file.write_text(text.replace("1.5", error))
        with pytest.raises(InputError, match="line 3"):
            read_bounds(file)


def test_a_results_table_serves_as_bounds(run):
    first = run(study("critical", bounded()))
    first.save("first")
    again = run(study("critical", bounded({"path": "first/psd.csv"})))
    assert again.responses[0].std == pytest.approx(first.responses[0].std, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (bounded(energy=0.3), "lower of the bounds holds 0.424115 .* more than energy = 0.3"),
        (bounded(energy=3.0), "upper of the bounds holds 2.1677 .* less than energy = 3"),
        (bounded(energy=0.5, peak_psd=0.035), "Hz the lower of the bounds is .* above peak_psd"),
        (bounded(energy=2.0, peak_psd=0.13), "under both peak_psd and the upper of the bounds"),
        (bounded(zero_crossing_rate=2.9), "zero_crossing_rate = 2.9 .* within the bounds reach"),
        (bounded(entropy_rate=0.9), "entropy_rate = 0.9 cannot be met"),
        (bounded(TABLE | {"lower": [0.0, 0.3, 0.0]}), "at 1 Hz the lower bound, 0.3, is above"),
        (bounded(TABLE | {"upper": [0.1, 0.2]}), "a value at each"),
        (bounded(TABLE | {"frequencies_hz": [3.0, 1.0, 0.5]}), "must rise"),
        (bounded({"frequencies_hz": [5, 9], "upper": [1, 1]}, energy=None), "zero all over"),
        (bounded({"frequencies_hz": [0, 9], "lower": [0, 0]}, energy=None), "energy is missing"),
        (bounded() | {"analysis": {"family": "mixed"}}, "cannot keep within bounds"),
        (bounded(support=[{"nodes": [1], "energy": 9.0}, {"nodes": [4]}]), r"support\[1\].*upper"),
        (bounded("records"), "needs records"),
        (bounded("design-spectrum"), r"needs a \[design_spectrum\]"),
        (bounded("record"), "'records' or 'design-spectrum'"),
        (bounded(spread=2.0), "spread needs"),
        (bounded(duration=None), "duration is missing"),
        (bounded(significant_duration=5.0, envelope={"kind": "boxcar"}), "either significant_d"),
        (bounded(records=[{"path": "a", "scale": "design-spectrum"}]), "scale = .* needs a"),
        (bounded(records=[{"path": "a", "scale": -1.0}]), "scale"),
    ],
)
def test_bounds_that_leave_no_spectrum_are_refused_with_the_conflict(changes, cause, run):
    with pytest.raises(InputError, match=cause):
        run(study("critical", changes))


def test_records_give_the_strongest_ones_intensity_in_the_shortest_ones_time(run):
    result, records = run(by_records()), [read_records(file)[0] for file in FILES]
    motions = motions_of(result, 400)
    strongest = max(arias(one.acceleration, one.dt) for one in records)
    assert arias(motions).mean() == pytest.approx(strongest, rel=0.03)
    shortest = min(significant(one.acceleration, one.dt) for one in records)
    assert np.median(significant(motions)) == pytest.approx(shortest, rel=0.05)
    assert result.excitation.constraints.keys() == {"energy", "lower_bound", "upper_bound"}
    assert result.excitation.estimated_from_records == ["energy"]
    assert result.provenance.study.excitation.estimate == []


def test_the_bounds_are_the_least_and_the_largest_smoothed_fourier_amplitudes(run):
    """By a plain Fourier sum, and a Gaussian average of it."""
    result = run(by_records(envelope={"kind": "boxcar"}, duration=10.0))
    for _, row in result.tables["psd"].query("5 < omega < 60").iloc[::35].iterrows():
        offsets, levels = np.linspace(-0.3, 0.3, 301), []
        for (record,) in map(read_records, FILES):
            waves = np.exp(-1j * np.outer(row.omega * np.exp(offsets), record.time))
            squares = abs(waves @ record.acceleration * record.dt) ** 2
            levels.append(np.average(squares, weights=np.exp(offsets - (offsets / 0.08) ** 2 / 2)))
        expected = np.array([min(levels), max(levels)]) / (math.pi * 10.0)
        assert [row.lower, row.upper] == pytest.approx(expected, rel=0.04)


def test_what_records_give_can_be_overridden(run):
    own = run(by_records())
    energy = own.excitation.constraints.energy
    assert run(by_records(energy=0.8 * energy)).excitation.attained.energy == pytest.approx(
        0.8 * energy
    )
    assert run(by_records(duration=20.0)).excitation.duration == 20.0
    assert "envelope-cut" in codes(run(by_records(duration=5.0)))
    longer = motions_of(run(by_records(significant_duration=15.0)), 200)
    assert np.median(significant(longer)) == pytest.approx(15.0, rel=0.05)
    assert arias(longer).mean() == pytest.approx(arias(motions_of(own, 200)).mean(), rel=0.05)
    assert run(by_records(envelope={"kind": "jennings", "type": "C"})).excitation.duration >= 12
    listed = run(by_records(estimate=["zero_crossing_rate"])).excitation
    assert listed.attained.zero_crossing_rate == pytest.approx(
        listed.constraints.zero_crossing_rate
    )


def test_one_record_leaves_one_spectrum_and_a_weak_one_sets_no_duration(run):
    alone = run(by_records(records=[str(FILES[0])]))
    np.testing.assert_allclose(alone.tables["psd"].psd, alone.tables["psd"].upper, 1e-6, 1e-12)
    blip = Record("", "", 0.01, np.random.default_rng(1).normal(0, 0.1, 150))
    Path("blip.csv").write_text(csv_text(blip))
    both = run(by_records(records=[str(FILES[0]), "blip.csv"]))
    assert both.excitation.envelope == alone.excitation.envelope


def test_a_factor_on_the_records_is_that_factor_on_the_response(run):
    plain, doubled = (
        run(by_records(records=[{"path": str(FILES[2]), "scale": s}])) for s in (1, 2)
    )
    assert doubled.responses[0].std == pytest.approx(2 * plain.responses[0].std)
    (one,), (other,) = plain.records.runs, doubled.records.runs
    assert (other.scale, other.peaks[0]) == (2.0, pytest.approx(2 * one.peaks[0]))


@pytest.mark.parametrize(("asked", "between"), [(None, (0.16, 1.6)), ([1.0, 1.0], (1.0, 1.0))])
def test_a_suite_is_scaled_to_the_design_spectrum(asked, between, run):
    entries = [{"path": f"{RECORDS}/*.AT2", "scale": "design-spectrum"}]
    document = by_records(0.8, records=entries, scaling_periods=asked) | {"design_spectrum": ASCE}
    factors, periods = (
        np.array([one.scale for one in run(document).records.runs]),
        np.geomspace(*between, 40),
    )
    spectra = [
        pseudo_accelerations(r.acceleration, periods, r.dt) for (r,) in map(read_records, FILES)
    ]
    ratios = factors[:, None] * spectra / (G * np.minimum(1.2, 0.7 / periods))
    fits = np.log(ratios).mean(axis=1)
    assert np.ptp(fits) < 0.01
    assert ratios.mean(axis=0).min() == pytest.approx(1.0 if asked else 0.9, abs=0.01)


CODES = {
    "asce-7": (ASCE, None),
    "eurocode-8": ({"kind": "eurocode-8", "ag": 0.3, "ground": "D"}, 6.0),
    "standard-2800": ({"kind": "standard-2800", "base_acceleration": 0.35, "soil": "II"}, 20.0),
    "table": (
        {"kind": "table", "periods": [0, 0.2, 0.6, 2, 4], "accelerations": [4, 9, 9, 3, 1.2]},
        9,
    ),
}


@pytest.mark.parametrize("name", CODES)
def test_with_no_spread_the_median_response_spectrum_is_the_codes(name, run):
    code, seconds = CODES[name]
    result = run(by_code(code=code, spread=1.0, significant_duration=seconds))
    periods, table = np.geomspace(0.1, 4.0, 21), result.provenance.study.design_spectrum
    tables = {"asce-7": cx.Asce7, "eurocode-8": cx.Eurocode8, "standard-2800": cx.Standard2800}
    wanted = tables.get(table.kind, cx.TabulatedDesignSpectrum)(**code).elastic(periods)
    motions = motions_of(result, 500)
    assert np.median(pseudo_accelerations(motions, periods), axis=1) == pytest.approx(
        wanted, rel=0.1
    )
    assert np.median(significant(motions)) == pytest.approx(seconds or 12.0, rel=0.06)
    assert "code-misfit" not in codes(result)


@pytest.mark.parametrize("period", [0.2, 1.0, 3.0])
def test_a_spread_raises_an_oscillators_peak_by_about_that_factor(period, run):
    code = G * min(1.2, 0.7 / period) * (period / (2 * math.pi)) ** 2
    result = run(by_code(period, spread=1.5))
    ratio = np.median(abs(sways(motions_of(result, 1000), period)).max(axis=1)) / code
    assert 1.3 < ratio < 1.6
    assert result.credibility.amplification[0].ratio == pytest.approx(ratio, rel=0.07)


def test_a_spectrum_that_cannot_be_matched_or_ends_too_soon_is_said(run):
    notched = {"periods": [0, 0.4, 0.45, 0.5, 1], "accelerations": [4, 10, 1, 10, 5]}
    result = run(by_code(2.0, {"kind": "table", **notched}))
    assert {"code-misfit", "period-not-fitted"} <= codes(result)


def test_a_table_is_level_towards_short_periods_and_scales_no_record_past_its_end(run):
    table = {"kind": "table", "periods": [0.3, 0.6, 2.0], "accelerations": [9, 9, 2.7]}
    motions = motions_of(run(by_code(0.1, table, spread=1.0, significant_duration=5.0)), 200)
    assert np.median(pseudo_accelerations(motions, [0.1])) == pytest.approx(9, rel=0.1)
    with pytest.raises(InputError, match=r"up to 4 s, but the design spectrum ends at 2 s"):
        run(by_code(2.0, table, records=[{"path": str(FILES[0]), "scale": "design-spectrum"}]))


@pytest.mark.parametrize("kind", ["critical", "risk", "displacement-index"])
def test_an_upper_bound_that_misses_the_resonance_is_said(kind, run):
    beside = {"frequencies_hz": [2.0, 3.0], "upper": [0.3, 0.3]}
    assert "bound-misses-resonance" in codes(run(study(kind, bounded(beside))))


def test_supports_that_move_apart_are_amplified_even_with_no_spread(run):
    groups = {"support": [{"nodes": [1]}, {"nodes": [4]}], "band_hz": [0.2, 4.0]}
    drift = {"response": [{"kind": "drift", "nodes": [1, 2], "dof": 1, "capacity": 1.0}]}
    same, nearly = (
        run(by_code(spread=spread, significant_duration=3.0, **groups) | drift)
        for spread in (1.0, 1.001)
    )
    ratio = nearly.credibility.amplification[0].ratio
    assert ratio > 1.5 and same.credibility.amplification[0].ratio == pytest.approx(ratio, rel=0.05)


def test_a_risk_under_bounds_is_ordinary_under_the_codes_own_spectrum(run):
    motion = {"bounds": "design-spectrum", "energy": None, "peak_psd": None, "band_hz": [0.1, 8.0]}
    motion |= {"duration": None, "significant_duration": 4.0}
    tables = {"design_spectrum": ASCE, "analysis": {"samples": 1000}}
    same, wide = (
        run(study("risk", tables, {"excitation": motion | {"spread": s}})).risk for s in (1, 1.5)
    )
    assert same.worst.annual_rate == pytest.approx(same.ordinary.annual_rate, rel=0.05)
    ratio = wide.ordinary.median_failure_level / wide.worst.median_failure_level
    assert 1.3 < ratio < 1.6


def test_three_numbers_and_two_commands_give_a_report(command, run, tmp_path):
    assert command("check", "model.py", "--asce-7", 1, 0.6, 8)[0] == 2
    words = "check", "model.py", "--units", "kN-m", "--asce-7", 1.2, 0.7, 8, "--starter", "a.toml"
    assert command(*words)[0] == 0
    assert tomllib.loads(Path("a.toml").read_text("utf-8"))["design_spectrum"] == ASCE
    code, out, _ = command("run", "a.toml", "--workers", 1)
    assert code == 0 and "times that under the code's spectrum" in out
    assert "Is this a credible earthquake?" in Path("a-results/report.html").read_text("utf-8")
    assert len(pd.read_csv("a-results/motions/suite.csv")) == 11


def test_record_and_the_starter_write_keys_that_bound_a_study(command, run):
    Path("my 'site'").mkdir()
    for file in FILES[2:]:
        np.savetxt(f"my 'site'/{file.stem}.txt", read_records(file)[0].acceleration)
        Path(f"my 'site'/{file.name}").write_bytes(file.read_bytes())
    out = command("record", "my 'site'/*.txt", "--unit", "m/s2", "--dt", 0.005)[1]
    keys = tomllib.loads(out[out.index("# To bound") : out.index("[excitation]")])
    energy = run(oscillator(1.0, keys)).excitation.constraints.energy
    assert f"energy of {energy:.4g}" in out
    command(
        "check",
        "model.py",
        "--units",
        "kN-m",
        "--records",
        "my 'site'/*.AT2",
        "--starter",
        "b/a.toml",
    )
    written = tomllib.loads(Path("b/a.toml").read_text("utf-8"))["excitation"]
    assert (written["bounds"], written["records"]) == ("records", ["../my 'site'/*.AT2"])
