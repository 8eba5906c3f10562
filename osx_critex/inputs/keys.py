"""Dotted keys into a study or a result, as in ``response[1].capacity.mean``. Lists count from 1."""

import re
from collections.abc import Mapping
from typing import Any

from osx_critex.errors import InputError
from osx_critex.inputs.base import nearest

_KEY = re.compile(r"[^.\[\]\s]+(\.[^.\[\]\s]+|\[[1-9]\d*\])*")


def parts_of(key: str) -> list[str | int]:
    """Names, and list positions from 0.

    >>> parts_of("response[1].capacity")
    ['response', 0, 'capacity']
    """
    if not _KEY.fullmatch(key):
        raise InputError(
            f"{key!r} is not a key. Write it as in response[1].capacity.mean; lists count from 1."
        )
    found = re.findall(r"\[(\d+)\]|([^.\[\]]+)", key)
    return [name or int(number) - 1 for number, name in found]


def with_value(document: Mapping[str, Any], key: str, value: Any) -> dict[str, object]:
    """A copy with ``value`` at ``key``; tables that are missing on the way are made."""

    def put(here: Any, parts: list[str | int]) -> Any:
        if not parts:
            return value
        part, *rest = parts
        if isinstance(part, str) and isinstance(here, Mapping):
            return {**here, part: put(here.get(part, {}), rest)}
        child = put(_step(here, part, key), rest)
        return [child if index == part else item for index, item in enumerate(here)]

    return dict(put(document, parts_of(key)))


def value_at(document: Mapping[str, Any], key: str) -> Any:
    """The value at ``key``; ``None`` where it, or a table on the way, is null."""
    here: Any = document
    for part in parts_of(key):
        here = None if here is None else _step(here, part, key)
    return here


def _step(here: Any, part: str | int, key: str) -> Any:
    if isinstance(here, list | tuple):
        if isinstance(part, int) and part < len(here):
            return here[part]
        raise InputError(f"{key} meets a list of {len(here)}. Name one of its items, as in [1].")
    if isinstance(part, int):
        raise InputError(f"{key} has [{part + 1}] where there is no list.")
    if not isinstance(here, Mapping):
        raise InputError(f"{key} looks for {part!r} in {here!r}, which is not a table.")
    if part not in here:
        raise InputError(f"{key}: there is no {part!r}. {nearest(part, here)}")
    return here[part]
