"""How far long work has come. Silent unless someone listens."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Task:
    """Work under way: ``done`` of ``total`` steps, where the total is known."""

    label: str
    total: float | None
    done: float = 0
    started: float = field(default_factory=time.monotonic)

    def advance(self, steps: float = 1) -> None:
        self.done += steps

    @property
    def elapsed(self) -> float:
        """Seconds so far."""
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float | None:
        """Seconds left at the pace so far, once there is a pace."""
        if not self.total or not self.done:
            return None
        return self.elapsed * max(self.total - self.done, 0) / self.done


@dataclass
class Listener:
    """``note`` receives sentences; ``tasks`` is the open work, outermost first.

    A display reads ``tasks`` at its own pace, so thousands of short ones cost nothing.
    """

    note: Callable[[str], object]
    tasks: list[Task] = field(default_factory=list)


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Report the work done inside the block to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def task(label: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Work of ``total`` steps; yields ``advance(steps=1)``. Work with no label is not shown."""
    current, listener = Task(label, total), _listener.get()
    tasks = listener.tasks if listener and label else []
    tasks.append(current)
    try:
        yield current.advance
    finally:
        tasks.remove(current)


def note(sentence: str) -> None:
    """Tell whoever is waiting what to expect."""
    listener = _listener.get()
    (listener.note if listener else logger.info)(sentence)


def spoken_time(seconds: float) -> str:
    """A duration, no finer than an estimate deserves.

    >>> [spoken_time(seconds) for seconds in (0.2, 75, 200, 9000)]
    ['1 s', '75 s', '3 min', '2.5 h']
    """
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
