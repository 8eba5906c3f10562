"""The accelerograms that a study names."""

import glob
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from osx_critex.errors import InputError
from osx_critex.inputs import RecordEntry
from osx_critex.motion import Record, read_records
from osx_critex.motion.records.processing import processed
from osx_critex.notes import Note, warning
from osx_critex.text import file_hash


def load_records(
    entries: Sequence[RecordEntry], folder: Path, hashes: dict[str, str] | None = None
) -> list[Record]:
    """Every channel that the entries select, vertical ones included, and each only once.

    Paths start from ``folder``. The SHA-256 of each file goes into ``hashes``, by that path.
    """
    records: list[Record] = []
    for entry in entries:
        options = entry.model_dump(include={"unit", "dt", "layout"})
        for name in matching_files(entry.path, folder):
            path = folder / name
            for record in read_records(path, channels=entry.channel, **options):
                record = processed(record, entry.baseline, entry.band_pass_hz)
                vertical = record.vertical if entry.vertical is None else entry.vertical
                if not any(_same(record, other) for other in records):
                    records.append(replace(record, vertical=vertical))
            if hashes is not None:
                hashes[name] = file_hash(path)
    return records


def record_notes(records: Sequence[Record]) -> Iterator[Note]:
    """What a study's reader should know of how its records were read."""
    for record in records:
        yield from (warning("record", record=record.label, text=text) for text in record.warnings)
    if vertical := [record.label for record in records if record.vertical]:
        yield warning("vertical-channels", records=vertical)
    if raw := [r.label for r in records if r.corrected is False and not r.vertical]:
        yield warning("uncorrected-records", records=raw)


def matching_files(pattern: str, folder: Path) -> list[str]:
    """The files that a name or a pattern stands for, relative to ``folder``, in sorted order."""
    pattern = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111
    # A file's own name may hold brackets.
    if os.path.isfile(folder / pattern):  # noqa: PTH113
        return [pattern]
    # Agencies write both .AT2 and .at2, and only some systems tell them apart.
    stem, dot, suffix = pattern.rpartition(".")
    either = pattern
    if "*" in stem and suffix.isalnum():
        either = stem + dot + "".join(f"[{c.lower()}{c.upper()}]" for c in suffix)
    names = glob.glob(either, root_dir=folder, recursive=True)  # noqa: PTH207
    files = sorted(Path(name).as_posix() for name in names if (folder / name).is_file())
    if not files:
        remedy = "Check the name and the folder that it starts from."
        if names:
            remedy = f"It is a folder: write {pattern.rstrip('/') + '/*'!r}."
        raise InputError(f"no record file matches {pattern!r} in {folder.absolute()}. {remedy}")
    return files


def _same(record: Record, other: Record) -> bool:
    """Two patterns may match one file, which must not then count twice in the mean."""
    return record.dt == other.dt and np.array_equal(record.acceleration, other.acceleration)
