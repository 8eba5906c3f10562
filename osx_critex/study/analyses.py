"""What a study's transient analyses cost, how they are solved, and how some of them ended."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from osx_critex.critical.transient.verification import FEWEST
from osx_critex.fe.execution import Executor
from osx_critex.fe.execution.forecast import Stage
from osx_critex.fe.solver import Setting
from osx_critex.fe.transient import GroundMotion, TransientTask
from osx_critex.fe.trial import try_analysis
from osx_critex.progress import spoken_time
from osx_critex.study.setup import Setup

MOST_UNRESOLVED = 0.25
"""The largest share of a probability that may rest on analyses that failed short of a capacity."""

ANALYSES_FAILED = "too many FE analyses failed"


@dataclass(frozen=True)
class Analyses:
    """The ``settings`` with which OpenSees solves the setup's model; none if it is not asked to."""

    setup: Setup
    settings: dict[str, Setting]

    @classmethod
    def forecast(
        cls, setup: Setup, executor: Executor, motion: GroundMotion, stages: Sequence[Stage]
    ) -> "Analyses":
        """Time a part of one typical motion, and tell whoever waits what these stages will take."""
        task = TransientTask(setup.model, setup.inputs, setup.responses, motion)
        trial = try_analysis(executor, task)
        executor.expect(stages, trial.seconds)
        return cls(setup, trial.settings)

    @property
    def data(self) -> dict[str, Any]:
        """``solver`` and ``collapse`` of result.json."""
        if not self.settings:
            return {}
        collapse = self.setup.collapse
        solver = {
            part: {"arguments": one.words, "source": one.source, "remark": one.remark or None}
            for part, one in self.settings.items()
        }
        limits = {"drift": collapse.drift, "displacement": collapse.displacement}
        return {"solver": solver, "collapse": limits}

    @property
    def assumptions(self) -> list[str]:
        if not self.settings:
            return []
        parts = ", ".join(
            f"{one} ({'chosen for it' if one.source == 'automatic' else f'from the {one.source}'})"
            for one in self.settings.values()
        )
        passed_over = [one.remark for one in self.settings.values() if one.source == "automatic"]
        reasons = "".join(f"; {remark}" for remark in passed_over if remark)
        notes = [f"OpenSees solves the model with {parts}{reasons}."]
        if not self.setup.description.linear:
            notes.append(
                f"The structure has collapsed once {self._limits}. The analysis stops there and "
                "counts as a failure; [collapse] sets the limits."
            )
        if any(response.residual for response in self.setup.responses):
            notes.append("A residual drift is the centre of the free vibration after the motion.")
        return notes

    @property
    def warnings(self) -> list[str]:
        """Of the study's own settings."""
        own = (one for one in self.settings.values() if one.source == "study")
        return [f"[model.solver]: {one.remark}" for one in own if one.remark]

    def collapses(self, count: int, samples: int) -> list[str]:
        """The warning that so many of the simulated motions brought the structure down."""
        if not count:
            return []
        return [
            f"The structure collapsed in {count:,} of {samples:,} motions, where {self._limits}. "
            "They count as failures, and are left out of standard deviations and mean peaks."
        ]

    @property
    def _limits(self) -> str:
        return self.setup.collapse.spoken(self.setup.model.units.length_name)


def breakdowns(reasons: Sequence[str]) -> str:
    """The sentence that opens a warning of analyses that failed while the structure stood."""
    ((reason, _),) = Counter(reasons).most_common(1)
    return f"{len(reasons):,} FE analyses failed numerically, for instance: {reason}."


def collapse_sentence(collapses: int, samples: int) -> str:
    """For the verdict; empty if there were none."""
    return f" The structure collapses in {collapses:,} of {samples:,}." if collapses else ""


def endings_block(failed: int, collapses: int, samples: int) -> dict[str, Any]:
    """The keys of ``verification`` on analyses that ended early; ``samples`` were drawn plainly."""
    return {
        "failed_analyses": failed,
        "collapses": collapses,
        "collapse_probability": collapses / samples,
    }


def unresolved(failed: int, shown: float, probability: float) -> str:
    """For the verdict, where analyses that failed short of a capacity raise the probability.

    >>> unresolved(6, 0.0, 0.3)
    ' It counts 6 numerical failures; by the peaks that they had reached it would be 0.'
    >>> unresolved(1, 0.3, 0.3)
    ''
    """
    if not failed or f"{shown:.2g}" == f"{probability:.2g}":
        return ""
    many = failed > 1
    return (
        f" It counts {failed:,} numerical failure{'s' * many}; by the peaks that "
        f"{'they' if many else 'this one'} had reached it would be {shown:.2g}."
    )


def too_few_motions(executor: Executor) -> str:
    """Why there is no probability yet, and the budget that would give one."""
    needed = f"at least {FEWEST} analyses"
    if (seconds := executor.seconds_for(FEWEST)) is not None:
        needed += f", which take about {spoken_time(seconds)}"
    return (
        f"{executor.why_exhausted} before there was a probability. That needs {needed}. Raise "
        "[budget] and run again: finished analyses are reused."
    )
