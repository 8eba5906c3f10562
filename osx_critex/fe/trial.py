"""A few seconds of a transient analysis, to learn what one costs and how it is solved."""

from dataclasses import dataclass

from osx_critex.fe.execution import Executor
from osx_critex.fe.solver import Setting
from osx_critex.fe.transient import TransientTask


@dataclass(frozen=True)
class Trial:
    """About how many ``seconds`` the whole motion takes, and the ``settings`` of the analysis."""

    seconds: float
    settings: dict[str, Setting]


def try_analysis(executor: Executor, task: TransientTask) -> Trial:
    """It counts as no analysis of the budget."""
    from osx_critex.fe.worker.transient import trial_of

    return executor.call(trial_of, task, label="Timing an analysis")
