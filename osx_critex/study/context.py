"""What a runner needs beside its study."""

import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from osx_critex.fe.execution import Executor
from osx_critex.text import file_hash


@dataclass(frozen=True)
class Context:
    """Where the study's paths start, who does its FE work, and its seed.

    ``hashes`` gathers the SHA-256 of each file read, by name, for the result's provenance.
    """

    folder: Path
    executor: Executor
    seed: int = 1
    hashes: dict[str, str] = field(default_factory=dict)

    def note_file(self, name: str) -> None:
        """Add to ``hashes`` the file that the study calls ``name``."""
        self.hashes[name] = file_hash(self.folder / name)

    def rng(self, purpose: str) -> np.random.Generator:
        """A fresh stream for each purpose, so that adding one never changes another's draws."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])
