"""Notes in words, from ``wording.toml``.

An entry there is a format string of the note's figures, and may choose between wordings with
Jinja's ``{% if %}``. Users' text comes in only as a figure, so it is never read as either.
"""

import math
import tomllib
from functools import cache
from importlib import resources

import jinja2

from osx_critex.notes import Note

WORDS = tomllib.loads(resources.files(__package__).joinpath("wording.toml").read_text("utf-8"))
_CHOICES = jinja2.Environment(undefined=jinja2.StrictUndefined)
_CHOICES.tests["finite"] = math.isfinite


def sentence(note: Note) -> str:
    """A sweep's note also says in which of its ``runs`` it arose."""
    figures = {name: _spoken(figure) for name, figure in note.figures.items()}
    text = _template(note.code).render(note.figures).format(**figures)
    return f"{text} {figures['runs']}" if "runs" in figures else text


@cache
def _template(code: str) -> jinja2.Template:
    return _CHOICES.from_string(WORDS[code])


def _spoken(figure: object) -> object:
    if isinstance(figure, list):
        return ", ".join(str(_spoken(item)) for item in figure)
    return sentence(figure) if isinstance(figure, Note) else figure
