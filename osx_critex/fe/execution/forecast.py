"""What a study's analyses should cost, and how much of that is left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from osx_critex.fe.execution.budget import Budget
from osx_critex.progress import spoken_time


class Stage(NamedTuple):
    """So many analyses, which can all run at once if ``parallel``."""

    label: str
    analyses: int
    parallel: bool = True


@dataclass(frozen=True)
class Forecast:
    """The ``stages`` of a study on so many ``workers``, at ``seconds_each`` for an analysis."""

    stages: tuple[Stage, ...]
    seconds_each: float
    workers: int
    budget: Budget

    @property
    def analyses(self) -> int:
        return sum(stage.analyses for stage in self.stages)

    @property
    def seconds(self) -> float:
        return seconds_for(self.stages, self.seconds_each, self.workers)

    @property
    def first_seconds(self) -> float:
        """Until the first stage is done."""
        return seconds_for(self.stages[:1], self.seconds_each, self.workers)

    def __str__(self) -> str:
        each, first = self.seconds_each, self.stages[0]
        seconds = 60 * (self.budget.minutes or math.inf)
        stages = within(self.stages, self.budget.analyses, seconds, each, self.workers)
        affordable = sum(stage.analyses for stage in stages)
        limit = f" The budget allows about {affordable:,}." if affordable < self.analyses else ""
        return (
            f"One analysis takes about {f'{each:.2g} s' if each < 10 else spoken_time(each)}. "
            f"The whole study needs about {self.analyses:,}, or {spoken_time(self.seconds)} on "
            f"{self.workers} worker{'s' * (self.workers > 1)}; the first {first.analyses:,} give "
            f"an answer in {spoken_time(self.first_seconds)}.{limit}"
        )


def seconds_for(stages: Sequence[Stage], seconds_each: float, workers: int) -> float:
    """The time that they take, one after another."""
    return seconds_each * sum(stage.analyses / _at_once(stage, workers) for stage in stages)


def within(
    stages: Sequence[Stage], analyses: float | None, seconds: float, each: float, workers: int
) -> list[Stage]:
    """As much of them as so many ``analyses`` and ``seconds`` allow."""
    allowed, left = [], math.inf if analyses is None else analyses
    for stage in stages:
        pace = max(each, 1e-9) / _at_once(stage, workers)
        count = int(max(min(stage.analyses, left, seconds / pace), 0))
        allowed.append(stage._replace(analyses=count))
        if count < stage.analyses:
            break
        left, seconds = left - count, seconds - count * pace
    return allowed


def _at_once(stage: Stage, workers: int) -> int:
    return max(min(workers, stage.analyses), 1) if stage.parallel else 1


class Schedule:
    """A forecast's stages as they turn out. Positions count the executor's analyses."""

    def __init__(self, stages: Sequence[Stage], position: int) -> None:
        self._ahead, self._since = list(stages), position
        self.start = position

    @property
    def label(self) -> str:
        """Of the stage under way."""
        return self._ahead[0].label

    def begin(self, stage: Stage, position: int) -> None:
        """Stages before this one are over; one that was not foreseen comes before them."""
        labels = [one.label for one in self._ahead]
        later = labels.index(stage.label) + 1 if stage.label in labels else 1
        self._ahead, self._since = [stage, *self._ahead[later:]], position

    def left(self, position: int) -> list[Stage]:
        """A stage that has overrun is taken to need a tenth more."""
        (now, *later), done = self._ahead, position - self._since
        more = now.analyses - done if done <= now.analyses else done // 10
        return [now._replace(analyses=more), *later]
