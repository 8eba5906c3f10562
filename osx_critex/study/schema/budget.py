"""The ``[budget]`` table."""

from pydantic import Field

from osx_critex.fe.execution.budget import TASK_MINUTES, Budget
from osx_critex.study.schema.base import Table


class BudgetTable(Table):
    """Limits on the FE work. A run that reaches one gives its best result so far, marked so."""

    analyses: int | None = Field(
        None, ge=1, description="The most transient analyses, stored ones included."
    )
    minutes: float | None = Field(
        None, gt=0, description="Transient analyses stop so long after the run starts, minutes."
    )
    task_minutes: float = Field(
        TASK_MINUTES,
        gt=0,
        description="A worker that spends longer on one task is taken to hang, minutes.",
    )

    def build(self) -> Budget:
        """The limits as the executor takes them."""
        return Budget(self.analyses, self.minutes, self.task_minutes)
