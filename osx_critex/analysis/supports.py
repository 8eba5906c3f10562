"""How the groups of supports move under a study's spectral matrix."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen, IfAny, Part
from osx_critex.analysis.tables import matrix_table
from osx_critex.arrays import Array
from osx_critex.motion import HarmonicSeries, SpectralMatrix, Spectrum
from osx_critex.notes import Note, assumption, warning

_INSTANTS = 120
_NEAR_EDGE = 1.25
_LARGE_DISPLACEMENT = 0.3


class SupportGroup(Frozen):
    nodes: Sequence[int]
    constraints: IfAny[Mapping[str, float]]
    attained: Mapping[str, float]
    displacement_std: float


class SupportPair(Frozen):
    """Two groups, from 1, and how far they move apart."""

    groups: tuple[int, int]
    displacement_std: float


class Supports(Part):
    groups: Sequence[SupportGroup]
    pairs: Sequence[SupportPair]


def supports_of(earthquake: Earthquake, matrix: SpectralMatrix) -> Supports | None:
    """Unless all supports move alike."""
    if not earthquake.inputs[0].nodes:
        return None
    time, alone = np.linspace(0.0, earthquake.duration, _INSTANTS + 1), np.eye(matrix.inputs)
    picks, series = np.eye(len(time)), HarmonicSeries(matrix.grid, time, earthquake.envelope)
    moves = np.abs(series.sensitivity(0 * picks, displacement=picks)) ** 2  # [instants, bins]

    def largest_std(weights: Array) -> float:
        return float(np.sqrt((moves @ _combined(matrix, weights).variances).max()))

    groups = [
        SupportGroup(
            one.nodes,
            own.given if earthquake.searched else None,
            own.attained(matrix.auto(j)),
            largest_std(alone[j]),
        )
        for j, (one, own) in enumerate(zip(earthquake.inputs, earthquake.constraints, strict=True))
    ]
    pairs = [
        SupportPair((j + 1, k + 1), largest_std(alone[j] - alone[k]))
        for j, k in combinations(range(matrix.inputs), 2)
    ]
    widest = max(pairs, key=lambda pair: pair.displacement_std, default=None)
    notes = [*_notes(earthquake, matrix, widest)] if widest else []
    return Supports(groups, pairs, notes=notes, tables={"spectral_matrix": matrix_table(matrix)})


def _combined(matrix: SpectralMatrix, weights: Array) -> Spectrum:
    """The spectrum of a weighted sum of the groups' accelerations."""
    return matrix.response(np.outer(weights, np.ones(len(matrix.grid))).astype(complex))


def _notes(earthquake: Earthquake, matrix: SpectralMatrix, widest: SupportPair) -> Iterator[Note]:
    bounds, omega, edge = earthquake.coherence, matrix.grid.omega, earthquake.band[0]
    yield assumption("relative-to-supports")
    if not earthquake.searched:
        yield assumption("given-at-supports")
    if earthquake.envelope is not None:
        yield assumption("support-velocity")
    if bounds.free_phase and 0 < bounds.lowest < bounds.highest:
        yield warning("free-phase")
    if (std := widest.displacement_std) < 1e-6:
        return
    first, second = (np.eye(matrix.inputs)[number - 1] for number in widest.groups)
    variances = _combined(matrix, first - second).variances / omega**4
    if (share := variances[omega <= _NEAR_EDGE * edge].sum() / variances.sum()) > 0.5:
        hertz = edge / (2 * math.pi)
        yield warning("band-edge", groups=widest.groups, std=std, share=share, edge=hertz)
    elif std > _LARGE_DISPLACEMENT:
        yield warning("supports-far-apart", groups=widest.groups, std=std)
