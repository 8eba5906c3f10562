"""``kind = "sweep"``: any other study, repeated over values of its keys."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

import pandas as pd

from osx_critex import progress
from osx_critex.analysis.context import Context
from osx_critex.analysis.findings import Findings, Frozen, Unwritten
from osx_critex.errors import AnalysisError, CritexError, InputError, about
from osx_critex.inputs.keys import value_at, with_value
from osx_critex.inputs.sweep import SweepStudy, SweepTable
from osx_critex.notes import Note, phrase, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.study.document import read_document
from osx_critex.study.reading import Document, kind_of, parse_study

RunOne = Callable[[Document, Context], tuple[Findings, Mapping[str, Any]]]
"""A study's findings, and its result, whose keys a sweep's outputs name."""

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


class Sweep(Frozen):
    runs: int
    converged: int
    keys: Sequence[str]
    outputs: Sequence[str]
    plot: Sequence[str]
    labels: Mapping[str, str]
    y_label: str | None
    log_y: bool
    first_study: Document | None


class SweepFindings(Findings, kw_only=True):
    first_failure: Unwritten[Note | None]
    sweep: Sweep
    fe_analyses: Mapping[str, int]


class _Run(Frozen):
    """One combination of values, with its result.json if it has one."""

    values: Document
    status: str
    data: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[Note] = ()
    error: CritexError | None = None


def run_sweep(study: SweepStudy, context: Context, run_one: RunOne) -> SweepFindings:
    sweep, keys = study.sweep, [table.key for table in study.sweep.vary]
    base, context = _base(sweep, context)
    steps = itertools.product(*(table.steps for table in sweep.vary))
    points = [dict(zip(keys, values, strict=True)) for values in steps]
    documents = [_checked(base, {**sweep.set, **point}) for point in points]
    runs: list[_Run] = []
    outputs: list[str] = []
    with progress.task("Sweep", len(points)) as advance:
        for point, document in zip(points, documents, strict=True):
            runs.append(_attempt(point, document, context, run_one))
            # A misspelt output is refused now, not after the last run.
            if not outputs and runs[-1].status == CONVERGED:
                outputs = _outputs(sweep, runs[-1].data)
            advance()
    if all(run.error for run in runs) and (error := runs[0].error):
        raise type(error)(f"no run of the sweep finished. With {_spoken(runs[0].values)}: {error}")

    table = pd.DataFrame([_row(run, outputs) for run in runs])
    table["status"] = [run.status for run in runs]
    table["warnings"] = [" ".join(run.data.get("warnings", [])) or None for run in runs]
    failed = [run for run in runs if run.status != CONVERGED]
    begun = [run for run in runs if run.data]
    plotted = [
        column
        for key in sweep.plot or outputs[:1]
        for column in table.select_dtypes("number")
        if column == key or column.startswith(f"{key}[")
    ]
    figure = plotted, sweep.labels, sweep.y_label, sweep.log_y
    first = begun[0].data["provenance"]["study"] if begun else None
    spent = sum((Counter(run.data.get("fe_analyses", {})) for run in runs), Counter())
    notes, first_failure = [*_gathered(begun)], None
    if "budget" in base and not study.budget:
        notes.append(warning("budget-not-applied"))
    if failed:
        values, status = _spoken(failed[0].values), failed[0].status.rstrip(".")
        first_failure = phrase("failed-run", values=values, status=status)
    return SweepFindings(
        status=f"{len(failed)} of {len(runs)} runs did not converge" if failed else CONVERGED,
        notes=notes,
        tables={"sweep": table},
        first_failure=first_failure,
        sweep=Sweep(len(runs), len(runs) - len(failed), keys, outputs, *figure, first),
        fe_analyses={"search": 0, "verification": 0, **spent},
    )


def _base(sweep: SweepTable, context: Context) -> tuple[Document, Context]:
    """The repeated study, and a context in which its paths start from its own file."""
    if not isinstance(sweep.study, str):
        return sweep.study, context
    path = context.folder / sweep.study
    document = read_document(path)
    context.find(sweep.study)
    return document, replace(context, folder=path.parent)


def _checked(document: Document, changes: Document) -> Document:
    with about(f"sweep.study, with {_spoken(changes)}"):
        for key, value in changes.items():
            document = with_value(document, key, value)
        if kind_of(document) == "sweep":
            raise InputError(
                "it is a sweep itself. Add a [[sweep.vary]] table to that one instead."
            )
        parse_study(document)
    return document


def _attempt(point: Document, document: Document, context: Context, run_one: RunOne) -> _Run:
    if context.executor.exhausted:
        return _Run(point, f"not run: {context.executor.why_exhausted}")
    try:
        found, data = run_one(document, context)
    except (InputError, AnalysisError) as error:
        return _Run(point, str(error), error=error)
    return _Run(point, found.status, data, found.notes)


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
        with about("sweep.outputs"):
            value = value_at(data, key)
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, Mapping | list):
            raise InputError(f"sweep.outputs: {key} holds tables or lists. Name one value in it.")
    return keys


def _cells(data: Mapping[str, Any], key: str) -> dict[str, object]:
    """An output's columns: a list's items, or a number with the error and method beside it."""
    value = _found(data, key)
    if isinstance(value, list):
        return {f"{key}[{number}]": item for number, item in enumerate(value, 1)}
    block = key.rpartition(".")[0]
    beside = [f"{key}_method", *(f"{block}.{name}" for name in _COMPANIONS if block)]
    companions = {name: _found(data, name) for name in beside}
    return {key: value} | {k: v for k, v in companions.items() if isinstance(v, float | str)}


def _row(run: _Run, outputs: list[str]) -> dict[str, object]:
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


def _gathered(runs: Sequence[_Run]) -> Iterator[Note]:
    """The runs' notes, once each; those that differ only in their numbers count as one."""
    alike: dict[str, dict[int, Note]] = {}
    for number, run in enumerate(runs):
        seen = Counter[str]()
        for note in run.notes:
            seen[form := _NUMBER.sub("#", repr(note))] += 1
            alike.setdefault(f"{form} {seen[form]}", {})[number] = note
    for group in alike.values():
        first, note = next(iter(group.items()))
        if len(group) < len(runs) or any(other != note for other in group.values()):
            where = phrase("some-runs", count=len(group), values=_spoken(runs[first].values))
            note = replace(note, figures={**note.figures, "runs": where})
        yield note
