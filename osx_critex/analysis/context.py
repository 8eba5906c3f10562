"""Where a study runs."""

from dataclasses import field
from pathlib import Path

from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.structure import LoadedModel
from osx_critex.fe import Executor
from osx_critex.inputs import ModelTable
from osx_critex.text import file_hash


class Context(Frozen):
    """The folder that a study's paths start from, and who does its FE work.

    ``hashes`` gathers the SHA-256 of each file read, by name, for the result's provenance.
    ``model`` is the study's, if the caller has loaded it already.
    """

    folder: Path
    executor: Executor
    hashes: dict[str, str] = field(default_factory=dict)
    model: LoadedModel | None = None

    def find(self, name: str) -> Path:
        """The file that the study calls ``name``, which it is about to read."""
        self.hashes[name] = file_hash(self.folder / name)
        return self.folder / name

    def load(self, table: ModelTable) -> LoadedModel:
        loaded = self.model or LoadedModel.of(table, self.folder, self.executor)
        self.hashes.update(loaded.journal.files)
        return loaded
