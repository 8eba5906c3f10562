"""What the calling process and the child hand each other.

The child reads a ``Job`` and then batches of parameter sets from a pipe, and answers each set with
an ``Outcome``. What must outlive a crash goes through these files in a scratch folder.
"""

from collections.abc import Sequence
from typing import NamedTuple

from osx_critex.errors import CritexError
from osx_critex.fe.journal import Journal
from osx_critex.fe.scripts.source import ModelSource

READY = b"osx-critex loader ready\n"
LOG = "log"
STATUS = "status"
"""The OpenSees command under way and its place, on two lines."""
STATUS_SIZE = 1024
STACK = "stack"
"""Python's stack after a timeout or a fatal signal."""


class Job(NamedTuple):
    """A source, without its parameters.

    A callable travels as ``pickled``, since it may be read only once OpenSees is being recorded.
    """

    source: ModelSource
    pickled: bytes
    folder: str
    name: str
    import_path: Sequence[str]


class Outcome(NamedTuple):
    """One run: its journal or its error, and the parameters given the script's own value."""

    result: Journal | CritexError
    unchanged: frozenset[str] = frozenset()
    last: bool = False
    """Whether the child ends after this."""
