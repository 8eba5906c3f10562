"""Work on a copy of this process, so that the model in OpenSees stays as it is."""

import os
import pickle
import signal
import traceback
from collections.abc import Callable
from typing import NoReturn, TypeVar

from osx_critex.errors import CritexError

Value = TypeVar("Value")

CAN_FORK = hasattr(os, "fork")


def in_fork(work: Callable[[], Value]) -> Value:
    """The value of ``work``, or its error. If it crashes, this process ends in the same way."""
    reading, writing = os.pipe()
    if not (pid := os.fork()):
        os.close(reading)
        _answer(work, writing)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if code or not answer:
        _end_likewise(code)
    value: Value
    value, error = pickle.loads(answer)
    if error is not None:
        raise error
    return value


def _answer(work: Callable[[], object], writing: int) -> NoReturn:
    code = 1
    try:
        answer: tuple[object, Exception | None]
        try:
            answer = work(), None
        except CritexError as error:
            answer = None, error
        except Exception as error:
            answer = None, RuntimeError(f"{type(error).__name__}: {error}")
            answer[1].add_note(traceback.format_exc())
        with os.fdopen(writing, "wb") as pipe:
            pickle.dump(answer, pipe, pickle.HIGHEST_PROTOCOL)
        code = 0
    finally:
        os._exit(code)  # never back into the caller's code


def _end_likewise(code: int) -> NoReturn:
    """The worker's parent then names the crash, and tries the task again."""
    if code < 0:
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(code or 1)
