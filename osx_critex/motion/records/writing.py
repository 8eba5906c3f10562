"""Records as files that any program reads."""

from dataclasses import replace

import numpy as np

from osx_critex.motion.records.record import Record
from osx_critex.units import GRAVITY

_A_ROW = 5


def _in_g(record: Record) -> list[str]:
    # Smaller values would need a third digit in the exponent, and widen their field.
    values = np.where(np.abs(record.acceleration) < 1e-90, 0.0, record.acceleration / GRAVITY)
    return [f"{value:15.7E}" for value in values.tolist()]


def as_written(record: Record) -> Record:
    """The record rounded to an AT2 file's eight digits, so that every format holds one motion."""
    return replace(record, acceleration=np.array(_in_g(record), dtype=float) * GRAVITY)


def at2_text(record: Record, title: str) -> str:
    """PEER's AT2 format, in g."""
    name, channel = (" ".join(text.replace(",", " ").split()) for text in (title, record.channel))
    values = _in_g(record)
    lines = [
        "WRITTEN BY OSX-CRITEX",
        f"{name}, {'UP' if record.vertical else channel}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS={record.samples:7d}, DT= {np.format_float_positional(record.dt, min_digits=4)} SEC",
        *("".join(values[start : start + _A_ROW]) for start in range(0, len(values), _A_ROW)),
    ]
    return "\n".join(lines) + "\n"


def values_text(record: Record) -> str:
    """A value a line, in g, as a ``Path`` series of OpenSees reads from a file."""
    return "".join(f"{value.strip()}\n" for value in _in_g(record))


def csv_text(record: Record) -> str:
    """Two headed columns, of seconds and m/s²."""
    rows = zip(record.time.tolist(), record.acceleration.tolist(), strict=True)
    return "time (s),acceleration (m/s2)\n" + "".join(f"{t:.12g},{a:.12g}\n" for t, a in rows)
