"""What a study has to say beside its numbers, as codes. Their words are in report/wording.toml."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """A stable ``code`` and the ``figures`` that its sentence quotes; a figure may be a note.

    One with no ``level`` is a name or a remark, and stands wherever a result holds it.
    """

    code: str
    figures: Mapping[str, object]
    level: Literal["warning", "assumption"] | None = None


def warning(code: str, **figures: object) -> Note:
    """Something that the reader should check."""
    return Note(code, figures, "warning")


def assumption(code: str, **figures: object) -> Note:
    """An approximation that the result rests on."""
    return Note(code, figures, "assumption")


def phrase(code: str, **figures: object) -> Note:
    """The name of a spectrum or a method, or a remark on one part of a result."""
    return Note(code, figures)
