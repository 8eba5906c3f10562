"""Where a model comes from."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Value = bool | int | float | str
Parameters = Mapping[str, Value]

TIMEOUT = 60.0
"""Seconds that one run of a script may take, unless the source says otherwise."""


@dataclass(frozen=True)
class ModelSource:
    """A ``.py``, ``.ipynb`` or ``.tcl`` file, or a callable, that builds an OpenSees model.

    ``function`` names a function or Tcl procedure of the script to call with ``arguments``.
    ``parameters`` replace its arguments or the script's top-level variables. ``which`` picks one
    of several models, from 1; without it the first with mass is taken. ``patterns`` are the tags
    of the load patterns that make up the starting state, where the loader is not to judge that.
    ``timeout`` is in seconds, for each run of the script.
    """

    script: str | os.PathLike[str] | Callable[..., object]
    function: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    parameters: Parameters = field(default_factory=dict)
    which: int | None = None
    patterns: tuple[int, ...] | None = None
    timeout: float = TIMEOUT

    @property
    def path(self) -> Path | None:
        """The script's file; a callable has none."""
        return None if callable(self.script) else Path(self.script).resolve()

    @property
    def folder(self) -> Path:
        """The folder in which the script believes that it runs."""
        return path.parent if (path := self.path) else Path.cwd()

    @property
    def name(self) -> str:
        """The script as messages name it."""
        if path := self.path:
            return path.name
        return f"{getattr(self.script, '__name__', type(self.script).__name__)}()"
