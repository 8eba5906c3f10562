"""Volume 1 of Iran's Building and Housing Research Center: three uncorrected components."""

import math

from osx_critex.motion.records.numbers import NUMBER, number, read_counted, read_numbers
from osx_critex.motion.records.quantities import stated_unit
from osx_critex.motion.records.source import Channel, Span

NAME = "BHRC V1"

_OPENING = r"[ \t]{0,8}\* ?VOL1DS"
_BLOCK_LINES = 7


def recognises(file: Span) -> bool:
    return bool(file.find(rf"^{_OPENING}"))


def read(file: Span) -> list[Channel]:
    return [_channel(section) for section in file.sections(_OPENING)]


def _channel(section: Span) -> Channel:
    name = section.require(r"^ *(COMP +\w+)", "the component")[1]
    size = section.require(rf"POINTS *= *(\d{{1,12}}) +DURATION *= *({NUMBER})", "the length")
    units = section.require(r"UNITS ARE SECONDS AND +(\S+)", "the unit")
    units_line = section.after(units.start())
    first_real = units_line.below().require(r"^ *-?\d?\.\d+[ED]", "the sampling rate")
    reals = section.after(first_real.start())
    count, duration = int(size[1]), number(section, size[2])
    values = read_counted(reals.below(_BLOCK_LINES).until("/&"), count)
    rate_line = reals.below()
    rate = float(read_numbers(rate_line.first())[:1].sum())
    if rate <= 0 or not math.isclose(count / rate, duration, rel_tol=1e-3, abs_tol=1.5 / rate):
        raise rate_line.error(
            f"{count:,} points at {rate:g} a second do not last the stated {duration:g} s, so "
            "the time step is in doubt. Get the file again from its provider."
        )
    unit = stated_unit(units_line, units[1])
    return Channel(units_line, " ".join(name.split()), values, unit, 1 / rate, corrected=False)
