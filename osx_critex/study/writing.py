"""The one place where typed findings become the keys of ``result.json``."""

import dataclasses
import math
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from osx_critex.analysis.findings import Findings, Written
from osx_critex.inputs import Study
from osx_critex.notes import Note
from osx_critex.study.result import FORMAT

_LIBRARIES = ("osx_critex", "openseespy", "numpy", "scipy")


def result_data(
    kind: str,
    study: Study,
    found: Findings,
    verdict: str,
    sentence: Callable[[Note], str],
    hashes: Mapping[str, str],
) -> dict[str, Any]:
    """What promises to have converged is null unless the study has; see ``best_so_far`` then."""
    writer = Writer(sentence)
    notes = {sentence(note): note for note in found.notes}  # each once
    so_far = None if found.converged else found.best_so_far
    return {
        "format": FORMAT,
        "kind": kind,
        "title": study.title,
        "status": found.status,
        "verdict": verdict,
        **replace(writer, withholding=not found.converged).plain(found),
        **({} if so_far is None else {"best_so_far": writer.plain(so_far)}),
        "assumptions": [text for text, note in notes.items() if note.level == "assumption"],
        "warnings": [text for text, note in notes.items() if note.level == "warning"],
        "notes": [
            {"code": n.code, "level": n.level, **writer.plain(n.figures)} for n in notes.values()
        ],
        "provenance": writer.plain(_provenance(found.resolved or study, hashes)),
    }


@dataclass(frozen=True)
class Writer:
    """Puts values in JSON's own types; a number that is not finite becomes ``None``."""

    sentence: Callable[[Note], str] = repr
    withholding: bool = False

    def plain(self, value: object) -> Any:
        if isinstance(value, Note):
            return self.sentence(value)
        if dataclasses.is_dataclass(value):
            return self._fields(value)
        if isinstance(value, Mapping):
            return {str(key): self.plain(item) for key, item in value.items()}
        if isinstance(value, np.ndarray | np.generic):
            return self.plain(value.tolist())
        if isinstance(value, list | tuple):
            return [self.plain(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return value.as_posix() if isinstance(value, Path) else value

    def _fields(self, owner: Any) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for field in dataclasses.fields(owner):
            key, value = field.metadata.get("key", field.name), getattr(owner, field.name)
            (how,) = getattr(field.type, "__metadata__", [None])
            if how is Written.INLINE:
                data |= self.plain(value) or {}
            elif how is Written.PROVISIONAL:
                data[key] = replace(self, withholding=False).plain(value)
            elif how is not Written.NEVER and not (how is Written.IF_ANY and value is None):
                withheld = how is Written.IF_CONVERGED and self.withholding
                data[key] = None if withheld else self.plain(value)
        return data


def _provenance(study: Study, hashes: Mapping[str, str]) -> dict[str, object]:
    resolved = study.model_dump(exclude_none=True)
    for response in resolved.get("response", ()):
        response.setdefault("query", ["force"])  # format 1 lists it for every kind of response
    if resolved.get("design_spectrum", {}).get("kind") == "table":
        resolved["design_spectrum"]["importance"] = 1.0  # and this for a table too
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "study": resolved,
        "versions": {"python": platform.python_version(), **libraries},
        "seed": resolved["analysis"].get("seed", 1),
        "hashes": dict(sorted(hashes.items())),
    }
