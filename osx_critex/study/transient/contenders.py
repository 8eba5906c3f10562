"""Which of many responses deserve a design point, and an index for those that get none.

A design point costs hundreds of analyses, so only the responses nearest failure get one. The
simulation counts every response all the same.
"""

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.capacity import capacity_at
from osx_critex.critical.simulated import Simulated
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study.transient.bench import Bench

_MOST_LINEAR, _MOST_NONLINEAR = 4, 2
_PEAK_FACTOR = 2.5
_STANDARD = np.linspace(-12.0, 0.0, 1201)


def contenders(bench: Bench, seen: tuple[SpectralMatrix, Simulated] | None = None) -> list[int]:
    """In the study's order. Motions ``seen`` on the FE model correct its initial stiffness."""
    setup = bench.setup
    peaks = [j for j, response in enumerate(setup.responses) if not response.residual]
    most = _MOST_LINEAR if setup.description.linear else _MOST_NONLINEAR
    if len(peaks) <= most:
        return peaks
    stds = bench.worst_linear_stds
    if seen is not None and (reached := seen[1].reached) is not None:
        linear = np.sqrt([seen[0].response(c).energy for c in bench.strong_sensitivities])
        static, skews = bench.initial.transfer.static, setup.capacities.skews
        moved = reached.mean(axis=1) - setup.capacities.peaks(static, static)
        stds = stds * np.maximum(moved, 0.0) / np.maximum(skews, 1.0) / _PEAK_FACTOR / linear
    indices = gaussian_indices(bench, stds)
    return sorted(sorted(peaks, key=lambda j: indices[j])[:most])


def nearest_on_initial_stiffness(bench: Bench) -> int:
    """The response of smallest index if the model stayed linear."""
    if len(bench.setup.responses) == 1:
        return 0
    indices = gaussian_indices(bench, bench.worst_linear_stds)
    return int(np.argmin(np.where(bench.setup.steering, indices, np.inf)))


def gaussian_indices(bench: Bench, stds: Array) -> Array:
    """Each response's Hasofer-Lind index at one instant, if it were normal with this deviation."""
    capacities, statics = bench.setup.capacities, bench.initial.transfer.static
    indices = []
    for capacity, skew, static, std in zip(
        capacities, capacities.skews, statics, stds, strict=True
    ):
        levels = capacity_at(capacity, _STANDARD)
        room = np.maximum(np.minimum(levels - static, levels / skew + static), 0.0)
        indices.append(np.hypot(_STANDARD, room / np.maximum(std, 1e-150)).min())
    return np.array(indices)
