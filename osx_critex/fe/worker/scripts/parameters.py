"""Put a study's parameters in place of the values that a script assigns, in either language."""

import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

from osx_critex.errors import InputError
from osx_critex.fe.scripts.source import Parameters

_LARGEST_WHOLE = 2**31  # OpenSees' and numpy's integers overflow where floats do not


class _Assignment(NamedTuple):
    value: Any
    place: str
    commands_run: int


class Replacements:
    """The parameters of one run, and what became of them."""

    def __init__(self, values: Parameters, script: str) -> None:
        self.values, self._script = values, script
        self.known: set[str] = set()
        """Every name that could have been a parameter."""
        self.notes: list[str] = []
        self.commands_run = 0
        self._assigned: dict[str, _Assignment] = {}
        self._used: set[str] = set()
        self._changed: set[str] = set()
        self._misuse = ""
        self._counts = True

    @property
    def unchanged(self) -> frozenset[str]:
        """The parameters that were given the script's own value."""
        return frozenset(self._used - self._changed)

    def next_model(self, counts: bool) -> None:
        """Another model of the file may give a name another value; one not used does not count."""
        self._assigned.clear()
        self._counts = counts

    def replace(self, name: str, own: Any, place: str) -> Any:
        """The value to use where the script assigns ``own``."""
        if not self._counts:
            return own
        given = self.values[name]
        self._used.add(name)
        if not isinstance(own, str if isinstance(given, str) else numbers.Real):
            if own is not None:
                self._misuse = (
                    f"parameter {name!r} is {given!r}, but {place} makes it a "
                    f"{type(own).__name__}. Give a value of the same kind; only numbers, text "
                    "and true or false can be parameters."
                )
            self._changed.add(name)
            return given
        self._compare_with_earlier(name, _Assignment(own, place, self.commands_run))
        if own != given:
            self._changed.add(name)
        return _like(own, given)

    def updated(self, name: str, place: str) -> None:
        """The script computes a new value from the parameter, as in ``E *= 1e9``."""
        if name in self._used and self._counts:
            self.notes.append(
                f"Parameter {name!r} replaces the value that the script first assigns; {place} "
                "then changes it further."
            )

    def _compare_with_earlier(self, name: str, now: _Assignment) -> None:
        earlier = self._assigned.get(name)
        self._assigned[name] = now
        if earlier is None or earlier.value == now.value:
            return
        twice = f"{earlier.value!r} ({earlier.place}) and then {now.value!r} ({now.place})"
        if now.commands_run > earlier.commands_run:
            self._misuse = (
                f"parameter {name!r} is ambiguous: while it builds the model, the script sets it "
                f"to {twice}. Give each quantity its own name."
            )
        else:
            self.notes.append(f"Parameter {name!r} replaces both of the script's values: {twice}.")

    def refuse_misuse(self) -> None:
        """Raise for a parameter of the wrong kind, or one that stands for two quantities."""
        if self._misuse:
            raise InputError(self._misuse)

    def refuse_unknown(self) -> None:
        """Raise for a parameter that the script never assigned."""
        for name in self.values:
            if name in self._used:
                continue
            if name in self.known:
                raise InputError(
                    f"parameter {name!r} changes nothing: {self._script} does not reach its "
                    "assignment before the model is complete. Remove it."
                )
            raise InputError(
                f"parameter {name!r} is not a top-level variable of {self._script}, nor an "
                f"argument of the function named in [model]. {suggestion(name, self.known)}"
            )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choices to a misspelt name."""
    import difflib

    by_lowercase = {choice.lower(): choice for choice in sorted(choices)}
    if close := difflib.get_close_matches(word.lower(), by_lowercase, n=1):
        return f"Did you mean {by_lowercase[close[0]]!r}?"
    listed = list(by_lowercase.values())
    return f"It has {', '.join(listed[:12]) or 'none'}{', ...' * (len(listed) > 12)}."


def _like(own: Any, given: Any) -> Any:
    """A count stays an integer, and a real number stays real: Tcl divides integers as such."""
    if isinstance(given, bool | str) or isinstance(own, bool):
        return given
    whole = isinstance(own, numbers.Integral) and given == int(given)
    return int(given) if whole and abs(given) < _LARGEST_WHOLE else float(given)
