"""Lateral stiffness and first period, for many variants of a model at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError
from osx_critex.fe.execution import Executor, Lost
from osx_critex.fe.journal import Journal

_COMMANDS_A_TASK = 5000


@dataclass(frozen=True, eq=False)
class Lateral:
    """For each journal: force over displacement in its units, and the first period (s).

    Both are of the tangent in the starting state. A model with no mass has a period of NaN. One
    that cannot stand has NaN for both, and says why in ``reasons``, which is "" for the others.
    """

    stiffness: Array
    period: Array
    reasons: tuple[str, ...]


def lateral_properties(
    executor: Executor, journals: Sequence[Journal], node: int, dof: int, label: str = ""
) -> Lateral:
    """Push each model at ``node`` along ``dof`` (from 1), and find its first mode."""
    from osx_critex.fe.worker.static import push_each

    if not journals:
        return Lateral(np.zeros(0), np.zeros(0), ())
    size = max(_COMMANDS_A_TASK // max(len(journals[0].commands), 1), 1)
    tasks = [(tuple(journals[i : i + size]), node, dof) for i in range(0, len(journals), size)]
    rows: list[tuple[float, float, str]] = []
    for answer in executor.map(push_each, tasks, label=label):
        if isinstance(answer, Lost):
            raise AnalysisError(
                f"a static analysis of {journals[0].name} was lost: {answer.reason}."
            )
        rows += answer
    stiffness, period, reasons = zip(*rows, strict=True)
    return Lateral(np.array(stiffness), np.array(period), reasons)
