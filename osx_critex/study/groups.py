"""What a study says of its groups of supports, and what its result says back."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import distinct_constraints
from osx_critex.critical.worst import require_feasible
from osx_critex.errors import InputError
from osx_critex.motion.harmonic import HarmonicSeries
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.study import findings
from osx_critex.study.result import Result
from osx_critex.study.schema.supports import CoherenceTable
from osx_critex.study.setup import Setup

_INSTANTS = 120
_NEAR_EDGE = 1.25
_LARGE_DISPLACEMENT = 0.3


def coherence_bounds(setup: Setup) -> CoherenceBounds:
    """The bounds of ``[excitation.coherence]``; without that table, none."""
    return (setup.excitation.coherence or CoherenceTable()).build(setup.excitation.support)


def support_constraints(setup: Setup) -> tuple[Constraints, ...]:
    """Each input's constraints; refuses what several groups of supports cannot be given."""
    groups = setup.excitation.support
    if len(groups) > 1 and setup.band[0] <= 0:
        raise InputError(
            "excitation.band_hz starts at 0, where supports that move differently drift apart "
            "without bound. Start it at the lowest frequency that matters, as in [0.5, 25.0]."
        )
    nodes = [node for group in groups for node in set(group.nodes)]
    if len(set(nodes)) < len(nodes):
        twice = max(nodes, key=nodes.count)
        raise InputError(f"excitation.support: node {twice} is in two groups. Keep it in one.")
    constraints = []
    for number, group in enumerate(groups, 1):
        try:
            if setup.given_spectrum is not None and (unused := set(group.own) - {"energy"}):
                raise InputError(f"{min(unused)} has no effect on a given spectrum. Remove it.")
            constraints.append(group.constraints(setup.constraints))
            if group.own:
                require_feasible(constraints[-1])
        except InputError as error:
            raise InputError(f"excitation.support[{number}]: {error}") from None
    if setup.given_spectrum is None:
        distinct_constraints(constraints, coherence_bounds(setup))
    return tuple(constraints) or (setup.constraints,) * len(setup.inputs)


def given_autos(setup: Setup, grid: Grid) -> list[Spectrum]:
    """The given spectrum at each input, scaled to a group's own energy where it has one."""
    assert setup.given_spectrum is not None
    return [
        setup.given_spectrum.scaled(own.energy / setup.constraints.energy).on(grid)
        for own in support_constraints(setup)
    ]


def with_supports(result: Result, setup: Setup, matrix: SpectralMatrix) -> Result:
    """The result with ``supports`` and ``spectral_matrix.csv``, if the study has groups."""
    if not setup.excitation.support:
        return result
    constraints, moves = support_constraints(setup), _displacement_sensitivity(setup, matrix.grid)
    alone, searched = np.eye(matrix.inputs), setup.given_spectrum is None
    groups = [
        {
            "nodes": list(group.nodes),
            **({"constraints": own.given} if searched else {}),
            "attained": own.attained(matrix.auto(j)),
            "displacement_std": _largest_std(moves, _combined(matrix, alone[j])),
        }
        for j, (group, own) in enumerate(zip(setup.excitation.support, constraints, strict=True))
    ]
    pairs = [
        {
            "groups": [j + 1, k + 1],
            "displacement_std": _largest_std(moves, _combined(matrix, alone[j] - alone[k])),
        }
        for j, k in combinations(range(matrix.inputs), 2)
    ]
    data = {
        **result.data,
        "supports": {"groups": groups, "pairs": pairs},
        "assumptions": [*result["assumptions"], *_assumptions(setup)],
        "warnings": [*result["warnings"], *_warnings(setup, matrix, pairs)],
    }
    if searched:
        data["excitation"] = {**result["excitation"], "constraints": constraints[0].given}
    tables = {**result.tables, "spectral_matrix": _matrix_table(matrix)}
    return replace(result, data=data, tables=tables)


def _combined(matrix: SpectralMatrix, weights: Array) -> Spectrum:
    """The spectrum of a weighted sum of the groups' accelerations."""
    return matrix.response(np.outer(weights, np.ones(len(matrix.grid))).astype(complex))


def _displacement_sensitivity(setup: Setup, grid: Grid) -> ComplexArray:
    """Each harmonic's ground displacement at a few instants, [instants, bins]."""
    time = np.linspace(0.0, setup.duration, _INSTANTS + 1)
    picks = np.eye(len(time))
    return HarmonicSeries(grid, time, setup.envelope).sensitivity(0 * picks, displacement=picks)


def _largest_std(sensitivity: ComplexArray, spectrum: Spectrum) -> float:
    return float(np.sqrt((np.abs(sensitivity) ** 2 @ spectrum.variances).max()))


def _matrix_table(matrix: SpectralMatrix) -> pd.DataFrame:
    autos = np.array([matrix.auto(j).psd for j in range(matrix.inputs)])
    columns = {"omega": matrix.grid.omega, "d_omega": matrix.grid.d_omega}
    columns |= findings.numbered("psd", autos)
    coherence, phase = matrix.coherence, matrix.phase
    for j, k in combinations(range(matrix.inputs), 2):
        columns[f"coherence_{j + 1}_{k + 1}"] = coherence[:, j, k]
        columns[f"phase_{j + 1}_{k + 1}"] = phase[:, j, k]
    return pd.DataFrame(columns)


def _assumptions(setup: Setup) -> list[str]:
    if len(setup.inputs) < 2:
        return []
    assumptions = ["Displacements are relative to the mean motion of the groups of supports."]
    if setup.given_spectrum is not None:
        assumptions.append(
            "Every group has the given spectrum; their coherence and phase are the worst that "
            "[excitation.coherence] allows."
        )
    if setup.envelope is not None:
        assumptions.append(
            "Each support's velocity dies out with the envelope (Abbas and Manohar's eq. 9), so it "
            "is not zero at the start. The structure starts at rest relative to the supports' mean."
        )
    return assumptions


def _warnings(setup: Setup, matrix: SpectralMatrix, pairs: list[dict[str, Any]]) -> list[str]:
    bounds, warnings = coherence_bounds(setup), []
    if bounds.free_phase and 0 < bounds.lowest < bounds.highest:
        warnings.append(
            "coherence.min has no effect while the phase is free: coherent supports can still move "
            "against each other. Add max_phase, wave_velocity or min_wave_velocity."
        )
    widest = max(pairs, key=lambda pair: pair["displacement_std"], default=None)
    if widest is None or widest["displacement_std"] < 1e-6:
        return warnings
    first, second = (np.eye(matrix.inputs)[number - 1] for number in widest["groups"])
    omega = matrix.grid.omega
    variances = _combined(matrix, first - second).variances / omega**4
    share = variances[omega <= _NEAR_EDGE * setup.band[0]].sum() / variances.sum()
    opening = (
        f"Groups {widest['groups'][0]} and {widest['groups'][1]} move apart with a standard "
        f"deviation of {widest['displacement_std']:.2g} m"
    )
    if share > 0.5:
        warnings.append(
            f"{opening}, {share:.0%} of whose variance lies at the band's lower edge, "
            f"{setup.band[0] / (2 * math.pi):g} Hz. The result depends on that edge: check it "
            "against the site's ground displacements, or bound coherence and phase."
        )
    elif widest["displacement_std"] > _LARGE_DISPLACEMENT:
        warnings.append(f"{opening}. Check that the site's ground can move so far.")
    return warnings
