"""Turn what pydantic finds wrong with a study into one plain sentence."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from osx_critex.errors import InputError

T = TypeVar("T", bound=BaseModel)


def validated(table: type[T], document: Mapping[str, Any]) -> T:
    """The typed table, or an ``InputError`` that names the key and the cause."""
    try:
        return table.model_validate(document)
    except ValidationError as error:
        # A key that may be a number or a table fails once as each: the deeper failure is meant.
        found = [(_key(detail, document), detail) for detail in error.errors()]
        first = found[0][0]
        key, detail = max(
            (pair for pair in found if pair[0].startswith(first)),
            key=lambda pair: (len(pair[0]), pair[1]["type"] == "value_error"),
        )
        raise InputError(_sentence(key, detail)) from None


def _key(detail: ErrorDetails, document: Any) -> str:
    """The key as the user wrote it, without the names of union members. Lists count from 1."""
    key, here = "", document
    for part in detail["loc"]:
        if isinstance(here, Mapping) and part in here:
            key, here = f"{key}.{part}", here[part]
        elif isinstance(here, list | tuple) and isinstance(part, int) and part < len(here):
            key, here = f"{key}[{part + 1}]", here[part]
    if detail["type"] == "missing" and isinstance(here, Mapping):
        key = f"{key}.{detail['loc'][-1]}"
    return key.removeprefix(".")


def _sentence(key: str, detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return (
            f"{key} is missing. Add it." if isinstance(given, Mapping) else f"{key} is too short."
        )
    if kind == "value_error":
        cause = detail["msg"].removeprefix("Value error, ")
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        cause = f"should be a table, not {given!r}"
    elif kind in ("list_type", "tuple_type") and isinstance(given, Mapping):
        cause = f"should be a list of tables: head each with [[{key}]]"
    else:
        cause = detail["msg"].removeprefix("Input ").replace("tuple", "list")
        cause = f"{cause[0].lower()}{cause[1:]}" + ("" if "got" in cause else f"; it is {given!r}")
    return (f"{key}: " if key else "") + (cause if cause.endswith((".", "?")) else f"{cause}.")
