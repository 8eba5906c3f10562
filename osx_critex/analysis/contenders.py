"""Which of many responses deserve a design point, and an index for those that get none.

A design point costs hundreds of analyses, so only the responses nearest failure get one. The
simulation counts every response all the same.
"""

import numpy as np

from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import Problem, TransientProblem
from osx_critex.arrays import Array
from osx_critex.simulation import capacity_at

_MOST_LINEAR, _MOST_NONLINEAR = 4, 2
_PEAK_FACTOR = 2.5
_STANDARD = np.linspace(-12.0, 0.0, 1201)


def contenders(problem: TransientProblem, seen: Answer | None = None) -> list[int]:
    """In the study's order. Motions ``seen`` on the FE model correct its initial stiffness."""
    peaks, capacities = problem.structure.peaks, problem.structure.capacities
    most = _MOST_LINEAR if problem.structure.linear else _MOST_NONLINEAR
    if len(peaks) <= most:
        return peaks
    stds, static = problem.worst_linear_stds, problem.transfer.static
    if seen and seen.estimate and (reached := seen.estimate.reached) is not None:
        matrix = seen.candidate.matrix
        linear = np.sqrt([matrix.response(c).energy for c in problem.strong_sensitivities])
        moved = np.maximum(reached.mean(axis=1) - capacities.peaks(static, static), 0.0)
        stds = stds * moved / np.maximum(capacities.skews, 1.0) / _PEAK_FACTOR / linear
    indices = gaussian_indices(problem, stds)
    return sorted(sorted(peaks, key=lambda j: indices[j])[:most])


def nearest_on_initial_stiffness(problem: TransientProblem) -> int:
    """The response of smallest index if the model stayed linear."""
    if len(problem.structure.responses) == 1:
        return 0
    indices = gaussian_indices(problem, problem.worst_linear_stds)
    return int(np.argmin(np.where(problem.structure.steering, indices, np.inf)))


def gaussian_indices(problem: Problem, stds: Array) -> Array:
    """Each response's Hasofer-Lind index at one instant, if it were normal with this deviation."""
    capacities, static = problem.structure.capacities, problem.transfer.static
    levels = np.transpose([capacity_at(capacity, _STANDARD) for capacity in capacities])
    room = np.maximum(np.minimum(levels - static, levels / capacities.skews + static), 0.0)
    return np.asarray(np.hypot(_STANDARD[:, None], room / np.maximum(stds, 1e-150)).min(axis=0))
