"""The FE model under a study's real records, beside its response to the critical process."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.critical.capacity import Capacities
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.transient import GroundMotion, History, run_transients
from osx_critex.motion.records import Record
from osx_critex.study.context import Context
from osx_critex.study.findings import numbered
from osx_critex.study.records import record_warnings
from osx_critex.study.result import Result
from osx_critex.study.setup import Setup

_STEPS_A_PERIOD = 50
_SHORTEST_STEP, _LONGEST_STEP = 0.001, 0.005
_QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}


def compare_with_records(result: Result, setup: Setup, context: Context) -> Result:
    """The result with the peaks of an FE analysis under each horizontal record, unscaled."""
    warnings = record_warnings(setup.records)
    records = [record for record in setup.records if not record.vertical]
    if not records:
        return warned(result, warnings)
    step = min(max(setup.description.periods[0] / _STEPS_A_PERIOD, _SHORTEST_STEP), _LONGEST_STEP)
    motions = [_ground_motion(record, step, len(setup.inputs)) for record in records]
    try:
        histories = run_records(setup, context, motions, "Real records")
    except BudgetExceeded:
        why = context.executor.why_exhausted
        return warned(result, [*warnings, f"The records were not run: {why}."])
    runs = [
        {"name": record.label, **peak_fields([record], history, setup.capacities)}
        for record, history in zip(records, histories, strict=True)
    ]
    responses = [_against_critical(result, runs, place) for place in range(len(setup.responses))]
    notes = [
        f"Each record acts alone, unscaled and from rest, in steps of at most {step:.2g} s"
        + (", on all the supports alike." if len(setup.inputs) > 1 else ".")
    ]
    result = with_runs(result, "records", {"runs": runs, "responses": responses, "notes": notes})
    return warned(result, [*warnings, *_exceedances(setup, responses)])


def run_records(
    setup: Setup, context: Context, motions: Sequence[GroundMotion], label: str
) -> list[History]:
    """The study's model under these motions, each to its end or to a collapse."""
    question = setup.model, setup.inputs, setup.responses
    if context.executor.within_a_forecast:
        context.executor.announce(label, len(motions))
    stops = setup.collapse.stops
    return run_transients(context.executor, *question, motions, label=label, stops=stops)


def _ground_motion(record: Record, longest_step: float, inputs: int) -> GroundMotion:
    """The record's straight segments in finer steps, after one that rises to its first sample."""
    parts = math.ceil(record.dt / longest_step - 1e-9)
    places = np.arange((record.samples - 1) * parts + 1) / parts
    finer = np.interp(places, np.arange(record.samples), record.acceleration)
    return GroundMotion(record.dt / parts, np.tile(np.pad(finer, (1, 0)), (inputs, 1)))


def _against_critical(result: Result, runs: list[dict[str, Any]], place: int) -> dict[str, Any]:
    """One response's largest peak under the records, and quantiles of its simulated peak."""
    finished = [(run["peaks"][place], run["name"]) for run in runs if run["converged"]]
    peak, name = max(finished, default=(None, None))
    found: dict[str, Any] = {"largest_peak": peak, "largest_under": name, "critical": None}
    table = result.tables.get("peaks")
    if result.converged and table is not None:
        peaks = table[f"peak_{place + 1}"].to_numpy()
        found["critical"] = {
            key: float(np.quantile(peaks, level, method="inverted_cdf"))
            for key, level in _QUANTILES.items()
        }
    return found


def _exceedances(setup: Setup, compared: list[dict[str, Any]]) -> list[str]:
    return [
        f"Under {found['largest_under']}, {response.name} peaks at {found['largest_peak']:.4g}, "
        f"above 95% of the simulated peaks ({found['critical']['high']:.4g}). The study's ground "
        "motion does not bound that record."
        for response, found in ((group, compared[group.places[0]]) for group in setup.groups)
        if found["critical"] and (found["largest_peak"] or 0.0) > found["critical"]["high"]
    ]


def peak_fields(
    records: Sequence[Record], history: History, capacities: Capacities
) -> dict[str, Any]:
    """What the result keeps of one motion; a collapse or a failed analysis has no peaks."""
    peaks = np.full(len(capacities), None)
    if history.converged:
        peaks = capacities.of_groups(capacities.peaks(*history.extremes()))
    return {
        "samples": records[0].samples,
        "dt": records[0].dt,
        "pga": max(record.pga for record in records),
        "converged": history.converged,
        "failed_at": history.failed_at,
        "collapsed": history.collapsed,
        "peaks": peaks.tolist(),
    }


def _failures(runs: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Names the motions under which the structure collapsed, or the analysis failed."""
    for collapsed, sentence in (
        (True, "The structure collapsed under {}."),
        (False, "The FE analysis failed under {}. The structure may have collapsed there."),
    ):
        ended = [
            f"{run['name']} (at {run['failed_at']:.3g} s)"
            for run in runs
            if not run["converged"] and run["collapsed"] == collapsed
        ]
        if ended:
            more = f" and {len(ended) - 5} more" if len(ended) > 5 else ""
            yield sentence.format(", ".join(ended[:5]) + more)


def warned(result: Result, warnings: Iterable[str]) -> Result:
    """The result with more warnings."""
    return replace(result, data={**result.data, "warnings": [*result["warnings"], *warnings]})


def with_runs(result: Result, key: str, block: Mapping[str, Any]) -> Result:
    """The result with a block of FE ``runs`` under ``key``, their table and their count."""
    runs = block["runs"]
    columns = {name: [run[name] for run in runs] for name in ("name", "samples", "dt", "pga")}
    peaks = np.array([run["peaks"] for run in runs], dtype=float).T
    table = pd.DataFrame({**columns, **numbered("peak", peaks)})
    spent = {**result.data.get("fe_analyses", {}), key: len(runs)}
    data = {**result.data, key: block, "fe_analyses": spent}
    return warned(replace(result, data=data, tables={**result.tables, key: table}), _failures(runs))
