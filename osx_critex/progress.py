"""How far long work has come. Silent unless someone listens."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

logger = logging.getLogger(__name__)


class Outlook(NamedTuple):
    """Where some work stands: ``done`` of ``total`` steps, and the seconds ``remaining``."""

    label: str
    done: float
    total: float | None
    remaining: float | None


@dataclass(eq=False)
class Task:
    """Work under way: ``done`` of ``total`` steps, where the total is known.

    One with a ``forecast`` stands for all the work within it, and knows its own outlook.
    """

    label: str
    total: float | None
    done: float = 0
    started: float = field(default_factory=time.monotonic)
    forecast: Callable[[], Outlook] | None = None

    @property
    def outlook(self) -> Outlook:
        if self.forecast is not None:
            return self.forecast()
        return Outlook(self.label, self.done, self.total, self.remaining)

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


def task(label: str, total: float | None = None) -> AbstractContextManager[Callable[..., None]]:
    """Work of ``total`` steps; gives ``advance(steps=1)``. Work with no label is not shown."""
    return _shown(Task(label, total))


def whole(forecast: Callable[[], Outlook]) -> AbstractContextManager[object]:
    """One task in place of all those within the block."""
    return _shown(Task("Study", None, forecast=forecast))


@contextmanager
def _shown(current: Task) -> Iterator[Callable[..., None]]:
    listener = _listener.get()
    tasks = listener.tasks if listener and current.label else []
    if any(outer.forecast for outer in tasks):
        tasks = []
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
