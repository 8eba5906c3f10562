"""A worker process as its parent sees it.

The pools of the standard library and of loky fail every pending task when one process dies, and
multiprocessing re-runs a script that has no main guard. A plain child process does neither.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass

from osx_critex.errors import gist
from osx_critex.fe.execution import child

# OpenSees leaks with some elements. Starting afresh this often costs under 1% of the time.
RECYCLE_SECONDS = 60.0
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# OpenSees holds the interpreter's lock while it computes, so no thread of the worker could notice
# its parent's death. This second, tiny process sees its pipe close, and ends the worker.
_GUARD = (
    "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.stdin.read(); "
    "getattr(os, 'killpg', os.kill)(int(sys.argv[1]), getattr(signal, 'SIGKILL', signal.SIGTERM))"
)
# A worker leads a process group, so that its forks end with it.
_OWN_GROUP = 0 if hasattr(os, "killpg") else None
_LAST_BYTES = 600


@dataclass(frozen=True)
class Lost:
    """In place of the value of a task whose worker crashed or hung at every attempt."""

    reason: str


@dataclass(frozen=True)
class Job:
    """A pickled ``(function, task)``, and the seconds allowed to each attempt at it."""

    request: bytes
    timeouts: tuple[float, ...]


class Worker:
    """One child process, which runs one task at a time."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed by `close`)
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-P", child.__file__, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
            process_group=_OWN_GROUP,
        )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=_OWN_GROUP,
        )
        self._ready = self._killed = False
        self._busy_seconds = 0.0

    @property
    def usable(self) -> bool:
        """Alive, and not yet due to be recycled."""
        alive = not self._killed and self._process.poll() is None
        return alive and self._busy_seconds < RECYCLE_SECONDS

    def run(self, request: bytes, timeout: float) -> bytes | Lost:
        """The pickled reply, or what became of the process."""
        alarm = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self.kill)
        alarm.daemon = True
        alarm.start()
        try:
            return self._exchange(request)
        except (EOFError, OSError, pickle.UnpicklingError):
            hung = f"hung for {timeout:.3g} s (task_minutes in [budget] sets the limit)"
            fate = hung if self._killed else f"crashed ({self._exit_cause()})"
            self.kill()
            return Lost(f"its worker {fate}{self._last_words()}")
        finally:
            alarm.cancel()

    def kill(self) -> None:
        """End the process now. Any thread may call this; ``run`` then returns."""
        first, self._killed = not self._killed, True
        self._guard.kill()
        if first and _OWN_GROUP is not None:  # later, the number may be another's
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def close(self) -> None:
        """End the process and free what it held."""
        self.kill()
        for process in (self._guard, self._process):
            with contextlib.suppress(OSError), process:  # closes its pipes, and waits
                pass
        self._log.close()

    def _exchange(self, request: bytes) -> bytes:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        if not self._ready:
            # A site's start-up files may print before the worker has taken the pipe for itself.
            if not any(line.endswith(child.READY) for line in replies):
                raise EOFError
            self._ready = True
        pickle.dump(request, requests)
        requests.flush()
        reply, self._busy_seconds = pickle.load(replies)
        return reply

    def _exit_cause(self) -> str:
        code = self._process.wait()
        names = {-number.value: number.name for number in signal.Signals}
        return names.get(code, f"exit code {code}")

    def _last_words(self) -> str:
        self._process.wait()
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LAST_BYTES, 0))
        said = gist(self._log.read().decode(errors="replace"))
        return f' after printing "{said}"' if said else ""


class Workers:
    """Workers that start when a thread needs one, and are kept for the next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def run(self, job: Job) -> bytes | Lost:
        """Do a job, on a fresh process after a crash or a hang. Blocks; safe from many threads."""
        reply: bytes | Lost = Lost("the run was stopped")
        for timeout in job.timeouts:
            if (worker := self._take()) is None:
                return reply
            try:
                reply = worker.run(job.request, timeout)
            finally:
                self._give_back(worker)
            if not isinstance(reply, Lost):
                return reply
        assert isinstance(reply, Lost)
        return Lost(f"{reply.reason}, at the last of {len(job.timeouts)} attempts")

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> Worker | None:
        with self._lock:
            if self._closed:
                return None
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
            if worker.usable:
                self._idle.append(worker)
                return
        worker.close()
