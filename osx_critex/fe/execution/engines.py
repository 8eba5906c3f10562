"""Where jobs run: what an engine must offer, and the local one."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from osx_critex.fe.execution.processes import Job, Lost, Workers


class Engine(Protocol):
    """Starts jobs and hands back their replies."""

    @property
    def slots(self) -> int:
        """How many jobs run at once."""

    @property
    def window(self) -> int:
        """How many jobs to keep submitted, so that no slot waits."""

    def submit(self, job: Job) -> Any:
        """A future with ``add_done_callback``."""

    def reply(self, future: Any) -> bytes | Lost:
        """What a finished future holds."""

    def abandon(self, futures: list[Any]) -> None:
        """Give up unfinished jobs; the engine stays usable."""

    def close(self) -> None:
        """Free everything that the engine started."""


def available_cores() -> int:
    """The cores that this process may use, given its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())


class LocalEngine:
    """Child processes on this machine, each attended by a thread."""

    def __init__(self, workers: int | None) -> None:
        self.slots = workers or available_cores()
        self.window = 2 * self.slots
        self._start()

    def _start(self) -> None:
        self._workers = Workers()
        self._threads = ThreadPoolExecutor(self.slots, thread_name_prefix="osx-critex")

    def submit(self, job: Job) -> Any:
        return self._threads.submit(self._workers.run, job)

    def reply(self, future: Any) -> bytes | Lost:
        reply: bytes | Lost = future.result()
        return reply

    def abandon(self, futures: list[Any]) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._workers.close()
        self._threads.shutdown(cancel_futures=True)
