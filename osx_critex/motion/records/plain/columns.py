"""Which of a table's columns are time, and which are channels."""

import math
import re
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np

from osx_critex.arrays import Array
from osx_critex.motion.records.numbers import refuse_cut_number
from osx_critex.motion.records.plain import patterns
from osx_critex.motion.records.plain.headings import Heading, read_headings
from osx_critex.motion.records.plain.table import NumberTable, read_table
from osx_critex.motion.records.quantities import unit_name
from osx_critex.motion.records.source import Channel, Span, not_acceleration
from osx_critex.motion.records.steps import even_step
from osx_critex.motion.records.titles import Titles, read_titles

Layout = Literal["rows", "columns"]


def read(file: Span, layout: Layout | None) -> list[Channel]:
    """The channels of a table of numbers."""
    table = read_table(file)
    headings, above = read_headings(table)
    titles = read_titles(above, headed=any(h.role == "acceleration" for h in headings))
    _refuse_bare_count(table)
    roles = _roles(table, headings)
    clocks = [column for column, role in enumerate(roles) if role == "time"]
    series = _series(table, headings, roles)
    counted = len(series) < len(roles)
    named = any(headings[column].name for column in series)
    numbers = np.concatenate([table.rows.ravel(), table.rest])

    if len(clocks) > 1 and _alternates(table, clocks, series):
        dt = even_step(numbers[::2], lambda sample: table.line_of(sample // len(clocks)))
        channels = [_along_rows(table, numbers[1::2], headings[1].unit, dt)]
    elif not counted and len(series) > 1 and _runs_along_rows(table, layout, named):
        channels = [_along_rows(table, numbers, headings[0].unit, None)]
    else:
        channels = _down_columns(table, headings, series, _step(table, headings, clocks), layout)
    return [_with_titles(channel, titles, table) for channel in channels]


def _refuse_bare_count(table: NumberTable) -> None:
    """Some programs open a file with its count, and its step, as bare numbers."""
    rows, columns = table.rows.shape
    first, size = table.rows[0].max(), table.rows.size + len(table.rest)
    counts = (rows - 1, size - columns, size - 2)
    if rows > 4 and first in counts and (table.rows[1:, -1] % 1).any():
        raise table.body.error(
            f"{first:g} looks like the count of the samples below, not a sample. "
            f"Remove the line, or label it 'npts = {first:g}'."
        )


def _roles(table: NumberTable, headings: list[Heading]) -> list[str | None]:
    """Each column's role, by its heading or else by its numbers; ``None`` is a series."""
    roles: list[str | None] = []
    for place, (heading, column) in enumerate(zip(headings, table.rows.T, strict=True)):
        # T also names the transverse component.
        doubtful = heading.role == "index" or (heading.name == "T" and place > 0)
        role: str | None = None if doubtful else heading.role
        if role == "time" and not heading.unit and patterns.counts_up(column):
            role = "index"
        elif role is None and not (roles == ["time"] and len(headings) == 2):
            role = _role_by_numbers(column, place, len(headings))
        roles.append(role)
    return roles


def _role_by_numbers(column: Array, place: int, width: int) -> str | None:
    """Times usually come first; elsewhere, it takes more rows to rule out chance."""
    leads = place == 0 and width > 1
    if len(column) < patterns.ROWS_TO_JUDGE and not (leads and (width < 4 or len(column) > 3)):
        return None
    if patterns.counts_up(column):
        return "index"
    loosely = leads and (patterns.rises(column) or patterns.ticks(column[::-1]))
    return "time" if patterns.ticks(column) or loosely else None


def _series(table: NumberTable, headings: list[Heading], roles: list[str | None]) -> list[int]:
    """The columns that hold acceleration."""
    series = [column for column, role in enumerate(roles) if role in (None, "acceleration")]
    others = [heading.quantity for heading in headings if heading.role == "other"]
    if others and (not series or headings[0].quantity == "a spectrum"):
        raise not_acceleration(table.titles[-1], others[0])
    if not series:
        raise table.body.error(
            "every column rises or falls steadily, like times and unlike accelerations. "
            "Add the column of accelerations, under a heading such as 'acc (g)'."
        )
    return series


def _alternates(table: NumberTable, clocks: list[int], series: list[int]) -> bool:
    """Whether each row holds several pairs of time and value, one after another."""
    width = table.rows.shape[1]
    paired = clocks == list(range(0, width, 2)) and series == list(range(1, width, 2))
    return paired and table.rows[0, 2] > table.rows[0, 0] and len(table.rest) % 2 == 0


def _runs_along_rows(table: NumberTable, layout: Layout | None, named: bool) -> bool:
    if layout or named:
        return layout == "rows"
    order, width = patterns.reading_order(table.rows), table.rows.shape[1]
    # Channels come in twos and threes, and fill every row.
    if order == "rows" or (order is None and (width > 3 or len(table.rest))):
        return True
    raise table.body.error(
        f"these {width} columns may be {width} channels, or one series that runs along the rows. "
        "Give --layout rows or --layout columns (layout in a study), or head each column with a "
        "name."
    )


def _along_rows(table: NumberTable, values: Array, unit: float | None, dt: float | None) -> Channel:
    words = [cell for row in table.last_cells(20) for cell in row]
    refuse_cut_number(table.body.last_line(), words if dt is None else words[1::2], values)
    return Channel(table.body, "", values, unit, dt)


def _step(table: NumberTable, headings: list[Heading], clocks: list[int]) -> float | None:
    steps = [even_step(table.rows[:, c], table.line_of) * (headings[c].unit or 1) for c in clocks]
    if steps and not math.isclose(min(steps), max(steps), rel_tol=1e-6):
        raise table.body.error(
            f"columns of times give different steps, {min(steps):g} and {max(steps):g}. "
            "Keep one column of times in a file."
        )
    return steps[0] if steps else None


def _down_columns(
    table: NumberTable,
    headings: list[Heading],
    series: list[int],
    dt: float | None,
    layout: Layout | None,
) -> list[Channel]:
    last = table.body.last_line()
    if len(table.rest):
        raise last.error(
            f"the data are truncated: the last row has {len(table.rest)} of "
            f"{len(table.filled)} values. Get the whole file, or remove the row."
        )
    refuse_cut_number(last, [row[-1] for row in table.last_cells(40)], table.rows[:, -1])
    if dt is None:
        _refuse_skipped_numbers(table, headings)
    series, warnings = _stated_channels(headings, series)
    if len(series) > 1 and not any(headings[c].name or headings[c].role for c in series):
        series, warnings = _unnamed_channels(table, series, layout)
    if dt is None and re.search(r'\n[ \t,;"]*\n', str(table.body)):
        warnings.append("blank rows among its values were skipped. Check that none is a lost one.")
    channels = []
    for column in series:
        heading, values = headings[column], table.rows[:, column]
        where = table.titles[-1] if heading.unit else table.body
        name = heading.name or (f"column {column + 1}" if len(series) > 1 else "")
        channels.append(Channel(where, name, values, heading.unit, dt, warnings=tuple(warnings)))
    return channels


def _stated_channels(headings: list[Heading], series: list[int]) -> tuple[list[int], list[str]]:
    """Where some headings name acceleration, the other columns hold something else."""
    stated = [column for column in series if headings[column].role == "acceleration"]
    others = [headings[column].name for column in series if column not in stated]
    if not stated or not others:
        return series, []
    return stated, [
        f"the columns {', '.join(map(repr, others[:8]))} were left out, since their headings do "
        "not name an acceleration or its unit."
    ]


def _refuse_skipped_numbers(table: NumberTable, headings: list[Heading]) -> None:
    """Where sample numbers stand for times, they must be as even."""
    for heading, column in zip(headings, table.rows.T, strict=True):
        if heading.role != "acceleration" and patterns.counts_up(column):
            even_step(column, table.line_of)


def _unnamed_channels(
    table: NumberTable, series: list[int], layout: Layout | None
) -> tuple[list[int], list[str]]:
    rows = table.rows
    if layout != "columns" and (layout or patterns.reading_order(rows[:, series]) == "rows"):
        raise table.body.error(
            "each row seems to hold a time and then several successive samples. Remove the times "
            "and give dt or, for channels, give --layout columns (layout in a study)."
        )
    pairs = combinations(series[:12], 2)
    integrals = sorted({j for i, j in pairs if patterns.integrates(rows[:, j], rows[:, i])})
    kept = [column for column in series if column not in integrals]
    warnings = [
        f"column {column + 1} is the integral of an earlier one, so a velocity or a displacement, "
        "and was left out."
        for column in integrals
    ]
    if len(kept) > 1:
        warnings.append(
            "its columns have no headings, so all count as horizontal accelerations. "
            "Select channels if one is not."
        )
    return kept, warnings


def _with_titles(channel: Channel, titles: Titles, table: NumberTable) -> Channel:
    """Add what the title lines state, which must agree with the columns."""
    if channel.unit and titles.unit and not math.isclose(channel.unit, titles.unit):
        raise channel.where.error(
            f"the heading's unit is {unit_name(channel.unit)}, but the lines above state "
            f"{unit_name(titles.unit)}. Remove the one that is not the data's."
        )
    if channel.dt and titles.dt and not math.isclose(channel.dt, titles.dt, rel_tol=1e-3):
        raise table.body.error(
            f"the times step by {channel.dt:g} s, but the lines above state {titles.dt:g} s. "
            "Remove the one that is not the data's."
        )
    if titles.count is not None and titles.count != len(channel.values):
        fault = "are truncated" if titles.count > len(channel.values) else "run on"
        raise table.body.last_line().error(
            f"the data {fault}: the header states {titles.count:,} samples, but "
            f"{len(channel.values):,} end here. Get the whole file, or correct the count."
        )
    if not channel.unit:
        channel = replace(channel, where=titles.unit_line or channel.where, unit=titles.unit)
    dt = titles.dt if channel.dt is None else channel.dt
    return replace(channel, dt=dt, warnings=channel.warnings + table.warnings)
