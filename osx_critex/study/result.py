"""A result as it is stored: the keys of ``result.json``, and its tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from osx_critex.reliability.standard import CONVERGED

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Keys(Mapping[str, Any]):
    """A read-only mapping whose keys are attributes too, all the way down."""

    data: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def __len__(self) -> int:
        return len(self.data)

    def __getattr__(self, key: str) -> Any:
        if key not in vars(self).get("data", ()):
            return object.__getattribute__(self, key)  # for its error, which may be a property's
        return _with_attributes(self.data[key])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.data]

    def __repr__(self) -> str:
        return repr(self.data)


def _with_attributes(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_attributes(item) for item in value]
    return Keys(value) if isinstance(value, dict) else value


@dataclass(frozen=True, eq=False, repr=False)
class Result(Keys):
    """``data`` is ``result.json``; ``tables[name]`` is ``name.csv``. See docs/results.md.

    ``files`` holds any other files, such as exported motions, by relative name.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Result, {self.status}: {self.data['verdict']}>"

    def __hash__(self) -> int:
        return hash(self.data.get("verdict"))

    @property
    def status(self) -> str:
        return str(self.data["status"])

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED
