"""Run the topics, and lay their rows out as one table."""

import importlib
import math
import pkgutil
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from osx_critex import progress
from osx_critex.errors import CritexError, InputError

from . import topics
from .rows import Row

TOPICS = tuple(module.name for module in pkgutil.iter_modules(topics.__path__))
_WIDTHS = (52, 30, 14, 11, 10, 18)


def topic_rows(topic: str, full: bool) -> Iterator[Row]:
    """One topic's rows; if it cannot finish, a failed row says why."""
    try:
        yield from importlib.import_module(f"{topics.__name__}.{topic}").rows(full)
    except CritexError as error:
        yield Row(f"{topic} stopped: {error}", "", 1.0, math.nan)


def collect(chosen: Sequence[str], full: bool) -> list[Row]:
    """The rows of the chosen topics."""
    if unknown := set(chosen) - set(TOPICS):
        raise InputError(f"there is no topic {unknown.pop()!r}. Use one of {', '.join(TOPICS)}.")
    rows: list[Row] = []
    with progress.task("Validation", len(chosen)) as advance:
        for topic in chosen:
            rows.extend(topic_rows(topic, full))
            advance(1)
    return rows


def table(rows: Sequence[Row]) -> str:
    """The table, the reasons for what is not reproduced, and the counts."""
    reasons: list[str] = []
    lines = [*_wrapped(("quantity", "source", "reference", "ours", "error", "verdict")), ""]
    for row in rows:
        verdict: str = row.verdict
        if verdict == "not reproduced" and row.reason:
            if row.reason not in reasons:
                reasons.append(row.reason)
            verdict += f" [{reasons.index(row.reason) + 1}]"
        sign = {None: "", "at most": "<= ", "at least": ">= "}[row.bound]
        error = f"{row.error:+.2g}" if row.absolute else f"{100 * row.error:+.3g}%"
        numbers = (f"{sign}{row.reference:.5g}", f"{row.ours:.5g}", error)
        lines += _wrapped((row.quantity, row.source, *numbers, verdict))
    lines.append("")
    for number, reason in enumerate(reasons, 1):
        lines += textwrap.wrap(f"[{number}] {reason}", sum(_WIDTHS), subsequent_indent="    ")
    counts = Counter(row.verdict for row in rows)
    lines.append(
        f"\n{counts['reproduced']} reproduced, {counts['not reproduced']} printed values not "
        f"reproduced for the reasons given, {counts['FAILED']} failed"
    )
    return "\n".join(lines)


def _wrapped(cells: Sequence[str]) -> list[str]:
    """A row's lines; only the two text columns wrap."""
    columns = [
        textwrap.wrap(cell, width - 2) if place < 2 else [cell]
        for place, (cell, width) in enumerate(zip(cells, _WIDTHS, strict=True))
    ]
    return [
        " ".join(
            (column[line] if line < len(column) else "").ljust(width - 1)
            for column, width in zip(columns, _WIDTHS, strict=True)
        ).rstrip()
        for line in range(max(map(len, columns)))
    ]
