"""``kind = "sweep"``: any other study, repeated over values of its keys."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from osx_critex import progress
from osx_critex.errors import AnalysisError, CritexError, InputError
from osx_critex.study.context import Context
from osx_critex.study.document import read_document
from osx_critex.study.keys import value_at, with_value
from osx_critex.study.result import CONVERGED, Result
from osx_critex.study.runner import kind_of, parse_study, run_study
from osx_critex.study.schema.sweep import SweepStudy, SweepTable

STUDY = SweepStudy

_HEADLINES = (
    "verification.failure_probability",
    "indices.rms.beta",
    "indices.peak.beta",
    "indices.design.beta",
    "failure_probability",
    "reliability_index",
    "stiffness.mean",
    "risk.worst.annual_rate",
    "risk.ordinary.annual_rate",
    "hazard.annual_rate",
    "responses[1].std",
)
_SO_FAR = "best_so_far.verification.failure_probability"
_SO_FAR_BASIS = "best_so_far.verification.samples", "best_so_far.verification.upper_bound"
_COMPANIONS = ("cov", "standard_error", "method")
_NUMBER = re.compile(r"(?<![A-Za-z])[-+]?\d[\d.,]*(e[-+]?\d+)?")


@dataclass(frozen=True)
class _Run:
    """One combination of values, and its result.json or why it has none."""

    values: dict[str, Any]
    data: dict[str, Any]
    error: CritexError | None = None

    @property
    def begun(self) -> bool:
        """Whether it has a result, converged or not."""
        return "provenance" in self.data

    @property
    def status(self) -> str:
        return str(self.error or self.data["status"])


def run(study: SweepStudy, context: Context) -> Result:
    sweep = study.sweep
    base, context = _base(sweep, context)
    keys = [table.key for table in sweep.vary]
    points = [
        dict(zip(keys, values, strict=True))
        for values in itertools.product(*(table.steps for table in sweep.vary))
    ]
    documents = [_checked(base, {**sweep.set, **point}) for point in points]
    runs: list[_Run] = []
    outputs: list[str] = []
    with progress.task("Sweep", len(points)) as advance:
        for point, document in zip(points, documents, strict=True):
            runs.append(_attempt(point, document, context))
            # A misspelt output is refused now, not after the last run.
            if not outputs and runs[-1].status == CONVERGED:
                outputs = _outputs(sweep, runs[-1].data)
            advance()
    if all(run.error for run in runs) and (error := runs[0].error):
        raise type(error)(f"no run of the sweep finished. With {_spoken(runs[0].values)}: {error}")
    return _result(sweep, runs, outputs, budget_ignored="budget" in base and not study.budget)


def _base(sweep: SweepTable, context: Context) -> tuple[dict[str, Any], Context]:
    """The repeated study, and a context in which its paths start from its own file."""
    if not isinstance(sweep.study, str):
        return sweep.study, context
    path = context.folder / sweep.study
    document = read_document(path)
    context.note_file(sweep.study)
    return document, replace(context, folder=path.parent)


def _checked(base: Mapping[str, Any], changes: dict[str, Any]) -> Mapping[str, Any]:
    document = base
    try:
        for key, value in changes.items():
            document = with_value(document, key, value)
        if kind_of(document) == "sweep":
            raise InputError(
                "it is a sweep itself. Add a [[sweep.vary]] table to that one instead."
            )
        parse_study(document)
    except InputError as error:
        raise InputError(f"sweep.study, with {_spoken(changes)}: {error}") from None
    return document


def _attempt(point: dict[str, Any], document: Mapping[str, Any], context: Context) -> _Run:
    if context.executor.exhausted:
        return _Run(point, {"status": f"not run: {context.executor.why_exhausted}"})
    try:
        return _Run(point, run_study(document, context).data)
    except (InputError, AnalysisError) as error:
        return _Run(point, {}, error)


def _spoken(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value!r}" for key, value in values.items())


def _found(data: Mapping[str, Any], key: str) -> Any:
    try:
        return value_at(data, key)
    except InputError:
        return None


def _outputs(sweep: SweepTable, data: Mapping[str, Any]) -> list[str]:
    """The keys to keep, which must be numbers, text or lists of them in this result."""
    headlines = [key for key in _HEADLINES if _found(data, key) is not None]
    keys = list(dict.fromkeys([*sweep.outputs, *sweep.plot])) or headlines
    if not keys:
        raise InputError("sweep.outputs is missing. List the keys of result.json to keep.")
    for key in keys:
        try:
            value = value_at(data, key)
        except InputError as error:
            raise InputError(f"sweep.outputs: {error}") from None
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, Mapping | list):
            raise InputError(f"sweep.outputs: {key} holds tables or lists. Name one value in it.")
    return keys


def _cells(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    """An output's columns: a list's items, or a number with the error and method beside it."""
    value = _found(data, key)
    if isinstance(value, list):
        return {f"{key}[{number}]": item for number, item in enumerate(value, 1)}
    block = key.rpartition(".")[0]
    beside = [f"{key}_method", *(f"{block}.{name}" for name in _COMPANIONS if block)]
    companions = {name: _found(data, name) for name in beside}
    return {key: value} | {k: v for k, v in companions.items() if isinstance(v, float | str)}


def _row(run: _Run, outputs: list[str]) -> dict[str, Any]:
    row = {
        key: json.dumps(value, default=str) if isinstance(value, Mapping | list | tuple) else value
        for key, value in run.values.items()
    }
    for key in outputs if run.status == CONVERGED else ():
        row = row | _cells(run.data, key) | row
    if _found(run.data, _SO_FAR) is not None:
        row |= _cells(run.data, _SO_FAR)
        row |= {key: _found(run.data, key) for key in _SO_FAR_BASIS}
    return row


def _result(
    sweep: SweepTable, runs: list[_Run], outputs: list[str], budget_ignored: bool
) -> Result:
    table = pd.DataFrame([_row(run, outputs) for run in runs])
    table["status"] = [run.status for run in runs]
    table["warnings"] = [" ".join(run.data.get("warnings", [])) or None for run in runs]
    failed = [run for run in runs if run.status != CONVERGED]
    keys = [vary.key for vary in sweep.vary]
    plotted = [
        column
        for key in sweep.plot or outputs[:1]
        for column in table.select_dtypes("number")
        if column == key or column.startswith(f"{key}[")
    ]
    status, verdict = CONVERGED, f"All {len(runs)} runs over {', '.join(keys)} converged."
    if failed:
        status = f"{len(failed)} of {len(runs)} runs did not converge"
        verdict = f"{status}, and have no final values. With {_spoken(failed[0].values)}: "
        verdict += failed[0].status.rstrip(".") + "."
    for column in plotted[:3]:
        values, name = table[column], sweep.labels.get(column, column)
        verdict += f" {name}: from {values.min():.4g} to {values.max():.4g}."
    warnings = _gathered(runs, "warnings")
    if budget_ignored:
        warnings.append("The repeated study's [budget] is not applied. Give the sweep its own.")
    spent = sum((Counter(run.data.get("fe_analyses") or {}) for run in runs), Counter())
    data = {
        "status": status,
        "verdict": verdict,
        "sweep": {
            "runs": len(runs),
            "converged": len(runs) - len(failed),
            "keys": keys,
            "outputs": outputs,
            "plot": plotted,
            **sweep.model_dump(include={"labels", "y_label", "log_y"}),
            "first_study": next(
                (run.data["provenance"]["study"] for run in runs if run.begun), None
            ),
        },
        "fe_analyses": {"search": 0, "verification": 0, **spent},
        "assumptions": _gathered(runs, "assumptions"),
        "warnings": warnings,
    }
    return Result(data, {"sweep": table})


def _gathered(runs: Iterable[_Run], key: str) -> list[str]:
    """The runs' sentences, once each; those that differ only in their figures count as one."""
    finished = [run for run in runs if run.begun]
    alike: dict[str, list[tuple[int, str]]] = {}
    for number, run in enumerate(finished):
        for sentence in run.data[key]:
            alike.setdefault(_NUMBER.sub("#", sentence), []).append((number, sentence))
    sentences = []
    for group in alike.values():
        count, (first, sentence) = len({number for number, _ in group}), group[0]
        if count < len(finished) or any(other != sentence for _, other in group):
            sentence += f" (In {count} of the runs; here with {_spoken(finished[first].values)}.)"
        sentences.append(sentence)
    return sentences
