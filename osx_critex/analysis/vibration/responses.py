"""Each response's moments, peak and chance of failure: by formula, and by simulation."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, IfAny, IfConverged, Inline, Part
from osx_critex.analysis.summaries import ResponseSummary
from osx_critex.analysis.tables import numbered, peak_quantiles
from osx_critex.analysis.vibration.ensemble import Ensemble, sample_fractile
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.motion import Boxcar
from osx_critex.notes import Note, assumption, phrase, warning
from osx_critex.simulation.capacity import centred, quadrature
from osx_critex.vibration import Moments, peaks
from osx_critex.vibration.equivalent import build_up_duration, equivalent_duration

_ROUGH = 0.1


class Peak(Frozen):
    mean: float
    std: float
    fractile: float | None
    standard_error: IfAny[float] = None


class ResponseStatistics(Frozen):
    summary: Inline[ResponseSummary]
    std: float
    strongest_at: float | None
    moments: tuple[float, float, float]
    zero_crossing_rate: float
    bandwidth: float
    equivalent_duration: float
    peak: Peak
    simulated_peak: Peak
    peak_factors: Mapping[str, Peak]
    build_up_duration: IfAny[float]
    failure_probability: IfConverged[float]


class Responses(Part):
    reliability: float
    responses: Sequence[ResponseStatistics]


def responses_of(problem: VibrationProblem, ensemble: Ensemble) -> Responses:
    found = [_statistics(problem, ensemble, j) for j in range(len(problem.structure.responses))]
    tables = {
        "moments": _moments_table(problem, ensemble),
        "peak_distribution": _distribution_table(problem, ensemble),
    }
    notes = [*_notes(problem, found)]
    return Responses(problem.analysis.reliability, found, notes=notes, tables=tables)


def _statistics(problem: VibrationProblem, ensemble: Ensemble, index: int) -> ResponseStatistics:
    reliability, model = problem.analysis.reliability, problem.analysis.first_passage
    history, static = problem.history(index), float(problem.transfer.static[index])
    peak, moments = peaks.peak_statistics(history, reliability, model, static), history.strongest
    duration = equivalent_duration(history, peak.fractile, model, static)
    return ResponseStatistics(
        ResponseSummary.of(problem.structure, problem.transfer, index),
        moments.std,
        None if history.steady else history.time[history.strongest_instant],
        (moments.m0, moments.m1, moments.m2),
        moments.crossing_rate,
        moments.bandwidth,
        duration,
        Peak(peak.mean, peak.std, peak.fractile),
        simulated_peak(ensemble, [index], reliability),
        _peak_factors(moments, duration, reliability),
        build_up_duration(history) if _builds_up(problem) else None,
        _chance(problem, index) if index in problem.limited and problem.structure.linear else None,
    )


def _chance(problem: VibrationProblem, index: int) -> float:
    history, model = problem.history(index), problem.analysis.first_passage
    capacities, static = problem.structure.capacities, float(problem.transfer.static[index])
    levels, weights = quadrature(capacities[index])
    if (skew := capacities.skews[index]) == 1:
        chances = history.peak_sf(levels, model, static)
    else:
        pairs = zip(*centred(levels, static, skew), strict=True)
        chances = np.ravel([history.peak_sf([half], model, offset) for half, offset in pairs])
    return min(float(weights @ chances), 1.0)


def _builds_up(problem: VibrationProblem) -> bool:
    """Whether this is the lecture's case: stationary shaking that starts on a structure at rest."""
    envelope = problem.process.envelope
    lasts = isinstance(envelope, Boxcar) and envelope.end >= problem.earthquake.duration
    return lasts and problem.process.evolution is None


def simulated_peak(ensemble: Ensemble, places: Sequence[int], reliability: float) -> Peak:
    """Of the largest of these responses. Only the fractile can count the motions that ended."""
    values = ensemble.peaks[list(places)].max(axis=0)
    std, fractile = values.std(ddof=1), sample_fractile(ensemble.with_ended(values), reliability)
    return Peak(values.mean(), std, fractile, std / math.sqrt(len(values)))


def _peak_factors(moments: Moments, duration: float, reliability: float) -> dict[str, Peak]:
    """The closed forms, for the strongest instant lasting the equivalent duration."""
    wide, narrow = peaks.davenport(moments, duration), peaks.der_kiureghian(moments, duration)
    asked = moments, duration, reliability
    return {
        "davenport": Peak(wide.mean, wide.std, peaks.poisson_fractile(*asked)),
        "der_kiureghian": Peak(narrow.mean, narrow.std, peaks.vanmarcke_fractile(*asked)),
    }


def _moments_table(problem: VibrationProblem, ensemble: Ensemble) -> pd.DataFrame:
    time = np.linspace(0.0, problem.earthquake.duration, max(len(problem.moments.time), 101))
    columns = {"time": time}
    for index, variances in enumerate(ensemble.variances):
        history = problem.history(index)
        for name in ("std", "crossing_rate", "bandwidth"):
            columns[f"{name}_{index + 1}"] = np.interp(time, history.time, getattr(history, name))
        columns[f"simulated_{index + 1}"] = np.sqrt(np.interp(time, ensemble.time, variances))
    return pd.DataFrame(columns)


def _distribution_table(problem: VibrationProblem, ensemble: Ensemble) -> pd.DataFrame:
    """Simulated quantiles, and each formula's chance of a smaller peak at each of them."""
    levels, quantiles = peak_quantiles(ensemble.with_ended(ensemble.peaks))
    columns = {
        f"{model}_{index + 1}": 1 - problem.history(index).peak_sf(quantiles[index], model, static)
        for index, static in enumerate(problem.transfer.static)
        for model in ("vanmarcke", "poisson")
    }
    return pd.DataFrame({"probability": levels, **numbered("peak", quantiles), **columns})


def formula_name(problem: VibrationProblem) -> Note:
    return phrase("peak-formula", model=problem.analysis.first_passage)


def _notes(problem: VibrationProblem, found: Sequence[ResponseStatistics]) -> Iterator[Note]:
    yield assumption("analytical-peaks", formula=formula_name(problem))
    if not problem.structure.linear:
        yield warning("moments-of-tangent")
        return
    for one in found:
        own, simulated, static = one.summary, one.simulated_peak, abs(one.summary.static)
        allowed = _ROUGH * (simulated.mean - static) + 2 * (simulated.standard_error or 0.0)
        if abs(one.peak.mean - simulated.mean) > allowed + 1e-9 * static:
            means = {"analytical": one.peak.mean, "simulated": simulated.mean}
            yield warning("analytical-peak-far", response=own.name, unit=own.unit, **means)
