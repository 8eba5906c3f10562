"""What runs inside a worker process: read a task, answer it, and so on until the pipe closes.

It is run as a script, so a worker imports nothing but what its tasks need.
"""

import os
import pickle
import signal
import struct
import sys
import time
import traceback
from typing import IO

READY = b"osx-critex worker ready\n"
_LENGTH = struct.Struct("<Q")


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write one message."""
    pipe.write(_LENGTH.pack(len(message)) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Read one message; ``EOFError`` if the other end has gone."""
    header = pipe.read(_LENGTH.size)
    if len(header) == _LENGTH.size:
        (length,) = _LENGTH.unpack(header)
        if len(message := pipe.read(length)) == length:
            return message
    raise EOFError


def serve() -> None:
    """Answer each pickled ``(function, task)`` with ``(value, error, seconds)``.

    The processor time so far follows each answer. It leaves out that of forks, whose leaks end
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
            request = receive(requests)
        except EOFError:
            return
        _clear_log()
        send(replies, _answer(request))
        send(replies, str(time.process_time()).encode())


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
        try:
            copy: Exception = pickle.loads(pickle.dumps(error))
        except Exception:
            pass
        else:
            return copy
    return RuntimeError(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]
    serve()
