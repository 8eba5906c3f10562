"""The one seam for FE work: pure functions mapped over worker processes, here or on a cluster."""

from osx_critex.fe.execution.budget import Budget, BudgetExceeded
from osx_critex.fe.execution.executor import Executor, open_executor
from osx_critex.fe.execution.processes import Lost

__all__ = ["Budget", "BudgetExceeded", "Executor", "Lost", "open_executor"]
