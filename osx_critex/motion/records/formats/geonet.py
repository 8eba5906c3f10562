"""New Zealand's GeoNet V2A (corrected) and V1A: three components in mm/s²."""

from osx_critex.motion.records.numbers import NUMBER, number, read_counted
from osx_critex.motion.records.quantities import stated_unit
from osx_critex.motion.records.source import Channel, Span

NAME = "GeoNet"

_OPENING = r"[ \t]{0,8}(?:Un)?corrected accelerogram +\S+ +(?:GNS|Institute of Geol)"
_INTEGER_LINES, _REAL_LINES = 4, 6
# The counts of acceleration, velocity and displacement among the integers.
_COUNTS = slice(33, 36)


def recognises(file: Span) -> bool:
    return bool(file.find(rf"^{_OPENING}"))


def read(file: Span) -> list[Channel]:
    return [_channel(section) for section in file.sections(_OPENING)]


def _channel(section: Span) -> Channel:
    name = section.require(r"^ *Component +(\S+)", "the component")[1]
    step = section.require(rf"(?:data at|at intervals of) +({NUMBER}) +s", "the time step")
    stated = section.require(rf"^ *Acceleration: +peak +({NUMBER}) +(\S+)", "the unit")
    line = section.after(stated.start())
    peak_unit = stated_unit(line, stated[2])
    raw = section.find(r"^ *Raw readings in units of +(\S+ \S+)")
    numbers = line.after(line.require(r"^ *Displacement", "the displacement").start()).below()
    integers = read_counted(numbers.first(_INTEGER_LINES), 40)
    counts = [max(int(count), 0) for count in integers[_COUNTS]]
    series = read_counted(numbers.below(_INTEGER_LINES + _REAL_LINES), sum(counts))
    unit = stated_unit(section.after(raw.start()), raw[1]) if raw else peak_unit
    dt, peak = number(section, step[1]), number(line, stated[1]) * peak_unit
    return Channel(line, name, series[: counts[0]], unit, dt, corrected=raw is None, peak=peak)
