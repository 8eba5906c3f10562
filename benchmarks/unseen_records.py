"""How often records that the bounds have not seen pass the critical motion's 95% peak.

OSX_CRITEX_SUITE names a folder of AT2 files, such as FEMA P695's far field. OSX_CRITEX_PULSES may
name another, of near-fault records with pulses. The first word of a file's title is its earthquake.
"""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
from osx_critex.bundled.validation.topics.bounds import oscillator

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe import open_executor
from osx_critex.motion import Record, read_records

from .measurement import Measurement

_SEEN, _SUITES, _DT = 11, 8, 0.005
_LINEAR, _YIELDING = (0.2, 0.5, 1.0, 2.0, 3.0), (0.3, 1.0, 2.0)
_REDUCTION = 4.0  # the seen records' median elastic force over the strength


def measure() -> Iterator[Measurement]:
    if "OSX_CRITEX_SUITE" not in os.environ:
        print("skipped: set OSX_CRITEX_SUITE to a folder of 40 or more records")
        return
    far, pulses = (_suite(os.environ.get(f"OSX_CRITEX_{name}")) for name in ("SUITE", "PULSES"))
    files, rng = [*far], np.random.default_rng(1)
    grounds = _on_one_step([*far.values(), *pulses.values()])
    splits = [_split(files, rng) for _ in range(_SUITES)]
    with open_executor() as executor:
        for name, periods in (("Linear", _LINEAR), ("Yielding", _YIELDING)):
            passed, by_pulses, ratios = [], [], []
            for (seen, unseen), period in product(splits, periods):
                elastic = np.median(_peaks(grounds[seen], period, math.inf))
                strength = float(elastic) / _REDUCTION if name == "Yielding" else 0.0
                peaks = _peaks(grounds, period, strength or math.inf)
                study = oscillator(period, float(peaks[seen].max()), strength)
                study["excitation"] = {"bounds": "records", "records": [files[j] for j in seen]}
                study["collapse"] = {"displacement": 100.0}  # it hardens, and so always stands
                found = run_study(study, Context(Path(), executor)).records.responses[0]
                high = found.critical.high * (2 * math.pi / period) ** 2
                passed.append(peaks[unseen] > high)
                by_pulses.append(peaks[len(files) :] > high)
                ratios.append(found.critical["median"] / found.largest_peak)
            yield from _shares(name, passed, by_pulses, ratios)


def _shares(
    name: str, passed: Sequence[Array], by_pulses: Sequence[Array], ratios: Sequence[float]
) -> Iterator[Measurement]:
    pooled, by_suite = np.concatenate(passed), np.array_split([p.mean() for p in passed], _SUITES)
    shares = [100 * one.mean() for one in by_suite]
    detail = (
        f"{pooled.sum()} of {len(pooled):,}; by suite {min(shares):.1f}% to {max(shares):.1f}%; "
        f"the median is {min(ratios):.2f} to {max(ratios):.2f} times the seen records' largest"
    )
    quantity = f"{name} oscillators: records of other earthquakes that pass the 95% peak"
    yield Measurement(quantity, 100 * pooled.mean(), "%", 5, detail=detail)
    if np.size(by_pulses):
        yield Measurement(f"{name} oscillators: pulses that do", 100 * np.mean(by_pulses), "%")


def _suite(folder: str | None) -> dict[Path, Record]:
    found = {}
    for file in sorted(Path(folder).glob("*.AT2")) if folder else ():
        with suppress(InputError):  # two of the public copies are cut short
            (found[file],) = read_records(file)
    return found


def _split(files: Sequence[Path], rng: np.random.Generator) -> tuple[list[int], list[int]]:
    """Whole earthquakes in random order give the seen records; the rest of theirs are left out."""
    events = [file.read_text("latin-1").splitlines()[1].split()[0] for file in files]
    order = rng.permutation(sorted(set(events))).tolist()
    seen = sorted(range(len(files)), key=lambda j: order.index(events[j]))[:_SEEN]
    known = {events[j] for j in seen}
    return seen, [j for j, event in enumerate(events) if event not in known]


def _on_one_step(records: Sequence[Record]) -> Array:
    time = np.arange(0.0, max(record.duration for record in records), _DT)
    return np.array([np.interp(time, one.time, one.acceleration, right=0.0) for one in records])


def _peaks(grounds: Array, period: float, strength: float) -> Array:
    """Of the studies' oscillator, as pseudo-accelerations, by central differences."""
    omega, hardening = 2 * math.pi / period, 0.03
    x, speed, plastic, peak = np.zeros((4, len(grounds)))
    limit, drag = (1 - hardening) * strength, 0.05 * omega * _DT
    for ground in grounds.T:
        force = ground + plastic + hardening * omega**2 * x
        speed = (speed * (1 - drag) - _DT * force) / (1 + drag)
        x = x + _DT * speed
        plastic = np.clip(plastic + (1 - hardening) * omega**2 * _DT * speed, -limit, limit)
        peak = np.maximum(peak, np.abs(x))
    return np.asarray(omega**2 * peak)
