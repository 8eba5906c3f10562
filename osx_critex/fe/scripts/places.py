"""Telling the user's files from those of Python and its libraries, and naming them."""

import os
import sys
from pathlib import Path

_SYSTEM = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share")
_LIBRARY_PARTS = {"site-packages", "dist-packages", "matplotlib", ".matplotlib"}


class Places:
    """Names files from the point of view of a script's folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        roots = [sys.prefix, sys.base_prefix, str(Path(__file__).parents[2]), *_SYSTEM]
        self._libraries = [Path(root) for root in roots] + [Path(root).resolve() for root in roots]
        self._names: dict[str, str | None] = {}

    def name(self, file: str) -> str | None:
        """The short name of a file, given by its absolute path; None unless it is the user's."""
        if file not in self._names:
            self._names[file] = self._name(Path(file)) if self._is_users(Path(file)) else None
        return self._names[file]

    def _is_users(self, file: Path) -> bool:
        if not file.is_absolute():
            return False
        # A script's folder may lie within a library (a bundled model), or hold one (a .venv).
        near = file.is_relative_to(self.folder)
        if _LIBRARY_PARTS.intersection((file.relative_to(self.folder) if near else file).parts):
            return False
        holders = (root for root in self._libraries if file.is_relative_to(root))
        return all(near and self.folder.is_relative_to(root) for root in holders)

    def _name(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file, self.folder)).as_posix()
        except ValueError:  # on another drive
            return file.as_posix()
