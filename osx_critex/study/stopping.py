"""Ctrl-C and SIGTERM during a study."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from osx_critex.fe import BudgetExceeded, Executor


@contextmanager
def stopping_gently(executor: Executor) -> Iterator[None]:
    """A first Ctrl-C or SIGTERM among transient analyses ends them as a spent budget does.

    A second one, or one at any other time, has its usual effect. A caller's own handlers stay.
    """
    usual: dict[int, Any] = {
        signal.SIGINT: signal.default_int_handler,
        signal.SIGTERM: signal.SIG_DFL,
    }
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [number for number in usual if may_handle and signal.getsignal(number) == usual[number]]

    def restore() -> None:
        for number in taken:
            signal.signal(number, usual[number])

    def stop(number: int, _: object) -> None:
        restore()
        if executor.within_a_forecast:
            executor.interrupt()
        else:
            signal.raise_signal(number)

    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    except BudgetExceeded:
        if executor.interrupted:
            raise KeyboardInterrupt from None
        raise
    finally:
        restore()
