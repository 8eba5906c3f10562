"""A result as files, and back: ``result.json`` and one CSV a table."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from osx_critex.errors import InputError
from osx_critex.study.result import FORMAT, Result
from osx_critex.study.writing import Writer

RESULT_FILE = "result.json"
# A spreadsheet runs a cell that starts with one of these; an apostrophe keeps it text.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def result_files(result: Result) -> dict[str, bytes]:
    """The files that hold a result, by name within its folder."""
    index = {
        "tables": {name: _text_columns(table) for name, table in result.tables.items()},
        "files": list(result.files),
    }
    data = {**Writer().plain(result.data), "contents": index}
    text = json.dumps(data, indent=2, ensure_ascii=False)
    tables = {f"{name}.csv": _csv(table) for name, table in result.tables.items()}
    return {**result.files, **tables, RESULT_FILE: f"{text}\n".encode(errors="backslashreplace")}


def read_result(path: Path) -> Result:
    """The result in a folder, or in the folder of a ``result.json``."""
    source = path / RESULT_FILE if path.is_dir() else path
    try:
        data = json.loads(source.read_text(encoding="utf-8-sig"))
        if data["format"] != FORMAT:
            raise InputError(
                f"{source} has format {data['format']!r}, and this release reads format {FORMAT}. "
                "Upgrade osx_critex."
            )
        index = data.pop("contents")
        tables = {
            name: _read_csv(_inside(source.parent, f"{name}.csv"), text_columns)
            for name, text_columns in index["tables"].items()
        }
        files = {name: _inside(source.parent, name).read_bytes() for name in index["files"]}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source} is not a whole osx_critex result ({error}).") from None
    return Result(data, tables, files)


def _inside(folder: Path, name: str) -> Path:
    if Path(name).is_absolute() or ".." in Path(name).parts:
        raise InputError(f"{folder / RESULT_FILE} lists {name!r}, which is outside its folder.")
    return folder / name


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [str(name) for name, column in table.items() if infer_dtype(column) == "string"]


def _guard(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _unguard(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    changed = table.rename(columns=change)
    for name in changed.select_dtypes(exclude=["number", "bool"]):
        changed[name] = changed[name].map(change)
    return changed


def _csv(table: pd.DataFrame) -> bytes:
    text = _map_text(table, _guard).to_csv(index=False, lineterminator="\n")
    return text.encode(errors="backslashreplace")


def _read_csv(path: Path, text_columns: list[str]) -> pd.DataFrame:
    as_text = {_guard(name): str for name in text_columns}
    table = pd.read_csv(path, dtype=as_text, keep_default_na=False, na_values=[""])
    return _map_text(table, _unguard)
