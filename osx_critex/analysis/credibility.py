"""How a study's motions compare with real ones, by the measures that an engineer looks at."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from osx_critex.analysis.accelerograms import Accelerograms, usual_step
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen, IfAny, Part
from osx_critex.analysis.tables import numbered
from osx_critex.arrays import Array
from osx_critex.motion import Record, SpectralMatrix
from osx_critex.motion.fourier import fourier_integral
from osx_critex.motion.records.measures import intensities
from osx_critex.motion.records.response_spectrum import band_limited_spectra, response_spectrum
from osx_critex.notes import Note, phrase, warning
from osx_critex.simulation import Stream

PERIODS = np.geomspace(0.04, 8.0, 36)
_MOTIONS, _FEWEST, _MOST_VALUES = 60, 10, 1_000_000
_NOTABLE_DRIFT = 0.25
_LEVELS = 0.05, 0.5, 0.95


class Measure(Frozen):
    """The motions' 5%, 50% and 95% values, and the least and the largest of the records'.

    The median is ``outside`` those if it is so by two standard errors.
    """

    low: float
    median: float
    high: float
    records: tuple[float, float] | None
    outside: bool | None


class Amplification(Frozen):
    """One response's simulated median peak, and its ``ratio`` to the ``reference`` peak.

    That is the largest under the records, or the median under so many ``motions`` of the code's.
    There is no ratio where either is a collapse.
    """

    response: str
    over: str
    motions: int
    median: float
    reference: float
    ratio: float | None


class Credibility(Part):
    """Of so many ``motions``, corrected as exported ones are. Two components are pooled."""

    motions: int
    measures: Mapping[str, Measure]
    amplification: IfAny[Sequence[Amplification]] = None


def credibility(
    earthquake: Earthquake, matrix: SpectralMatrix, seed: int, *, yields: bool = False
) -> Credibility:
    """Of groups of supports, the first stands for all.

    A structure that ``yields`` is pushed one way by any net change of the ground's velocity.
    """
    dt = max(usual_step(earthquake), math.pi / 8 / earthquake.band[1])
    count = int(np.clip(_MOST_VALUES * dt / earthquake.duration, _FEWEST, _MOTIONS))
    matrix = matrix.split(matrix.grid.parts_for(earthquake.duration))
    drawn = Accelerograms(earthquake, matrix, min(dt, earthquake.duration / 50))
    inputs = [*zip(*drawn.samples(count, Stream.CREDIBILITY.rng(seed)), strict=True)]
    inputs = inputs[: len(earthquake.axes) or 1]
    records = [record for record in earthquake.records if not record.vertical]
    ours = pd.DataFrame(intensities(motion) for motions in inputs for motion in motions)
    theirs = pd.DataFrame(map(intensities, records))
    measures = {str(name): _measure(ours[name], theirs.get(name)) for name in ours}
    table = _spectra_table(earthquake, inputs, records)
    notes = [*_notes(measures)]
    notes += _drift_notes(earthquake, matrix, measures["pgv"].median) if yields else ()
    return Credibility(count, measures, notes=notes, tables={"credibility": table})


def _drift_notes(earthquake: Earthquake, matrix: SpectralMatrix, pgv: float) -> Iterator[Note]:
    if earthquake.envelope is None or earthquake.grouped:
        return
    gains = (
        np.abs(fourier_integral(earthquake.envelope, earthquake.duration, matrix.grid.omega)) ** 2
    )
    variance = max(gains @ matrix.auto(j).variances for j in range(matrix.inputs))
    speed = float(ndtri(0.75) * np.sqrt(variance))
    if (share := speed / pgv) > _NOTABLE_DRIFT:
        yield warning("ground-left-moving", speed=speed, share=share)


def _measure(ours: pd.Series, theirs: pd.Series | None) -> Measure:
    low, median, high = np.quantile(ours, _LEVELS).tolist()
    if theirs is None:
        return Measure(low, median, high, None, None)
    least, most = float(theirs.min()), float(theirs.max())
    beyond = max((ours < least).mean(), (ours > most).mean())
    return Measure(low, median, high, (least, most), bool(beyond > 0.5 + len(ours) ** -0.5))


def _notes(measures: Mapping[str, Measure]) -> Iterator[Note]:
    outside = [
        phrase("measure-outside", measure=phrase(name), median=own.median, records=own.records)
        for name, own in measures.items()
        if own.outside
    ]
    if outside:
        yield warning("unlike-records", measures=outside)


def _spectra_table(
    earthquake: Earthquake, inputs: Sequence[Sequence[Record]], records: Sequence[Record]
) -> pd.DataFrame:
    """``credibility.csv``: pseudo-accelerations in m/s²."""

    def spectra(motions: Sequence[Record]) -> Array:
        accelerations = np.array([motion.acceleration for motion in motions])
        return band_limited_spectra(accelerations, motions[0].dt, PERIODS, earthquake.band[1])

    levels = np.quantile([spectra(motions) for motions in inputs], _LEVELS, axis=2)
    columns = {"period": PERIODS, "design": np.full_like(PERIODS, math.nan)}
    if (code := earthquake.code) is not None:
        defined = (code.period_range[0] <= PERIODS) & (code.period_range[1] >= PERIODS)
        columns["design"] = np.where(defined, code.elastic(PERIODS), math.nan)
    for name, rows in zip(("low", "median", "high"), levels, strict=True):
        columns |= numbered(name, rows)
    real = (response_spectrum(record, PERIODS).pseudo_acceleration for record in records)
    return pd.DataFrame(columns | numbered("record", real))
