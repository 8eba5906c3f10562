"""Modal combination, beside the integral of the FE model's own frequency response."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from osx_critex.analysis.findings import Frozen, Part
from osx_critex.analysis.tables import numbered
from osx_critex.analysis.vibration.problem import VibrationProblem
from osx_critex.notes import assumption
from osx_critex.vibration import Modes, combine_modes
from osx_critex.vibration.modal import effective_damping

_MOST_MODES = 20
_MATTERS = 1e-3
_UNDAMPED = 1e-5


class CombinedStds(Frozen):
    name: str
    exact: float
    complete: float
    cqc: float
    srss: float


class ModalCombination(Part):
    modal_combination: Sequence[CombinedStds]


def modes_of(problem: VibrationProblem) -> ModalCombination | None:
    """Nothing for a model whose own modes have no damping, as with nonlinear dampers alone."""
    numbers, modes = _modes_that_matter(problem)
    if (modes.zeta[modes.omega < problem.earthquake.band[1]] <= _UNDAMPED).any():
        return None
    duration = problem.earthquake.duration
    combinations = combine_modes(modes, problem.process, duration, problem.covariance)
    rows = []
    for index, found in enumerate(combinations):
        histories = problem.history(index), found.complete, found.cqc, found.srss
        stds = (history.strongest.std for history in histories)
        rows.append(CombinedStds(problem.structure.responses[index].name, *stds))
    columns = {
        "mode": numbers,
        "period": 2 * np.pi / modes.omega,
        "damping": modes.zeta,
        "equivalent_damping": effective_damping(modes, problem.process, duration),
        **numbered("std", (found.alone for found in combinations)),
        **numbered("share", (found.shares for found in combinations)),
    }
    notes = [] if problem.transfer.modes.classical else [assumption("coupled-modes")]
    return ModalCombination(rows, notes=notes, tables={"modes": pd.DataFrame(columns)})


def _modes_that_matter(problem: VibrationProblem) -> tuple[list[int], Modes]:
    """Those that give some response most, by their steady states; and their numbers from 1."""
    found, grid = problem.transfer.modes, problem.process.grid
    omega, zeta = 2 * np.pi / found.periods, np.maximum(found.damping_ratios, _UNDAMPED)
    factors = np.swapaxes(found.per_metre, 1, 2)
    gains = np.abs(Modes(omega, zeta, factors).oscillators(grid.omega.astype(complex))[0]) ** 2
    weights = np.einsum("rmk,kl,rml->rm", factors, problem.covariance, factors)
    stds = np.sqrt(np.abs(weights) * (gains @ problem.process.site.on(grid).variances))
    rank = (stds / np.maximum(stds.max(axis=1, keepdims=True), np.finfo(float).tiny)).max(axis=0)
    count = np.clip(np.count_nonzero(rank > _MATTERS), 1, _MOST_MODES)
    kept = np.sort(np.argsort(-rank, kind="stable")[:count])
    return (kept + 1).tolist(), Modes(omega[kept], zeta[kept], factors[:, kept])
