"""What the free text above a record's numbers states."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from osx_critex.motion.records import quantities
from osx_critex.motion.records.numbers import NUMBER, number
from osx_critex.motion.records.source import Span, not_acceleration

_LINE_CHARACTERS = 400
_REMOVE_ONE = "Remove the one that is not the data's."
# A peak's unit, or a site's shear-wave velocity, says nothing of the series.
_ASIDE = re.compile(r"\b(?:peak|max\w*|pg[avd]|rms|wave|vs30|initial)(?![a-z])", re.IGNORECASE)
_UNIT_FOLLOWS = re.compile(
    r"(?:(?P<sure>\bin units of\b)|\bunits?\b(?: +(?:are|is|of|in)\b)?"
    r"|\bacc\w*\.?(?: +(?:values|data|time|history|series|record|is|are))*(?: +in\b)?)"
    r"[\s:=,;\"(\[]*(?=(?P<rest>[^,;)\]\"\t]*))",
    re.IGNORECASE,
)
_UNIT_MENTION = re.compile(
    r"(?:[(\[]([^\d.()\[\]][^()\[\]]{0,20})[)\]]|\bin ([^\s,;]{1,20})(?![^\s,;]))"
    r"(?![\s:=,;]*[-+.\d])"
)
_VALUE = rf"[\s:=,;\"]*(?:of +)?(\d+,\d+|{NUMBER})"
_STEP = re.compile(
    r"(?:\bdt|\bdelta[ _]?t|Δt|\btime[ _]?(?:step|increment|interval)"
    r"|\bsampl\w+[ _](?:interval|period)|\bequal spacing)"
    rf" *(?:[(\[](\w+)[)\]])?{_VALUE} *([a-zµ]*)",
    re.IGNORECASE,
)
_RATE = re.compile(
    rf"\bsampl\w+[ _](?:rate|freq\w*) *(?:[(\[](hz)[)\]])?{_VALUE} *(hz|sps)?", re.IGNORECASE
)
_COUNT = re.compile(
    r"\b(?:npts|number of (?:points|samples))[\s:=,;\"]*(\d{1,12})(?![.,]?\d)", re.IGNORECASE
)


@dataclass(frozen=True)
class Titles:
    """The unit (m/s²), the time step (s) and the count of samples, each where stated."""

    unit: float | None = None
    unit_line: Span | None = None
    dt: float | None = None
    count: int | None = None


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time."""
    if re.fullmatch(r"s|secs?|seconds?", unit := unit.lower().strip(" .")):
        return 1.0
    return 1e-3 if re.fullmatch(r"ms|msecs?|millisec\w*", unit) else None


def read_titles(lines: list[Span], *, headed: bool = False) -> Titles:
    """Read the statements, and refuse text that announces another quantity.

    ``headed`` tells that the columns' own headings name acceleration, which settles that.
    """
    texts = [(line, str(line)[:_LINE_CHARACTERS]) for line in lines]
    plain = [(line, _ASIDE.split(text)[0]) for line, text in texts]
    units = [(line, unit) for line, text in plain for unit in _units(line, text)]
    units = units or [(line, unit) for line, text in plain for unit in _mentioned_units(text)]
    if not units and not headed:
        _refuse_other_quantity(plain)
    for line, unit in units:
        if not math.isclose(unit, units[0][1]):
            both = " and ".join(map(quantities.unit_name, (units[0][1], unit)))
            raise line.error(f"the header states two units, {both}. {_REMOVE_ONE}")
    steps = [(line, step) for line, text in texts if (step := _step(line, text)) is not None]
    for line, step in steps:
        if not math.isclose(step, steps[0][1], rel_tol=1e-3):
            both = f"{steps[0][1]:g} and {step:g} s"
            raise line.error(f"the header states two time steps, {both}. {_REMOVE_ONE}")
    unit_line, first_unit = units[0] if units else (None, None)
    count = next((int(found[1]) for _, text in texts if (found := _COUNT.search(text))), None)
    return Titles(first_unit, unit_line, steps[0][1] if steps else None, count)


def states_a_number(line: Span) -> bool:
    """Whether a line gives the time step or the count, as "dt,0.02" does."""
    text = str(line)[:_LINE_CHARACTERS]
    return any(pattern.search(text) for pattern in (_STEP, _RATE, _COUNT))


def _phrases(rest: str) -> list[str]:
    """What may be the unit at the start of ``rest``, longest first."""
    words = re.split(r"\.\s|\s\(|\s{2}", rest)[0].split()
    return [" ".join(words[:count]) for count in range(min(len(words), 4), 0, -1)]


def _units(line: Span, text: str) -> Iterator[float]:
    for found in _UNIT_FOLLOWS.finditer(text):
        phrases = _phrases(found["rest"])
        # "Acceleration 0.35 g" names a peak, where "units of 0.01 g" names a unit.
        if found[0].lower().startswith("acc") and re.match(r"[\d.]", found["rest"]):
            continue
        phrase = next(filter(quantities.acceleration_unit, phrases), None)
        # "G X 100" is not g.
        if phrase and re.match(r"\s*[x×*/]\s*\d", found["rest"][len(phrase) :], re.IGNORECASE):
            quantities.stated_unit(line, found["rest"])
        if phrase or (found["sure"] and phrases):
            yield quantities.stated_unit(line, phrase or phrases[-1])


def _mentioned_units(text: str) -> list[float]:
    """Units in brackets or after "in", unless they label a number, as in "Sa (g) = 0.8"."""
    mentions = (found[1] or found[2] for found in _UNIT_MENTION.finditer(text))
    return list(filter(None, map(quantities.acceleration_unit, mentions)))


def _refuse_other_quantity(lines: list[tuple[Span, str]]) -> None:
    for line, text in lines:
        for found in _UNIT_FOLLOWS.finditer(text):
            phrases = _phrases(found["rest"])
            if phrases and (quantity := quantities.other_quantity(phrases[-1])):
                raise not_acceleration(line, quantity)
    if any(re.search(r"\bacc(?:el|\b)", text, re.IGNORECASE) for _, text in lines):
        return
    for line, text in lines:
        if named := re.search(r"\b(velocity|displacement)\b", text, re.IGNORECASE):
            raise not_acceleration(line, named[1])


def _step(line: Span, text: str) -> float | None:
    if found := _STEP.search(text):
        unit = seconds_in(found[1] or found[3] or "s")
        return None if unit is None else unit * number(line, found[2].replace(",", "."))
    found = _RATE.search(text)
    if found and (found[1] or found[3]) and "," not in found[2]:
        rate = number(line, found[2])
        return 1 / rate if rate else 0.0
    return None
