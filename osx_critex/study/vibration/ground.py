"""The ground motion itself: its spectrum, its strength over time, and its principal axes."""

from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array, ComplexArray
from osx_critex.motion.components import correlation_of, principal_axes, rotation
from osx_critex.study import findings
from osx_critex.study.vibration.ensemble import Ensemble
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.vibration.first_passage import Moments
from osx_critex.vibration.moments import cross_moments, evolutionary_spectrum
from osx_critex.vibration.peaks import peak_statistics

_MAP_INSTANTS, _MAP_FREQUENCIES = 60, 125


def ground_part(problem: Problem, ensemble: Ensemble) -> Part:
    process, setup = problem.process, problem.setup
    spectrum = process.site.on(process.grid)
    history = cross_moments(_ground, process, setup.duration).history()
    to_axes = np.eye(len(problem.covariance))
    if problem.angle is not None:
        to_axes = rotation(problem.angle, len(to_axes))
    covariance = to_axes @ problem.covariance @ to_axes.T
    simulated = np.einsum("ai,ijt,bj->abt", to_axes, ensemble.ground_covariance, to_axes)
    excitation = {
        "band_hz": list(setup.excitation.band_hz),
        "duration": setup.duration,
        "bins": len(process.grid),
        "energy": spectrum.energy,
        "zero_crossing_rate": spectrum.zero_crossing_rate,
        "bandwidth": Moments.of(spectrum).bandwidth,
        "mean_peak_acceleration": peak_statistics(history).mean,
        "stationary": process.stationary,
        "modulation": process.modulation,
        "evolutionary": process.evolution is not None,
        "components": _components(problem, covariance, simulated.sum(axis=2)),
    }
    # A steady state's two instants would hide how the simulated strength varies.
    time = np.linspace(0.0, setup.duration, max(len(history.time), 101))
    stds = np.sqrt(np.outer(np.diag(covariance), np.interp(time, history.time, history.m0)))
    seen = [np.sqrt(np.interp(time, ensemble.time, row)) for row in np.einsum("aat->at", simulated)]
    tables = {
        "psd": findings.psd_table(spectrum),
        "ground_std": pd.DataFrame(
            {
                "time": time,
                **findings.numbered("std", stds),
                **findings.numbered("simulated", np.array(seen)),
            }
        ),
        "first_motion": findings.motion_table(
            ensemble.time, to_axes @ ensemble.first_ground, ensemble.first_responses
        ),
    }
    if not process.stationary:
        tables["evolutionary_psd"] = _evolutionary_table(problem)
    return Part(
        {"excitation": excitation}, tables, _assumptions(problem), _warnings(history.m0, problem)
    )


def _ground(omega: ComplexArray) -> ComplexArray:
    return np.ones_like(omega)[None, None]


def _components(problem: Problem, covariance: Array, simulated: Array) -> dict[str, Any]:
    """Along the model's own axes; a lone component without an angle is along its direction."""
    excitation = problem.setup.excitation
    upright = excitation.upright
    axes = [*(axis for axis in (1, 2, 3) if axis != upright), upright]
    if problem.angle is None:
        axes = [1, 2] if len(covariance) == 2 else [excitation.direction]
    principal = principal_axes(covariance)
    return {
        "axes": axes[: len(covariance)],
        "variance_ratios": np.diag(covariance),
        "correlation": correlation_of(covariance),
        "simulated_correlation": correlation_of(simulated),
        "principal_variance_ratios": principal.variances,
        "principal_axes": principal.axes.T,
    }


def _evolutionary_table(problem: Problem) -> pd.DataFrame:
    grid = problem.process.grid
    time, density = evolutionary_spectrum(
        _ground, problem.process, problem.setup.duration, _MAP_INSTANTS
    )
    edges = np.linspace(*problem.setup.band, _MAP_FREQUENCIES + 1)
    tops = np.concatenate([edges[:1], grid.omega + grid.d_omega / 2])
    below = np.pad(np.cumsum(density[0, 0] * grid.d_omega, axis=1), ((0, 0), (1, 0)))
    means = [np.diff(np.interp(edges, tops, row)) / np.diff(edges) for row in below]
    omega, instant = np.meshgrid((edges[1:] + edges[:-1]) / 2, time)
    return pd.DataFrame({"time": instant.ravel(), "omega": omega.ravel(), "psd": np.ravel(means)})


def _assumptions(problem: Problem) -> list[str]:
    process = problem.process
    if process.stationary:
        notes = [
            "The ground motion is a stationary Gaussian process, and the structure is in its "
            "steady state from the first instant."
        ]
    else:
        notes = [
            f"The ground motion is a Gaussian process, modulated {process.modulation} its filter, "
            "and the structure starts from rest."
        ]
    if np.count_nonzero(problem.covariance) > 1:
        notes.append("The components share one spectral shape and one modulation.")
    if problem.angle is not None:
        notes.append(f"The model's axis {problem.setup.excitation.upright} is upright.")
    return notes


def _warnings(variance: Array, problem: Problem) -> list[str]:
    envelope, duration = problem.process.envelope, problem.setup.duration
    if envelope is None or variance[-1] < 0.25 * variance.max():
        return []
    if envelope.energy(4 * duration) < 1.05 * envelope.energy(duration) or envelope(1e6) > 0:
        return []
    return [
        f"The shaking is still strong when the observation ends at {duration:g} s, so later peaks "
        "are left out. Lengthen the duration if the whole earthquake is meant."
    ]
