"""A run's output folder: one run at a time, and one whole result at a time."""

import contextlib
import hashlib
import itertools
import json
import logging
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

import filelock

from osx_critex.errors import InputError
from osx_critex.study.storage import RESULT_FILE

logger = logging.getLogger(__name__)

WORK_FOLDER = ".osx-critex"


class OutputFolder:
    """``with OutputFolder(path) as folder:`` holds it, and ``folder.write(files)`` fills it.

    Our own records are in its hidden subfolder: the lock, the store, the hashes of the files that
    we wrote, and during a write the incoming and outgoing files. ``result.json`` leaves first and
    arrives last, so whenever it is there, the files beside it belong to it.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self._work = self.path / WORK_FOLDER
        self._incoming, self._outgoing = self._work / "incoming", self._work / "outgoing"
        self._written, self._pending = self._work / "written.json", self._work / "pending.json"
        self._lock = filelock.FileLock(self._work / "lock", timeout=0.2)

    @property
    def store(self) -> Path:
        """The file for the executor's finished analyses."""
        return self._work / "analyses.sqlite"

    def __enter__(self) -> Self:
        try:
            self._work.mkdir(parents=True, exist_ok=True)
            if any(entry.is_symlink() for entry in (self._work, *self._work.iterdir())):
                raise InputError(f"{self._work} is or holds a link. Delete it and run again.")
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"another run is writing to {self.path}. Wait for it, or choose another folder "
                "with --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be the output folder: {error.strerror}. Choose another with "
                "--out."
            ) from None
        try:
            self._undo_unfinished_write()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self._lock.release()

    def write(self, files: Mapping[str, bytes]) -> None:
        """Replace the earlier result with these files, by relative name: all of them or none.

        A file that we did not write, or that was edited since, is never deleted or overwritten.
        """
        if outside := [name for name in files if not self._is_inside(name)]:
            raise InputError(f"{outside[0]!r} would be written outside {self.path}. Rename it.")
        written = self._listed(self._written)
        ours = {name for name, digest in written.items() if self._holds(name, digest)}
        try:
            for name, content in files.items():
                _write_durably(self._incoming / name, content)
            hashes = {name: _hash(content) for name, content in files.items()}
            _write_durably(self._work / "pending.part", json.dumps(hashes).encode())
            for name in files.keys() - ours:
                self._set_aside(name, files[name])
            (self._work / "pending.part").replace(self._pending)
            for name in _result_last(ours | {n for n in files if (self.path / n).is_file()})[::-1]:
                _move(self.path / name, self._outgoing / name)
            for name in _result_last(files):
                _move(self._incoming / name, self.path / name)
            self._pending.replace(self._written)  # the moment at which the new result stands
        except OSError as error:
            named = [name for name in (error.filename, error.filename2) if name]
            blocked = next((name for name in named if WORK_FOLDER not in str(name)), self.path)
            raise InputError(
                f"{blocked} cannot be written: {error.strerror}. Any earlier "
                "result is unchanged; remove the cause and run the same command again."
            ) from None
        finally:
            self._undo_unfinished_write()
        self._remove_empty_folders(ours - files.keys())

    def _is_inside(self, name: str) -> bool:
        path = Path(name)
        if not path.parts or path.anchor or ".." in path.parts or path.parts[0] == WORK_FOLDER:
            return False
        return (self.path / path).parent.resolve().is_relative_to(self.path.resolve())

    def _listed(self, listing: Path) -> dict[str, str]:
        """Hashes by name. The folder may be someone else's, so the names are checked."""
        try:
            hashes = json.loads(listing.read_bytes())
            return {name: digest for name, digest in hashes.items() if self._is_inside(name)}
        except (OSError, ValueError, AttributeError):
            return {}

    def _holds(self, name: str, digest: str) -> bool:
        path = self.path / name
        return path.is_file() and _hash(path.read_bytes()) == digest

    def _set_aside(self, name: str, content: bytes) -> None:
        """Keep a copy of someone else's file that has the name of one of ours."""
        path = self.path / name
        if path.is_file() and path.read_bytes() != content:
            names = (path.with_stem(f"{path.stem}.kept-{n}") for n in itertools.count(1))
            kept = shutil.copy2(path, next(new for new in names if not os.path.lexists(new)))
            logger.warning("%s is not as a run left it, so it is kept as %s.", path, kept)

    def _undo_unfinished_write(self) -> None:
        """Bring back the earlier result. If this is cut short too, it can be done again."""
        if self._pending.exists():
            arriving = self._listed(self._pending)
            for name in _result_last(arriving)[::-1]:
                if not (self._incoming / name).exists() and self._holds(name, arriving[name]):
                    _move(self.path / name, self._incoming / name)
            left = (path for path in self._outgoing.rglob("*") if path.is_file())
            for name in _result_last(path.relative_to(self._outgoing).as_posix() for path in left):
                if self._is_inside(name) and not os.path.lexists(self.path / name):
                    _move(self._outgoing / name, self.path / name)
            self._pending.unlink()
            self._remove_empty_folders(arriving)
        for folder in (self._incoming, self._outgoing):
            shutil.rmtree(folder, ignore_errors=True)

    def _remove_empty_folders(self, names: Iterable[str]) -> None:
        folders = {folder for name in names for folder in Path(name).parents[:-1]}
        for folder in sorted(folders, reverse=True):
            with contextlib.suppress(OSError):
                (self.path / folder).rmdir()


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _result_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == RESULT_FILE, name))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
