"""How a table separates its cells and writes its decimals."""

import csv
import re
from dataclasses import dataclass

from osx_critex.motion.records.numbers import fields, number, to_number
from osx_critex.motion.records.source import Span

_SAMPLE_CHARACTERS = 200_000
_NAMES = {".": "point", ",": "comma"}
_GROUPED = {
    ".": re.compile(r"[-+−]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
    ",": re.compile(r"[-+−]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
}
_SPACED = re.compile(r"[-+−]?[1-9]\d{0,2}(?:[ \u202f'’]\d{3})+(?:[.,]\d*)?")


@dataclass(frozen=True)
class Dialect:
    """A ``delimiter`` (``None`` for blanks) and a ``decimal`` mark."""

    delimiter: str | None
    decimal: str = "."

    def cells(self, line: str) -> list[str]:
        """A line's cells as written, without quotes, padding or empty cells at its end."""
        if self.delimiter is None:
            return fields(line.replace('"', " "))
        cells = line.split(self.delimiter)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def value(self, line: Span, cell: str) -> float:
        """The number in a cell, which may have thousands separators."""
        grouping = "," if self.decimal == "." else "."
        if _SPACED.fullmatch(cell):
            cell = re.sub(r"[ \u202f'’]", "", cell)
        if grouping in cell:
            if _GROUPED[grouping].fullmatch(cell):
                cell = cell.replace(grouping, "")
            elif to_number(cell.replace(",", ".")) is not None:
                raise line.error(
                    f"{cell[:40]!r} is unlike the other numbers, which have a decimal "
                    f"{_NAMES[self.decimal]}. Use one decimal mark throughout."
                )
        return number(line, cell.replace(",", ".") if self.decimal == "," else cell)


def find_dialect(body: Span) -> Dialect:
    """The dialect that the rows prove; refuses numbers that read two ways."""
    sample = body.before(body.after(body.start + _SAMPLE_CHARACTERS).below().start)
    dialect = Dialect(_delimiter(sample))
    cells = [(line, cell) for line in sample.lines() for cell in dialect.cells(str(line))]
    # A mark that cannot be a thousands separator is the decimal one.
    for _, cell in cells:
        for mark in ".,":
            if mark in cell and not _GROUPED[mark].fullmatch(cell):
                return Dialect(dialect.delimiter, mark)
    whole = any(re.fullmatch(r"[-+]?[1-9]\d{1,2}", cell) for _, cell in cells)
    for line, cell in cells:
        if "," in cell or ("." in cell and whole and dialect.delimiter != ","):
            raise line.error(
                f"{cell[:40]!r} may hold a decimal mark or a thousands separator, and no other "
                "value settles it. Save the numbers without separators, and with a decimal point "
                "and four decimals."
            )
    return dialect


def _delimiter(sample: Span) -> str | None:
    text = re.sub(r'"[^"\n]*"', "0", str(sample))
    for mark in ";|":
        if mark in text:
            return mark
    if "\t" in text and not re.search(r",\s|\t,(?!\d)", text):
        # Tabs that pad, in ones and twos or among blanks, do not mark cells.
        rows = [row.rstrip() for row in text.split("\n") if row.strip()]
        mixed = any(re.search(r"[.,]\d+(?:[eEdD][-+]?\d+)? +[-+.\d]", row) for row in rows)
        tabs = {row.count("\t") for row in rows}
        if not mixed and len(tabs) == 1 and tabs != {0}:
            return "\t"
    if "," not in text:
        return None
    if re.search(r"(?<![\d\s-]),|,(?!\d)|\d[ \t]+,", text) or '","' in str(sample):
        return ","
    if re.search(r"\d[ \t]+[-+−\d]", text):
        return None
    if "." in text or re.search(r",\d+,", text) or '"' in str(sample):
        return ","
    # One comma a row: 0,0063 is one number, since no whole number is written 0063 or -0.
    if re.search(r",0\d|-0,|,\d+[eEdD]", text):
        return None
    line = next(line for line in sample.lines() if "," in str(line))
    raise line.error(
        f"{str(line).strip()[:40]!r} may be two columns, a decimal comma or a thousands separator. "
        "Save the file with decimal points."
    )
