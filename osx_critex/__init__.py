"""Critical earthquake excitations and failure probabilities for OpenSees models.

``run`` does what ``osx-critex run`` does. The packages ``motion``, ``hazard``, ``vibration``,
``reliability``, ``fe`` and ``critical`` are each usable alone.
"""

import importlib
from typing import TYPE_CHECKING, Any

from osx_critex.errors import AnalysisError, CritexError, InputError

if TYPE_CHECKING:
    from osx_critex.api import Result, check, load_result, run

__all__ = ["AnalysisError", "CritexError", "InputError", "Result", "check", "load_result", "run"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: workers and `--help` import this package and need none of it.
    if name in __all__:
        return getattr(importlib.import_module("osx_critex.api"), name)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("osx_critex")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
