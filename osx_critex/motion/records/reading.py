"""From a file to its records: the format by content, and no unit or time step guessed."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from osx_critex.errors import InputError
from osx_critex.motion.records import plain
from osx_critex.motion.records.formats import FORMATS
from osx_critex.motion.records.plain import Layout
from osx_critex.motion.records.quantities import (
    KNOWN_UNITS,
    acceleration_unit,
    is_vertical,
    unit_name,
)
from osx_critex.motion.records.record import Record
from osx_critex.motion.records.source import Channel, Span
from osx_critex.text import read_text
from osx_critex.units import GRAVITY

SHORTEST_STEP, LONGEST_STEP = 1e-5, 0.5
_COARSE_STEP = 0.05
# The strongest motions on record reach about 4 g.
_IMPOSSIBLE_PEAK, _RARE_PEAK = 10 * GRAVITY, 2.5 * GRAVITY
_VERTICAL_FILE = re.compile(r"[-_. ](?:up|dwn|ud|vert|vertical)(?:\.\w+)?$", re.IGNORECASE)


def read_records(
    path: str | Path,
    unit: str | None = None,
    dt: float | None = None,
    *,
    channels: Sequence[int | str] = (),
    layout: Layout | None = None,
) -> list[Record]:
    """The acceleration channels of a file, in its order.

    Args:
        unit: such as ``"g"`` or ``"cm/s2"``, for a file that states none.
        dt: the time step in seconds, for a file that states none. Both must agree with the file
            where it does state them.
        channels: those to keep, each by its name or by its place in the file, counted from 1.
        layout: for bare numbers in several columns: one series running along the ``"rows"``, or
            a channel in each of the ``"columns"``.
    """
    scale = None if unit is None else acceleration_unit(unit)
    if unit is not None and scale is None:
        raise InputError(f"{path}: {unit!r} is not a unit of acceleration. Use {KNOWN_UNITS}.")
    if dt is not None and not SHORTEST_STEP <= dt <= LONGEST_STEP:
        raise InputError(
            f"{path}: dt = {dt:g} is no record's time step. Give it in seconds, between "
            f"{SHORTEST_STEP:g} and {LONGEST_STEP:g}."
        )
    text = read_text(path).replace("\xa0", " ")
    file = Span(str(path), text, 0, len(text))
    reader = next((format for format in FORMATS if format.recognises(file)), None)
    # Absurd values overflow on their way to the refusal that names them.
    with np.errstate(all="ignore"):
        found = reader.read(file) if reader else plain.read(file, layout)
        places = {place for choice in channels for place in _places(found, choice, path)}
        kept = [found[place] for place in sorted(places)] if channels else found
        return [_record(channel, (reader or plain).NAME, scale, dt) for channel in kept]


def _places(found: list[Channel], choice: int | str, path: str | Path) -> list[int]:
    choice = str(choice).strip()
    if choice in [str(place + 1) for place in range(len(found))]:
        return [int(choice) - 1]
    names = [channel.name.casefold() for channel in found]
    word = re.compile(rf"(?<![^\W_]){re.escape(choice.casefold())}(?![^\W_])")
    places = [place for place, name in enumerate(names) if name == choice.casefold()]
    places = places or [place for place, name in enumerate(names) if choice and word.search(name)]
    if not places:
        held = ", ".join(f"{n} ({c.name or 'unnamed'})" for n, c in enumerate(found[:24], 1))
        raise InputError(f"{path} has no channel {choice!r}. Choose among {held}.")
    return places


def _record(channel: Channel, format: str, unit: float | None, dt: float | None) -> Record:
    where = channel.where
    if len(channel.values) < 2:
        raise where.error("fewer than two samples follow. Get the whole file.")
    unit, dt = _settled(channel, unit, dt)
    acceleration = channel.values * unit
    pga = float(np.abs(acceleration).max())
    if not pga <= _IMPOSSIBLE_PEAK:
        raise where.error(
            f"read in {unit_name(unit)}, the record peaks at {pga / GRAVITY:.3g} g, which no "
            "ground motion reaches. Check the unit, and that the numbers are all accelerations."
        )
    name = Path(where.path).name
    vertical = bool(channel.vertical or is_vertical(channel.name) or _VERTICAL_FILE.search(name))
    doubts = (*channel.warnings, *_doubts(channel, pga, dt))
    return Record(name, channel.name, dt, acceleration, vertical, channel.corrected, format, doubts)


def _settled(channel: Channel, unit: float | None, dt: float | None) -> tuple[float, float]:
    """The unit and the step, from the file or the user; never from neither, or against the file."""
    where = channel.where
    if unit and channel.unit and not math.isclose(unit, channel.unit):
        raise where.error(
            f"the file states the unit {unit_name(channel.unit)}, but {unit_name(unit)} was given. "
            "Leave the unit out, or correct the file."
        )
    if channel.dt is not None and not SHORTEST_STEP <= channel.dt <= LONGEST_STEP:
        raise where.error(
            f"the time step reads as {channel.dt:g} s, which is no record's. Write times in "
            "seconds, or head a column of milliseconds 'time (ms)'."
        )
    if dt and channel.dt and not math.isclose(dt, channel.dt, rel_tol=1e-3):
        raise where.error(
            f"the file's time step is {channel.dt:g} s, but dt = {dt:g} was given. "
            "Leave dt out, or correct the file."
        )
    unit, dt = channel.unit or unit, channel.dt or dt
    if unit and dt:
        return unit, dt
    lacks = {} if unit else {"unit": f"--unit ({KNOWN_UNITS})"}
    lacks |= {} if dt else {"time step": "--dt (seconds)"}
    raise where.error(
        f"the file states no {' and no '.join(lacks)}. Give {' and '.join(lacks.values())}, or the "
        "same key in the study's entry for this file."
    )


def _doubts(channel: Channel, pga: float, dt: float) -> Iterator[str]:
    if channel.peak and not math.isclose(abs(channel.peak), pga, rel_tol=0.05, abs_tol=0.005):
        yield (
            f"its header states a peak of {abs(channel.peak):.4g} m/s², but its values reach "
            f"{pga:.4g}. Check whether they were scaled or converted."
        )
    if pga > _RARE_PEAK:
        yield f"it peaks at {pga / GRAVITY:.3g} g, which is very rare. Check its unit."
    if dt > _COARSE_STEP:
        yield f"its time step of {dt:g} s holds nothing above {0.5 / dt:g} Hz. Check it."
