"""Start the child process, collect its outcomes, and explain its death."""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from osx_critex.errors import CritexError, InputError
from osx_critex.fe.engine import gist
from osx_critex.fe.journal import place
from osx_critex.fe.scripts import exchange
from osx_critex.fe.scripts.exchange import Job, Outcome
from osx_critex.fe.scripts.places import Places
from osx_critex.fe.scripts.source import ModelSource, Parameters

_START = (
    "import sys; sys.path.append(sys.argv[1]);"
    "from osx_critex.fe.scripts.child.main import main; main(sys.argv[2])"
)
_ENVIRONMENT = {
    "MPLBACKEND": "agg",
    "PLOTLY_RENDERER": "json",
    "PYVISTA_OFF_SCREEN": "true",
    "PYTHONDONTWRITEBYTECODE": "1",
    "PYTHONHASHSEED": "0",  # a script that walks a set of names must build the same model twice
    "PYTHONIOENCODING": "utf-8:replace",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
_START_UP_SECONDS = 30.0
_LONGEST_WAIT = 1e6  # seconds; Windows takes little more


def run_script(
    source: ModelSource, sets: Sequence[Parameters], stop_at_error: bool
) -> list[Outcome]:
    """An outcome for each set, or up to the first error. A child that dies is replaced."""
    outcomes: list[Outcome] = []
    while len(outcomes) < len(sets):
        outcomes += _run_child(_job(source, sets[len(outcomes) :], stop_at_error))
        if stop_at_error and isinstance(outcomes[-1].result, CritexError):
            break
    return outcomes


def _job(source: ModelSource, sets: Sequence[Parameters], stop_at_error: bool) -> Job:
    pickled, import_path = b"", []
    if callable(source.script):
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(source.script)
        except Exception as error:
            raise InputError(
                f"{source.name} cannot be sent to the process that builds the model ({error}). "
                "Give a function that refers to no open file or other live object."
            ) from None
        import_path = [str(Path(entry).resolve()) for entry in sys.path]
    portable = replace(source, script=source.path or "", parameters={})
    return Job(portable, sets, stop_at_error, pickled, str(source.folder), source.name, import_path)


def _run_child(job: Job) -> list[Outcome]:
    with tempfile.TemporaryDirectory(prefix="osx-", ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        (scratch / exchange.JOB).write_bytes(pickle.dumps(job))
        (scratch / exchange.STATUS).write_bytes(bytes(exchange.STATUS_SIZE))
        (scratch / exchange.OUTCOMES).touch()
        (scratch / exchange.STACK).touch()
        code = _wait_for_child(scratch, job)
        outcomes = list(_read_outcomes(scratch / exchange.OUTCOMES))
        between_runs = _status(scratch) == ["done"]
        if len(outcomes) < len(job.sets) and not (outcomes and between_runs):
            outcomes.append(Outcome(InputError(_cause_of_death(job, scratch, code))))
        return outcomes


def _wait_for_child(scratch: Path, job: Job) -> int | None:
    """The exit code, or None if it had to be killed. The child times each run itself."""
    package_parent = Path(__file__).parents[3]
    limit = min(job.source.timeout * len(job.sets) + _START_UP_SECONDS, _LONGEST_WAIT)
    with (scratch / exchange.LOG).open("wb") as log:
        try:
            return subprocess.run(
                [sys.executable, "-P", "-c", _START, str(package_parent), str(scratch)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                env={**os.environ, **_ENVIRONMENT},
                timeout=limit,
                check=False,
            ).returncode
        except subprocess.TimeoutExpired:
            return None


def _read_outcomes(path: Path) -> Iterator[Outcome]:
    with path.open("rb") as stream, suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _status(scratch: Path) -> list[str]:
    written = (scratch / exchange.STATUS).read_bytes().partition(b"\0")[0]
    return written.decode(errors="replace").splitlines()


def _cause_of_death(job: Job, scratch: Path, code: int | None) -> str:
    stack = (scratch / exchange.STACK).read_text("utf-8", "replace")
    status = _status(scratch)
    command, where = status if len(status) == 2 else ("", _place_in_stack(stack, job))
    if code is None or stack.startswith("Timeout"):
        return (
            f"{where}: the script was still running{f' in {command}' if command else ''} after "
            f"{job.source.timeout:g} s. If it needs longer, raise timeout in [model] "
            "(--timeout for check)."
        )
    how = f"exit code {code}"
    with suppress(ValueError):
        how = signal.Signals(-code).name
    said = gist((scratch / exchange.LOG).read_text("utf-8", "replace"))
    what = f"OpenSees ended the process in {command}" if command else "the script ended its process"
    return f"{where}: {what} ({how}){f': {said}' if said else ''}. Correct the script there."


def _place_in_stack(stack: str, job: Job) -> str:
    places = Places(Path(job.folder))
    for file, line in re.findall(r'File "(.*)", line (\d+)', stack):
        if name := places.name(file.encode().decode("unicode_escape") if os.sep == "/" else file):
            return place(name, int(line))
    return job.name
