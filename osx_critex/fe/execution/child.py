"""What runs inside a worker process: read a task, answer it, and so on until the pipe closes.

It is run as a script, so a worker imports nothing but what its tasks need.
"""

import os
import pickle
import signal
import sys
import time
import traceback
from contextlib import suppress

READY = b"osx-critex worker ready\n"


def serve() -> None:
    """Answer each pickled ``(function, task)`` with ``(value, error, seconds)``.

    The processor time so far goes with each answer. It leaves out that of forks, whose leaks end
    with them.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    # The pipes move to descriptors of their own, out of reach of whatever OpenSees prints.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a fork must not hold the pipe open after a crash
        os.register_at_fork(after_in_child=lambda: os.dup2(0, replies.fileno()))
    replies.write(READY)
    replies.flush()
    while True:
        try:
            request = pickle.load(requests)
        except (EOFError, pickle.UnpicklingError):
            return
        _clear_log()
        pickle.dump((_answer(request), time.process_time()), replies)
        replies.flush()


def _clear_log() -> None:
    """Standard error is a file that the parent reads after a crash: keep only this task's."""
    if os.lseek(2, 0, os.SEEK_CUR):
        os.ftruncate(2, 0)
        os.lseek(2, 0, os.SEEK_SET)


def _answer(request: bytes) -> bytes:
    try:
        function, task = pickle.loads(request)
        started = time.perf_counter()
        value = function(task)
        return pickle.dumps((value, None, time.perf_counter() - started), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        portable = _portable(error)
        portable.add_note(f"In the worker:\n{traceback.format_exc()}")
        return pickle.dumps((None, portable, 0.0))


def _portable(error: Exception) -> Exception:
    """The error itself, unless reading it back would fail or import OpenSees in the parent."""
    if type(error).__module__.partition(".")[0] in ("builtins", "osx_critex", "numpy"):
        with suppress(Exception):
            return pickle.loads(pickle.dumps(error))
    return RuntimeError(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]
    serve()
