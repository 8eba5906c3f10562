"""Tables whose ``kind`` decides which other keys they take."""

from collections.abc import Set

from osx_critex.study.schema.base import Table


def require_keys(table: Table, subject: str, needed: Set[str], optional: Set[str]) -> None:
    """Refuse a table that lacks a needed key, or has one that ``subject`` would ignore."""
    given = {key for key in table.model_fields_set if getattr(table, key) is not None} - {"kind"}
    if missing := needed - given:
        raise ValueError(f"{subject} needs {' and '.join(sorted(missing))}")
    if unused := given - needed - optional:
        raise ValueError(
            f"{subject} takes no {' or '.join(sorted(unused))}; "
            f"its keys are {', '.join(sorted(needed | optional))}"
        )
