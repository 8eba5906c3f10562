"""The COSMOS strong-motion data format, version 1.20."""

import math
import re

from osx_critex.arrays import Array
from osx_critex.motion.records.numbers import NUMBER, number, read_counted
from osx_critex.motion.records.quantities import stated_unit
from osx_critex.motion.records.source import Channel, Span, not_acceleration

NAME = "COSMOS"

_OPENING = r"[^\n(]{0,60}\(Format v\d+\.\d+ with +\d+ text lines\)"
_DATA = rf"^ *(\d{{1,12}}) .{{0,30}}pts, *approx *({NUMBER}) *secs?, *units *= *([^(,\n]*)"
# Places in the headers, counted from 0.
_AZIMUTH, _STEP_MS, _PEAK = 53, 61, 63
_UP_DOWN_OR_VERTICAL = (400, 401, 402)
_UNKNOWN = -999


def recognises(file: Span) -> bool:
    return bool(file.find(rf"^{_OPENING}"))


def read(file: Span) -> list[Channel]:
    sections = file.sections(_OPENING)
    wanted = [section for section in sections if "accel" in _kind(section).lower()]
    if not wanted:
        raise not_acceleration(sections[0], _kind(sections[0]))
    return [_channel(section) for section in wanted]


def _kind(section: Span) -> str:
    return str(next(section.lines())).partition("(")[0].strip()


def _header(section: Span, kind: str) -> Array:
    opening = rf"^ *(\d{{1,4}}) {kind}[- ]header values follow on +(\d{{1,3}}) lines"
    found = section.require(opening, f"its {kind} values")
    body = section.after(found.start()).below()
    values = read_counted(body.first(int(found[2])), int(found[1]))
    if len(values) <= _PEAK:
        raise body.error(f"the {kind} header is too short for COSMOS 1.20. Get the file again.")
    return values


def _channel(section: Span) -> Channel:
    integers, reals = _header(section, "integer"), _header(section, "real")
    data = section.require(_DATA, "the number of points and their unit")
    line, count = section.after(data.start()), int(data[1])
    unit = stated_unit(line, data[3])
    dt, seconds = float(reals[_STEP_MS]) / 1000, number(line, data[2])
    if not math.isclose(count * dt, seconds, rel_tol=0.02, abs_tol=1.0) or dt <= 0:
        raise line.error(
            f"{count:,} points at the header's step of {dt:g} s do not last the stated "
            f"{seconds:g} s, so the time step is in doubt. Get the file again from its provider."
        )
    name = _name(section.before(line.start))
    values = read_counted(line.below().until("End-of-data|/&"), count)
    corrected = _kind(section).lower().startswith("corrected")
    peak = None if reals[_PEAK] == _UNKNOWN else float(reals[_PEAK]) * unit
    vertical = integers[_AZIMUTH] in _UP_DOWN_OR_VERTICAL
    return Channel(line, name, values, unit, dt, corrected, peak, vertical)


def _name(header: Span) -> str:
    """The orientation and, where a comment gives it, the network's channel code."""
    orientation = header.find(r"^Sta Cha[^(\n]*:([^(\n]*)")
    code = header.find(r"<SCNL> *\w+\.(\w+)")
    parts = [found[1].strip() for found in (code, orientation) if found]
    return re.sub(r"\s+", " ", " ".join(part for part in parts if part.lower() != "other"))
