"""The ground motion itself: its spectrum, strength over time, axes and response spectra."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, Part
from osx_critex.analysis.tables import motion_table, numbered, psd_table
from osx_critex.analysis.vibration.ensemble import Ensemble
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical import resonance_grid
from osx_critex.inputs import Excitation
from osx_critex.motion.components import correlation_of, principal_axes, rotation
from osx_critex.notes import Note, assumption, warning
from osx_critex.vibration import Moments, cross_moments, peak_statistics
from osx_critex.vibration.moments import evolutionary_spectrum
from osx_critex.vibration.response_spectra import oscillators, response_spectra

_MAP_INSTANTS, _MAP_FREQUENCIES = 60, 125


class Components(Frozen):
    """Along the model's own ``axes``."""

    axes: Sequence[int]
    variance_ratios: Array
    correlation: Array
    simulated_correlation: Array
    principal_variance_ratios: Array
    principal_axes: Array


class GroundSummary(Part):
    band_hz: Sequence[float]
    duration: float
    bins: int
    energy: float
    zero_crossing_rate: float
    bandwidth: float
    mean_peak_acceleration: float
    stationary: bool
    modulation: str
    evolutionary: bool
    components: Components


def ground_of(
    problem: VibrationProblem, excitation: Excitation, ensemble: Ensemble
) -> GroundSummary:
    process, duration = problem.process, problem.earthquake.duration
    spectrum = process.site.on(process.grid)
    history = cross_moments(_ground, process, duration).history()
    to_axes = np.eye(len(problem.covariance))
    if problem.angle is not None:
        to_axes = rotation(problem.angle, len(to_axes))
    covariance = to_axes @ problem.covariance @ to_axes.T
    simulated = np.einsum("ai,ijt,bj->abt", to_axes, ensemble.ground_covariance, to_axes)
    # A steady state's two instants would hide how the simulated strength varies.
    time = np.linspace(0.0, duration, max(len(history.time), 101))
    stds = np.sqrt(np.outer(np.diag(covariance), np.interp(time, history.time, history.m0)))
    seen = [np.sqrt(np.interp(time, ensemble.time, row)) for row in np.einsum("aat->at", simulated)]
    strength = pd.DataFrame({"time": time, **numbered("std", stds), **numbered("simulated", seen)})
    first = motion_table(ensemble.time, to_axes @ ensemble.first_ground, ensemble.first_responses)
    psd = psd_table(spectrum, len(problem.structure.responses))
    tables = {"psd": psd, "ground_std": strength, "first_motion": first}
    if not process.stationary:
        tables["evolutionary_psd"] = _evolutionary_table(problem)
    return GroundSummary(
        excitation.band_hz,
        duration,
        len(process.grid),
        spectrum.energy,
        spectrum.zero_crossing_rate,
        Moments.of(spectrum).bandwidth,
        peak_statistics(history).mean,
        process.stationary,
        process.modulation,
        process.evolution is not None,
        _components(problem, excitation.direction, covariance, simulated.sum(axis=2)),
        notes=[*_notes(problem, history.m0)],
        tables=tables,
    )


def _ground(omega: ComplexArray) -> ComplexArray:
    return np.ones_like(omega)[None, None]


def _components(
    problem: VibrationProblem, direction: int, covariance: Array, simulated: Array
) -> Components:
    """A lone component without an angle is along its direction."""
    upright, principal = problem.earthquake.upright, principal_axes(covariance)
    axes = [*(axis for axis in (1, 2, 3) if axis != upright), upright]
    if problem.angle is None:
        axes = [1, 2] if len(covariance) == 2 else [direction]
    given = axes[: len(covariance)], np.diag(covariance), correlation_of(covariance)
    return Components(*given, correlation_of(simulated), principal.variances, principal.axes.T)


def _evolutionary_table(problem: VibrationProblem) -> pd.DataFrame:
    grid, duration = problem.process.grid, problem.earthquake.duration
    time, density = evolutionary_spectrum(_ground, problem.process, duration, _MAP_INSTANTS)
    edges = np.linspace(*problem.earthquake.band, _MAP_FREQUENCIES + 1)
    tops = np.concatenate([edges[:1], grid.omega + grid.d_omega / 2])
    below = np.pad(np.cumsum(density[0, 0] * grid.d_omega, axis=1), ((0, 0), (1, 0)))
    means = [np.diff(np.interp(edges, tops, row)) / np.diff(edges) for row in below]
    omega, instant = np.meshgrid((edges[1:] + edges[:-1]) / 2, time)
    return pd.DataFrame({"time": instant.ravel(), "omega": omega.ravel(), "psd": np.ravel(means)})


def _notes(problem: VibrationProblem, variance: Array) -> Iterator[Note]:
    process, envelope = problem.process, problem.process.envelope
    duration = problem.earthquake.duration
    modulated = assumption("modulated", modulation=process.modulation)
    yield assumption("steady-state") if process.stationary else modulated
    if np.count_nonzero(problem.covariance) > 1:
        yield assumption("shared-shape")
    if problem.angle is not None:
        yield assumption("upright", axis=problem.earthquake.upright)
    if envelope is None or variance[-1] < 0.25 * variance.max() or envelope(1e6) > 0:
        return
    if envelope.energy(4 * duration) >= 1.05 * envelope.energy(duration):
        yield warning("still-shaking", duration=duration)


class ResponseSpectra(Part):
    damping: float
    reliability: float


def spectra_of(problem: VibrationProblem) -> ResponseSpectra | None:
    analysis, process = problem.analysis, problem.process
    if (asked := analysis.response_spectrum) is None:
        return None
    periods, duration = np.unique(asked.periods), problem.earthquake.duration
    # A response from rest has no peak sharper than the duration allows.
    sharp = oscillators(periods, asked.damping) if process.stationary else []
    poles = np.array([*process.site.poles, *(system.pole for system in sharp)], dtype=complex)
    process = replace(process, grid=resonance_grid(problem.earthquake.band, poles, 0, duration))
    stated = asked.damping, analysis.reliability
    found = response_spectra(process, duration, periods, *stated, analysis.first_passage)
    columns = {"period": periods}
    for row, name in enumerate(("sd", "sv", "sa")):
        columns[name] = found.fractile[row]
        columns |= {f"{name}_mean": found.mean[row], f"{name}_std": found.std[row]}
    return ResponseSpectra(*stated, tables={"response_spectra": pd.DataFrame(columns)})
