"""Progress on standard error: bars on a terminal, a line now and then in a log."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from osx_critex import progress

_SHOWN_AFTER = 1.0  # seconds; shorter work would only flicker
_LOGGED_EVERY = 20.0  # seconds


@contextmanager
def show_progress() -> Iterator[None]:
    """Show the progress of the work done inside the block."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    listener = progress.Listener(lambda sentence: console.print(sentence, soft_wrap=True))
    display = _bars(listener, console) if console.is_interactive else _log_lines(listener)
    with progress.listening(listener), display:
        yield


def _long_tasks(listener: progress.Listener) -> Iterator[tuple[progress.Outlook, str]]:
    """Each one's outlook, and that in words."""
    for task in listener.tasks.copy():
        if task.elapsed >= _SHOWN_AFTER:
            now = task.outlook
            count = f"{now.done:,.0f} of {now.total:,.0f}" if now.total else f"{now.done:,.0f} done"
            if now.remaining is None:
                yield now, f"{count}, {progress.spoken_time(task.elapsed)} so far"
            else:
                yield now, f"{count}, about {progress.spoken_time(now.remaining)} left"


def _bars(listener: progress.Listener, console: Console) -> Live:
    def table() -> Table:
        grid = Table.grid(padding=(0, 2))
        for now, state in _long_tasks(listener):
            grid.add_row(Text(now.label), ProgressBar(now.total, now.done, width=24), Text(state))
        return grid

    return Live(console=console, get_renderable=table, transient=True, redirect_stdout=False)


@contextmanager
def _log_lines(listener: progress.Listener) -> Iterator[None]:
    finished = threading.Event()

    def write() -> None:
        while not finished.wait(_LOGGED_EVERY):
            for now, state in _long_tasks(listener):
                listener.note(f"{now.label}: {state}")

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield
    finally:
        finished.set()
        writer.join()
