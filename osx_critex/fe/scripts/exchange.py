"""What the calling process and the child hand each other, through files in a scratch folder."""

from collections.abc import Sequence
from typing import NamedTuple

from osx_critex.errors import CritexError
from osx_critex.fe.journal import Journal
from osx_critex.fe.scripts.source import ModelSource, Parameters

JOB = "job"
OUTCOMES = "outcomes"
LOG = "log"
STATUS = "status"
"""The OpenSees command under way and its place, on two lines: it outlives a crash."""
STATUS_SIZE = 1024
STACK = "stack"
"""Python's stack after a timeout or a fatal signal."""


class Job(NamedTuple):
    """Run the source once for each set of parameters, which replace the source's own.

    A callable travels as ``pickled``, since it may be read only once OpenSees is being recorded.
    """

    source: ModelSource
    sets: Sequence[Parameters]
    stop_at_error: bool
    pickled: bytes
    folder: str
    name: str
    import_path: Sequence[str]


class Outcome(NamedTuple):
    """One run: its journal or its error, and the parameters given the script's own value."""

    result: Journal | CritexError
    unchanged: frozenset[str] = frozenset()
