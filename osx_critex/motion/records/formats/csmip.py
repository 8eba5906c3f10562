"""California's CSMIP volumes 1 (uncorrected) and 2 (corrected), old and new."""

from osx_critex.motion.records.numbers import NUMBER, number, read_counted
from osx_critex.motion.records.pairs import read_pairs
from osx_critex.motion.records.quantities import stated_unit
from osx_critex.motion.records.source import Channel, Span, not_acceleration

NAME = "CSMIP"

_CORRECTED = r"[ \t]{0,8}CORRECTED ACCELEROGRAM.*CHAN"
_UNCORRECTED = r"[ \t]{0,8}UNCORRECTED ACCELEROGRAM DATA"
_UNIT = r"([a-z]+(?:/[a-z\d]+)*)"
_SPACED = (
    rf"(\d{{1,12}}) POINTS OF ACCEL DATA EQUALLY SPACED AT +({NUMBER}) +SEC[.,] +"
    rf"(?:\(UNITS: *|IN ){_UNIT}"
)
_SAMPLED = rf"(\d{{1,12}}) ACCELEROGRAM POINTS AT +({NUMBER}) PTS/SEC IN UNITS OF {_UNIT}"
_END = r"/&|\d+ POINTS OF"
_HEADER_LINES = 27


def recognises(file: Span) -> bool:
    return bool(file.find(rf"^(?:{_CORRECTED}|{_UNCORRECTED})"))


def read(file: Span) -> list[Channel]:
    if file.find(r"\A\s*RESPONSE AND FOURIER"):
        raise not_acceleration(file, "response spectra")
    # Each section of volume 2 quotes volume 1's opening on its second line.
    corrected = bool(file.find(rf"^{_CORRECTED}"))
    sections = file.sections(_CORRECTED if corrected else _UNCORRECTED)
    return [_channel(section, corrected) for section in sections]


def _channel(section: Span, corrected: bool) -> Channel:
    header = section.until("/&")
    label = header.require(r"^ *CHAN +(\d+): *(\S+(?: DEG)?)", "the channel")
    name = f"chan {label[1]}: {label[2]}"
    if found := header.find(_SPACED) or header.find(_SAMPLED):
        line = section.after(found.start())
        dt = number(line, found[2])
        if dt and "PTS/SEC" in found[0].upper():
            dt = 1 / dt
        values = read_counted(line.below().until(_END), int(found[1]))
        unit = stated_unit(line, found[3])
    else:
        count = header.require(r"NO\. OF POINTS *= *(\d{1,12})", "the number of points")
        units = header.require(rf"UNITS OF UNCOR \w+ ARE SEC AND {_UNIT}", "the unit")
        line = section.after(units.start())
        values, dt = read_pairs(header.below(_HEADER_LINES), int(count[1]))
        unit = stated_unit(line, units[1])
    if header.end == section.end:
        raise section.last_line().error(
            f"the file is truncated: {name} lacks its closing line, /&. Get the whole file."
        )
    stated = header.find(rf"(?:PEAK ACCELERATION|^UNITS OF UNCOR.*MAX) *= *({NUMBER}) +{_UNIT}")
    peak = number(header, stated[1]) * stated_unit(header, stated[2]) if stated else None
    return Channel(line, name, values, unit, dt, corrected, peak)
