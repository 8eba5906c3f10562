"""Modal combination, beside the integral of the FE model's own frequency response."""

import numpy as np
import pandas as pd

from osx_critex.study import findings
from osx_critex.study.vibration.problem import Part, Problem
from osx_critex.vibration.modal import Modes, combine_modes, effective_damping

_MOST_MODES = 20
_MATTERS = 1e-3
_UNDAMPED = 1e-5


def modes_part(problem: Problem) -> Part:
    """Nothing for a model whose own modes have no damping, as with nonlinear dampers alone."""
    numbers, modes = _modes_that_matter(problem)
    if (modes.zeta[modes.omega < problem.setup.band[1]] <= _UNDAMPED).any():
        return Part()
    duration = problem.setup.duration
    combinations = combine_modes(modes, problem.process, duration, problem.covariance)
    rows = [
        {
            "name": response.name,
            "exact": problem.history(index).strongest.std,
            "complete": found.complete.strongest.std,
            "cqc": found.cqc.strongest.std,
            "srss": found.srss.strongest.std,
        }
        for index, (response, found) in enumerate(
            zip(problem.setup.responses, combinations, strict=True)
        )
    ]
    table = pd.DataFrame(
        {
            "mode": numbers,
            "period": 2 * np.pi / modes.omega,
            "damping": modes.zeta,
            "equivalent_damping": effective_damping(modes, problem.process, duration),
            **findings.numbered("std", np.array([found.alone for found in combinations])),
            **findings.numbered("share", np.array([found.shares for found in combinations])),
        }
    )
    notes = []
    if not problem.transfer.modes.classical:
        notes.append(
            "The model's damping couples its modes. Modal combination leaves that out; the other "
            "results do not."
        )
    return Part({"modal_combination": rows}, {"modes": table}, notes)


def _modes_that_matter(problem: Problem) -> tuple[list[int], Modes]:
    """Those that give some response most, by their steady states; and their numbers from 1."""
    found = problem.transfer.modes
    every = Modes(
        2 * np.pi / found.periods,
        np.maximum(found.damping_ratios, _UNDAMPED),
        np.swapaxes(found.per_metre, 1, 2),
    )
    grid = problem.process.grid
    gains = np.abs(every.oscillators(grid.omega.astype(complex))[0]) ** 2
    weights = np.einsum(
        "rmk,kl,rml->rm", every.participation, problem.covariance, every.participation
    )
    stds = np.sqrt(np.abs(weights) * (gains @ problem.process.site.on(grid).variances))
    rank = (stds / np.maximum(stds.max(axis=1, keepdims=True), np.finfo(float).tiny)).max(axis=0)
    count = np.clip(np.count_nonzero(rank > _MATTERS), 1, _MOST_MODES)
    kept = np.sort(np.argsort(-rank, kind="stable")[:count])
    modes = Modes(every.omega[kept], every.zeta[kept], every.participation[:, kept])
    return (kept + 1).tolist(), modes
