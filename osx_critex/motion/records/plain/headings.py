"""What a column's heading says that it holds."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from osx_critex.motion.records.numbers import to_number
from osx_critex.motion.records.plain.table import NumberTable
from osx_critex.motion.records.quantities import acceleration_unit, other_quantity, stated_unit
from osx_critex.motion.records.source import Span
from osx_critex.motion.records.titles import seconds_in, states_a_number

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_COMMENT = re.compile(r"^\s*(?:#+|%(?!g)|//|!)\s*")
_TIME = re.compile(r"t|time\w*|secs?|seconds|s|ms|zeit|temps|tiempo|tempo|zaman|زمان")
_INDEX = re.compile(r"n|i|no|nr|num|number|index|id|step|sample|point|row|unnamed")
_ACCELERATION = re.compile(r"(?<![a-z])ac[ce]")
_OTHER = {
    "velocity": re.compile(r"(?<![a-z])vel(?:oc|s?(?![a-z]))"),
    "displacement": re.compile(r"(?<![a-z])dis(?:pl|p?(?![a-z]))"),
    "a spectrum": re.compile(r"^(?:period|freq|omega)|(?<![a-z])(?:p?sa|psd)(?![a-z])"),
}
# Headings parted by marks, quotes, wide gaps or blanks; a unit in brackets joins the word before.
_LOOSE_CELLS = (
    r"[^,;\t]+",
    r'"[^"]*"',
    r"\S+(?: \S+)*",
    r"[^\s(\[]{0,80}(?: ?[(\[][^)\]]{0,80}[)\]])+|\S+",
)
_HOLDS_A_UNIT = re.compile(r"(?<![a-z])(?:[µμu]?g|m?gal)(?![a-z])|m ?/ ?s")


@dataclass(frozen=True)
class Heading:
    """A column's name and role. ``unit`` is in seconds for time, and in m/s² for acceleration."""

    name: str = ""
    role: Literal["time", "index", "acceleration", "other"] | None = None
    unit: float | None = None
    quantity: str = ""


def read_headings(table: NumberTable) -> tuple[list[Heading], list[Span]]:
    """A heading for each column, blank where there is none, and the title lines above them."""
    titles = [line for line in table.titles if re.search(r"[^\W_]", str(line))]
    cells = _cells(titles[-1], table) if titles else None
    if cells is None:
        return [Heading()] * len(table.filled), titles
    line, above = titles[-1], titles[:-1]
    names = _cells(above[-1], table) if above and all(map(_is_unit, cells)) else None
    if names:
        pairs = zip(names, cells, strict=True)
        cells = [f"{a} ({b.strip('()[]')})" if b.strip("()[]-") else a for a, b in pairs]
        above = above[:-1]
    headings = [_heading(line, cell) for cell in cells]
    if len(cells) > 1 and re.search(r"\d", cells[0]) and to_number(cells[-1]) is not None:
        raise line.error(
            f"{str(line).strip()[:40]!r} is neither a row of numbers nor of headings. Mend it."
        )
    # Words that happen to number the columns are a title, and so may a lone column's heading be.
    blank_separated = table.dialect.delimiter is None and len(cells) > 1
    if blank_separated and not any(h.role or re.fullmatch(r"[\w-]{1,3}", h.name) for h in headings):
        return [Heading()] * len(cells), titles
    return headings, above


def _cells(line: Span, table: NumberTable) -> list[str] | None:
    """The line's cells above the filled columns; ``None`` if it is not a row of headings."""
    text = _COMMENT.sub("", unicodedata.normalize("NFKC", str(line)[:20_000]))
    count = len(table.filled)
    if re.search(r"[=:]\s*[-+.\d]", text.replace("Unnamed:", "")) or states_a_number(line):
        return None
    if count == 1:
        text = text.strip(' \t,;"')
        return [text] if len(_BRACKETS.sub("", text).split()) <= 3 and ":" not in text else None
    if table.dialect.delimiter:
        cells = table.dialect.cells(text)
        if len(cells) > table.filled[-1]:
            return [cells[place] for place in table.filled]
    for pattern in _LOOSE_CELLS:
        cells = [cell for found in re.findall(pattern, text) if (cell := found.strip(' "'))]
        if len(cells) == count:
            return cells
    if _TIME.fullmatch(_first_word(text)) and re.search(r"[(\[]", text):
        raise line.error(
            f"these headings do not match the {count} columns below. Give each column one."
        )
    return None


def _is_unit(cell: str) -> bool:
    word = cell.strip("()[] ")
    known = seconds_in(word) or acceleration_unit(word) or other_quantity(word)
    return bool(known) or word in ("", "-")


def _first_word(text: str) -> str:
    found = re.search(r"[^\W\d_]+", text.lower())
    return found[0] if found else ""


def _heading(line: Span, cell: str) -> Heading:
    cell = cell[:200]
    bare = " ".join(_BRACKETS.sub(" ", cell).split())
    lower, bracketed = bare.lower(), _BRACKETS.findall(cell)
    # The unit is in brackets, or else ends the heading: acc_g, "acc in cm/s2", a/g.
    starts = [0, *(found.end() for found in re.finditer(r"[\s_,/]+(?=[^\d\s_])", bare))]
    endings = [bare[start:] for start in starts]
    if named := next((name for name, sign in _OTHER.items() if sign.search(lower)), None):
        return Heading(bare, "other", quantity=named)
    for text in (*bracketed, *endings):
        if unit := acceleration_unit(text):
            _refuse_scaled(line, cell, text)
            name = cell.replace(text, "") if text in bracketed else cell.rpartition(text)[0]
            name = re.sub(r"[(\[{]\s*[)\]}]| in $", "", name).strip(" _,/")
            return Heading(name, "acceleration", unit)
    timed = _TIME.fullmatch(_first_word(bare)) or {"s", "ms", "sec"} & set(bracketed)
    if timed and not _ACCELERATION.search(lower):
        unit = next(filter(None, map(seconds_in, (*bracketed, *endings))), None)
        if unit is None and bracketed:
            raise line.error(f"the time unit {bracketed[0]!r} is not known. Give times in s or ms.")
        return Heading(bare, "time", unit)
    if quantity := next(filter(None, map(other_quantity, (*bracketed, *endings[1:]))), None):
        return Heading(bare, "other", quantity=quantity)
    for text in bracketed:
        if _HOLDS_A_UNIT.search(text.lower()):
            stated_unit(line, text)
    if _ACCELERATION.search(lower) or bare in ("a", "ag"):
        return Heading(cell, "acceleration")
    return Heading(cell, "index" if _INDEX.fullmatch(_first_word(bare)) else None)


def _refuse_scaled(line: Span, cell: str, unit: str) -> None:
    """In "acc x 1000 (g)" the factor may multiply the values or the unit."""
    if re.search(r"[×*] ?\d|(?<![a-z_])x ?10|10 ?\^|\de-\d|/ ?10|0\.0*1", cell.replace(unit, "")):
        raise line.error(
            f"the heading {cell!r} scales its unit in a way that reads two ways. "
            "Put the factor inside the unit's brackets, as in (0.001 g)."
        )
