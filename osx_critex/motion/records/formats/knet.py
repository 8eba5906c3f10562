"""Japan's K-NET and KiK-net ASCII: counts about an offset, with a scale factor."""

from osx_critex.motion.records.numbers import NUMBER, number, read_counted
from osx_critex.motion.records.quantities import stated_unit
from osx_critex.motion.records.source import Channel, Span

NAME = "K-NET"

_KIK_NET = {
    "1": "N-S borehole",
    "2": "E-W borehole",
    "3": "U-D borehole",
    "4": "N-S surface",
    "5": "E-W surface",
    "6": "U-D surface",
}


def recognises(file: Span) -> bool:
    return bool(file.find(r"^ *Origin Time.*\n\s*Lat\."))


def read(file: Span) -> list[Channel]:
    rate = number(file, file.require(rf"^ *Sampling Freq\(Hz\)\s+({NUMBER})", "the rate")[1])
    seconds = number(file, file.require(rf"^ *Duration Time\(s\)\s+({NUMBER})", "the length")[1])
    direction = file.require(r"^ *Dir\.[ \t]+(\S+)", "the direction")[1]
    scale = file.require(rf"^ *Scale Factor\s+({NUMBER})\((\w+)\)/({NUMBER})", "the scale factor")
    line = file.after(scale.start())
    full_scale, full_count = number(line, scale[1]), number(line, scale[3])
    if min(rate, seconds, full_scale, full_count) <= 0 or rate * seconds > 1e12:
        raise line.error("the rate, duration or scale factor is impossible. Get the file again.")
    memo = file.require(r"^ *Memo\.", "its last line, Memo.")
    counts = read_counted(file.after(memo.start()).below(), max(round(rate * seconds), 1))
    unit = stated_unit(line, scale[2])
    # The format's own peak is measured from the mean count.
    values = (counts - counts.mean()) * (full_scale / full_count)
    stated = file.find(rf"^ *Max\. Acc\. \(gal\)\s+({NUMBER})")
    peak = number(file, stated[1]) * unit if stated else None
    name = _KIK_NET.get(direction, direction)
    return [Channel(line, name, values, unit, 1 / rate, corrected=False, peak=peak)]
