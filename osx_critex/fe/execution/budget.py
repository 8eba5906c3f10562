"""Limits on a run's work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from osx_critex.errors import AnalysisError, InputError

TASK_MINUTES = 60.0


@dataclass(frozen=True)
class Budget:
    """The most transient analyses and minutes for a run, and the minutes that mean a task hangs."""

    analyses: int | None = None
    minutes: float | None = None
    task_minutes: float = TASK_MINUTES

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if limit is not None and not limit > 0:
                raise InputError(f"the budget's {name} must be positive, not {limit}.")


class BudgetExceeded(AnalysisError):
    """The budget ran out; a driver catches this to return its best result so far.

    ``finished`` holds the values of the interrupted map's first tasks, in order and with no gap,
    so that a partial Monte Carlo sample does not favour the analyses that end soonest.
    """

    def __init__(self, message: str, finished: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.finished = list(finished)
