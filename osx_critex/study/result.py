"""What a study found: the keys of ``result.json``, and its tables."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

FORMAT = 1
CONVERGED = "converged"


@dataclass(frozen=True, eq=False)
class Result:
    """``data`` is ``result.json``; ``tables[name]`` is ``name.csv``. See docs/results.md.

    Every kind of study fills ``status`` (``"converged"``, or why not), ``verdict`` (the answer and
    its uncertainty in a sentence or two), ``assumptions`` (each approximation made) and
    ``warnings``. ``files`` holds any other files, such as exported motions, by relative name.
    """

    data: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def __repr__(self) -> str:
        return f"<Result, {self.status}: {self.data['verdict']}>"

    @property
    def status(self) -> str:
        return str(self.data["status"])

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED
