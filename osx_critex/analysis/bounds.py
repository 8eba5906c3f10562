"""What bounds from records, from a code or from a table say of the ground motion."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.findings import Frozen
from osx_critex.errors import InputError, about
from osx_critex.inputs import Bounds, DesignSpectrumTable, Excitation
from osx_critex.inputs.excitation import FROM_CODE
from osx_critex.motion import Envelope, Exponential, Iyengar, Record, Tabulated
from osx_critex.motion.compatible import Compatible, compatible_spectrum
from osx_critex.motion.records.bounds import record_bounds, shortest_record
from osx_critex.notes import Note, assumption, warning

USUAL_SPREAD, USUAL_SIGNIFICANT_DURATION = 1.5, 12.0

_LONGEST = 3600.0
_NEARLY_ALL, _FREE_VIBRATION = 0.998, 5.0  # of the energy; and s after the strong part
_CHECKED_PERIODS, _LARGEST_MISFIT = (0.1, 4.0), 0.1


class Timing(Frozen):
    envelope: Envelope | None
    duration: float
    notes: Sequence[Note] = ()


class SpectrumBounds(Frozen):
    """With the ``energy`` that they imply, and an ``ordinary`` spectrum between them.

    That is the records' mean, or the one that matches the code's up to the ``longest_period`` (s).
    """

    source: str
    lower: Tabulated | None
    upper: Tabulated | None
    energy: float | None = None
    ordinary: Tabulated | None = None
    spread: float | None = None
    longest_period: float = math.inf
    notes: Sequence[Note] = ()


def timing_of(excitation: Excitation, records: Sequence[Record]) -> Timing:
    """The study's own envelope and duration, or else those that its bounds call for."""
    table, duration, notes = excitation.envelope, excitation.duration, []
    envelope = table if table is None or isinstance(table, Envelope) else table.build()
    significant = excitation.significant_duration
    if significant is None and excitation.bounds_give_motion and not (envelope and duration):
        significant, note = _significant_duration(excitation, records)
        notes = [note] * (envelope is None)
    if significant is not None:
        # A code asks much at long periods, where a sharp onset would set the ground drifting.
        shape = Iyengar if excitation.bounds == FROM_CODE else Exponential
        envelope = envelope or shape.of_significant_duration(significant)
        duration = duration or _until_quiet(envelope, significant)
    assert duration is not None
    if envelope is not None and not envelope.energy(duration) > 0:
        raise InputError("excitation.envelope is zero all through the duration. Lengthen it.")
    if table is None and envelope and duration < envelope.arrivals(0.95, _LONGEST):
        notes.append(warning("envelope-cut", duration=duration, significant=significant))
    return Timing(envelope, duration, notes)


def bounds_of(
    excitation: Excitation,
    records: Sequence[Record],
    code: DesignSpectrumTable | None,
    timing: Timing,
    context: Context,
) -> SpectrumBounds | None:
    if (asked := excitation.bounds) is None:
        return None
    with about("excitation.bounds"):
        if isinstance(asked, Bounds):
            return SpectrumBounds("table", *asked.build(context.find))
        assert timing.envelope is not None
        if asked == "records":
            found = record_bounds(records, excitation.band, timing.envelope.energy(timing.duration))
            count = sum(not record.vertical for record in records)
            notes = [warning("record-estimate", text=text) for text in found.warnings]
            notes.append(assumption("record-bounds", count=count))
            known = found.lower, found.upper, found.energy, found.mean
            return SpectrumBounds(asked, *known, notes=notes)
        assert code is not None
        fit = _compatible(code, excitation.band, timing.envelope, timing.duration)
    spread, matched = excitation.spread or USUAL_SPREAD, fit.spectrum
    lower, upper = matched.scaled(spread**-2), matched.scaled(spread**2)
    notes = [assumption("code-bounds", spread=spread), *_fit_notes(fit, code)]
    energy = matched.variance(excitation.band)
    return SpectrumBounds(FROM_CODE, lower, upper, energy, matched, spread, fit.periods[0], notes)


@lru_cache(maxsize=8)  # a sweep asks for the same again and again
def _compatible(
    code: DesignSpectrumTable, band: tuple[float, float], envelope: Envelope, duration: float
) -> Compatible:
    return compatible_spectrum(code.elastic, band, envelope, duration, code.period_range[1])


def _fit_notes(fit: Compatible, code: DesignSpectrumTable) -> Iterator[Note]:
    yield assumption("fitted-periods", shortest=fit.periods[-1], longest=fit.periods[0])
    if code.kind == "standard-2800":
        yield assumption("standard-2800")
    checked = (_CHECKED_PERIODS[0] <= fit.periods) & (fit.periods <= _CHECKED_PERIODS[1])
    misfits = np.abs(fit.ratios - 1) * checked
    if misfits[worst := int(misfits.argmax())] > _LARGEST_MISFIT:
        yield warning("code-misfit", ratio=fit.ratios[worst], period=fit.periods[worst])


def _significant_duration(excitation: Excitation, records: Sequence[Record]) -> tuple[float, Note]:
    if excitation.bounds == FROM_CODE:
        seconds = USUAL_SIGNIFICANT_DURATION
        return seconds, assumption("usual-duration", seconds=seconds)
    record, seconds = shortest_record(records)
    return seconds, assumption("shortest-record", record=record.label, seconds=seconds)


def _until_quiet(envelope: Envelope, significant: float) -> float:
    """Whole seconds. An envelope that never dies away is followed for as long as a boxcar needs."""
    strong, nearly_all = envelope.arrivals([0.95, _NEARLY_ALL], _LONGEST)
    if nearly_all > 0.9 * _LONGEST:
        return float(math.ceil(significant / 0.9))
    return float(math.ceil(max(nearly_all, strong + _FREE_VIBRATION)))
