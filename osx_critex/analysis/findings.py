"""What studies find, as frozen values. Their fields are the keys of ``result.json``.

A field's annotation tells the writer when to leave it out; see docs/results.md for the meanings.
"""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from enum import Enum
from typing import Annotated, TypeVar, dataclass_transform

import pandas as pd

from osx_critex.inputs import Study
from osx_critex.notes import Note
from osx_critex.reliability.standard import CONVERGED

T = TypeVar("T")
Written = Enum("Written", "IF_ANY IF_CONVERGED PROVISIONAL INLINE NEVER")

IfAny = Annotated[T | None, Written.IF_ANY]
"""The key is left out while this is ``None``."""
IfConverged = Annotated[T | None, Written.IF_CONVERGED]
"""The key is null unless the study converged."""
Provisional = Annotated[T, Written.PROVISIONAL]
"""Nothing under this key promises to have converged."""
Inline = Annotated[T, Written.INLINE]
"""Its keys stand among those of its owner."""
Unwritten = Annotated[T, Written.NEVER]


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
class Frozen:
    """Each subclass is a frozen dataclass, compared by identity since many hold arrays."""

    def __init_subclass__(cls, kw_only: bool = False) -> None:
        dataclasses.dataclass(frozen=True, eq=False, kw_only=kw_only)(cls)


class Part(Frozen, kw_only=True):
    """Of a study's findings, with what must be said of it, and its tables."""

    notes: Unwritten[Sequence[Note]] = ()
    tables: Unwritten[Mapping[str, pd.DataFrame]] = field(default_factory=dict)


def tables_of(parts: Iterable[Part]) -> dict[str, pd.DataFrame]:
    return {name: table for part in parts for name, table in part.tables.items()}


class Findings(Part, kw_only=True):
    """Of any kind of study. ``status`` is ``"converged"``, or why not.

    A study whose defaults depend on its model is given back as it was ``resolved``.
    """

    status: str = CONVERGED
    resolved: Unwritten[Study | None] = None

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def best_so_far(self) -> Mapping[str, object] | None:
        """Where the figures of a study that did not converge are kept."""
        return None


class AnalysisCounts(Frozen):
    """Transient analyses, by what they were for."""

    search: int = 0
    verification: int = 0
    other_spectra: IfAny[int] = None
    records: IfAny[int] = None
    export: IfAny[int] = None
    design_spectrum: IfAny[int] = None
