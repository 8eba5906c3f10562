"""The USGS SMC format: 11 lines of text, 48 integers, 50 reals, comments, then cm/s²."""

from osx_critex.motion.records.numbers import read_counted
from osx_critex.motion.records.pairs import read_pairs
from osx_critex.motion.records.source import Channel, Span, not_acceleration
from osx_critex.units import METRES

NAME = "USGS SMC"

_OPENING = (
    r"\A\s*\d ((?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA"
    r"|FOURIER AMPLITUDE.*|UNKNOWN) *$"
)
_TEXT_LINES, _INTEGER_LINES, _REAL_LINES = 11, 6, 10
# Places in the headers, counted from 0.
_FROM_UP, _COUNT = 12, 16
_RATE, _HIGHEST, _LOWEST = 1, 29, 31
_UNKNOWN_REAL = 1e38


def recognises(file: Span) -> bool:
    return bool(file.find(_OPENING))


def read(file: Span) -> list[Channel]:
    kind = file.require(_OPENING, "its kind")
    top = file.after(kind.start(1))
    if "ACCELEROGRAM" not in kind[1].upper():
        raise not_acceleration(top, kind[1].replace("UNKNOWN", "an unknown quantity"))
    at_integers = top.below(_TEXT_LINES)
    at_reals = at_integers.below(_INTEGER_LINES)
    rest = at_reals.below(_REAL_LINES)
    integers = read_counted(at_integers.first(_INTEGER_LINES), 48)
    reals = read_counted(at_reals.first(_REAL_LINES), 50)
    data = rest.after(rest.until(r"[^|\s]").end)
    count, rate = max(int(integers[_COUNT]), 0), float(reals[_RATE])
    if 0 < rate < _UNKNOWN_REAL:
        values, dt = read_counted(data, count), 1 / rate
    else:
        values, dt = read_pairs(data, count // 2)
    name = component[1] if (component := top.find(r"component *= *(\S+)")) else ""
    corrected = kind[1].upper().startswith("CORRECTED")
    largest = float(abs(reals[[_HIGHEST, _LOWEST]]).max())
    peak = largest * METRES["cm"] if largest < _UNKNOWN_REAL else None
    vertical = integers[_FROM_UP] in (0, 180)
    return [Channel(top, name, values, METRES["cm"], dt, corrected, peak, vertical)]
