"""A text file's title lines, and the grid of numbers below them."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.motion.records.numbers import MISSING, number, standard
from osx_critex.motion.records.plain.dialect import Dialect, find_dialect
from osx_critex.motion.records.source import Span

_MOST_TITLE_LINES = 1000
_BLANK = re.compile(r'[\s,;|"]*')
_STARTS_AS_NUMBER = re.compile(r"""[\s,;|"']*[-+−–]?[.,]?\d""")
_MISSING = re.compile(rf"(?<![^\s,;|\"])(?:{MISSING})(?![^\s,;|\"])", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2}")


@dataclass(frozen=True, eq=False)
class NumberTable:
    """``rows[row, column]``, the ``rest`` that a short last row holds, and the text around them.

    ``filled`` gives each column's place among a line's cells, some of which may always be empty.
    """

    titles: list[Span]
    body: Span
    dialect: Dialect
    filled: list[int]
    rows: Array
    rest: Array

    def line_of(self, row: int) -> Span:
        lines = (line for line in self.body.lines() if not is_blank(line))
        return next(itertools.islice(lines, row, None), self.body)

    def last_cells(self, count: int) -> list[list[str]]:
        """The filled cells of the last ``count`` rows, as written."""
        lines = (line for line in self.body.lines_backwards() if not is_blank(line))
        last = reversed(list(itertools.islice(lines, count)))
        return [list(filter(None, self.dialect.cells(str(line)))) for line in last]


def is_blank(line: Span) -> bool:
    return bool(_BLANK.fullmatch(line.text, line.start, line.end))


def _is_data(line: Span) -> bool:
    """Whether a line is a row of values, however damaged: such a line is never skipped as text."""
    text = str(line)[:2000]
    if is_blank(line) or re.fullmatch(r"\s*(?:\*{1,3}|\*{20,}|#{2,3}|#{20,})\s*", text):
        return False
    if re.match(r'[\s"]*[-+−]?\d*[.,]\d+(?:[eE][-+]?\d+)?"?(?:[,;\t]| +\S+\s*$)', text):
        return True
    text = _MISSING.sub("0", text)
    return bool(_STARTS_AS_NUMBER.match(text)) and not _WORD.search(text)


def read_table(file: Span) -> NumberTable:
    """Split a file into titles and numbers; any other text among the numbers is refused."""
    head = list(itertools.islice(file.lines(), _MOST_TITLE_LINES))
    first = next(filter(_is_data, head), None)
    if first is None:
        raise file.error(
            "no rows of numbers were found, and the header is of no known format. Give an "
            "agency's acceleration file, or columns of numbers alone under their headings."
        )
    last = next(filter(_is_data, file.lines_backwards()))
    body = file.after(first.start).before(last.end)
    dialect = find_dialect(body)
    filled = [place for place, cell in enumerate(dialect.cells(str(first))) if cell]
    upper = body.before(last.start)
    blocks = [_chunk_rows(chunk, dialect, filled) for chunk in upper.chunks()]
    rest = np.array(_row(last, dialect, filled, may_be_short=True))
    if len(rest) == len(filled):
        blocks, rest = [*blocks, rest[None]], rest[:0]
    titles = [line for line in head if line.start < first.start and not is_blank(line)]
    return NumberTable(titles, body, dialect, filled, np.concatenate(blocks), rest)


def _chunk_rows(chunk: Span, dialect: Dialect, filled: list[int]) -> Array:
    """Clean rows go through numpy; anything else is read, or refused, a line at a time."""
    text = standard(str(chunk))
    if text.strip() and (dialect.decimal == "." or (dialect.delimiter != "," and "." not in text)):
        lines = (text if dialect.decimal == "." else text.replace(",", ".")).split("\n")
        try:
            rows = np.loadtxt(lines, delimiter=dialect.delimiter, comments=None, ndmin=2)
            if list(range(rows.shape[1])) == filled and np.isfinite(rows).all():
                return rows
        except ValueError:
            pass
    read = [_row(line, dialect, filled) for line in chunk.lines() if not is_blank(line)]
    return np.array(read).reshape(-1, len(filled))


def _row(
    line: Span, dialect: Dialect, filled: list[int], may_be_short: bool = False
) -> list[float]:
    cells = dialect.cells(str(line))
    values = [number(line, dialect.pointed(cell)) for cell in cells if cell]
    places = [place for place, cell in enumerate(cells) if cell]
    if not places or places != (filled[: len(places)] if may_be_short else filled):
        raise line.error(
            f"this row fills {len(places)} cells, unlike the {len(filled)} of the first row of "
            "numbers. Fill or remove the odd row; a row that holds a count or a time step needs "
            "a label, as in 'dt = 0.02'."
        )
    return values
