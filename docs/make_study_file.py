"""Write study-file.md from the schema: ``python docs/make_study_file.py``."""

import json
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from osx_critex.analysis import kinds
from osx_critex.analysis.modules import module_in
from osx_critex.inputs import ResponseTable
from osx_critex.inputs.response import AnyResponse
from osx_critex.study import sweep
from osx_critex.study.reading import KINDS, study_class

TARGET = Path(__file__).with_name("study-file.md")
OPENING = """\
# Study file

<!-- Generated from the schema by docs/make_study_file.py; edit the descriptions there. -->

A study is a TOML file. `[analysis] kind` chooses what is done, and with it the tables that the file
may hold. Paths start from the file's folder. Ground motion is always SI; responses and capacities
are in the model's units. An unknown key is an error.
"""
_PLAIN = {float: "number", int: "integer", str: "text", bool: "true or false"}
Table = type[BaseModel]


def tables_in(annotation: Any) -> Iterator[Table]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from tables_in(part)


def heading(table: Table) -> str:
    name = table.__name__.removesuffix("Table").removesuffix("Study")
    return "".join(f" {c.lower()}" if c.isupper() else c for c in name).strip().capitalize()


def type_name(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation == AnyResponse:
        return type_name(ResponseTable)
    if origin is Annotated:
        return type_name(parts[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin in (Union, types.UnionType):
        return " or ".join(dict.fromkeys(filter(None, map(type_name, parts))))
    if origin in (tuple, list):
        names = ("…" if part is ... else type_name(part) for part in parts)
        return f"[{', '.join(names)}]"
    if origin is dict:
        return f"{{ name = {type_name(parts[1])} }}"
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        name = heading(annotation)
        return f"[{name.lower()}](#{name.lower().replace(' ', '-')})"
    return "any value" if annotation in (Any, object) else _PLAIN.get(annotation, "")


def meaning_of(field: FieldInfo) -> str:
    return " ".join((field.description or "").split()).replace("|", "&#124;")


def default_of(field: FieldInfo) -> str:
    if field.is_required() or (
        get_origin(field.annotation) is Literal and len(get_args(field.annotation)) == 1
    ):
        return "required"
    if field.default_factory or field.default in (None, ()) or isinstance(field.default, BaseModel):
        return ""
    value = float(f"{field.default:.6g}") if isinstance(field.default, float) else field.default
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def limits_of(field: FieldInfo) -> str:
    signs = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
    first, *others = get_args(field.annotation) or (None,)
    optional = getattr(first, "__metadata__", ()) if others == [types.NoneType] else ()
    return "".join(
        f", {sign} {getattr(limit, name):,.10g}"
        for limit in (*field.metadata, *optional)
        for name, sign in signs.items()
        if getattr(limit, name, None) is not None
    )


def summary(documented: Any) -> str:
    return " ".join((documented.__doc__ or "").split()).replace("``", "`")


def is_response_kind(table: Table) -> bool:
    return issubclass(table, ResponseTable) and table is not ResponseTable


def section(table: Table) -> str:
    rows = [
        f"| `{name}` | {type_name(field.annotation)}{limits_of(field)} "
        f"| {default_of(field)} | {meaning_of(field)} |"
        for name, field in table.model_fields.items()
        if not (is_response_kind(table) and name in ResponseTable.model_fields and name != "kind")
    ]
    head = [f"### {heading(table)}", "", summary(table), "", "| key | value | default | meaning |"]
    return "\n".join([*head, "| --- | --- | --- | --- |", *rows, ""])


def reference() -> str:
    lines = [OPENING, "## Kinds", "", "| kind | what it does | its tables |", "| --- | --- | --- |"]
    found: dict[Table, None] = {}

    def gather(table: Table) -> None:
        for field in table.model_fields.values():
            for inner in tables_in(field.annotation):
                if is_response_kind(inner):
                    found[ResponseTable] = None  # the keys that every kind has come first
                if inner not in found:
                    found[inner] = None
                    gather(inner)

    for name in KINDS:
        module = sweep if name == "sweep" else module_in(kinds, name, "kind")
        gather(study := study_class(name))
        tables = ", ".join(
            f"`{key}`{'' if field.is_required() else ' (optional)'}: {type_name(field.annotation)}"
            for key, field in study.model_fields.items()
            if key != "title"
        )
        purpose = summary(module).partition(": ")[2].partition(". ")[0].removesuffix(".")
        lines.append(f"| `{name}` | {purpose} | {tables} |")
    lines += ["", "Every kind also takes a top-level `title`, the report's heading.", ""]
    return "\n".join([*lines, "## Tables", "", *map(section, found)])


if __name__ == "__main__":
    TARGET.write_text(reference(), encoding="utf-8")
