"""What the commands do, for Python programs and notebooks."""

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

from osx_critex.errors import InputError
from osx_critex.fe.execution import BudgetExceeded, Executor, open_executor
from osx_critex.report.page import report_files
from osx_critex.report.summary import summary_text
from osx_critex.study import result as study_result
from osx_critex.study.check import check
from osx_critex.study.context import Context
from osx_critex.study.document import read_document
from osx_critex.study.output import OutputFolder
from osx_critex.study.runner import parse_study, run_study
from osx_critex.study.storage import read_result, result_files

__all__ = ["Result", "check", "default_folder", "load_result", "run"]

AnyPath = str | PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Result(study_result.Result):
    """A study's result: ``result["verification"]`` reads ``result.json``, and
    ``result.tables["psd"]`` is a pandas table. A notebook shows it as its report.
    """

    def summary(self) -> str:
        """What ``osx-critex run`` prints."""
        return summary_text(self)

    def save(self, folder: AnyPath) -> None:
        """Write the report and the result files, in place of any earlier result there."""
        with OutputFolder(Path(folder)) as output:
            output.write(self._all_files)

    @cached_property
    def _all_files(self) -> dict[str, bytes]:
        return {**report_files(self), **result_files(self)}

    def _repr_html_(self) -> str:
        # The frame keeps the page's style out of the notebook's.
        page = escape(self._all_files["report.html"].decode())
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:44rem;border:0"></iframe>'


class Interrupted(KeyboardInterrupt):
    """A run was told to stop. Its ``result`` so far has been written to its folder."""

    def __init__(self, result: Result) -> None:
        super().__init__(result["verdict"])
        self.result = result


def run(
    study: AnyPath | Mapping[str, Any],
    out: AnyPath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> Result:
    """Run a study, given as a TOML file or as the mapping that one would hold.

    Args:
        study: a mapping's paths start from the working folder, and its ``model.script`` may be a
            function that builds the model.
        out: the result folder. If absent, a file's is ``NAME-results`` beside it, and a mapping's
            result is only returned.
        workers: local FE processes; one a core if absent.
        scheduler, client: a Dask scheduler's address, or a Dask client, to do the FE work.

    Raises:
        InputError: the study, its model or its records cannot be used.
        AnalysisError: an analysis failed. One that only did not converge returns its result, with
            ``converged`` false.
        KeyboardInterrupt: on Ctrl-C or a request to terminate. If there is an answer so far, it
            is written first, and is the error's ``result``.
    """
    if isinstance(study, Mapping):
        path, document, folder = None, study, Path.cwd()
    else:
        path = Path(study)
        document, folder, out = read_document(path), path.parent, out or default_folder(path)
    with _naming(path):
        budget = getattr(parse_study(document), "budget", None)
    with OutputFolder(Path(out)) if out is not None else nullcontext() as output:
        store = output.store if output else None
        with (
            open_executor(workers, scheduler, client, store, budget and budget.build()) as executor,
            _naming(path),
            _stopping_gently(executor),
        ):
            found = run_study(document, Context(folder, executor))
        title = found["title"] or (path.name if path else "Study")
        result = Result({**found.data, "title": title}, found.tables, found.files)
        if output:
            output.write(result._all_files)
    if executor.interrupted:
        raise Interrupted(result)
    return result


def load_result(folder: AnyPath) -> Result:
    """The result that a run left in a folder."""
    found = read_result(Path(folder))
    return Result(found.data, found.tables, found.files)


def default_folder(study: Path) -> Path:
    """Where a study file's results go."""
    return study.with_name(f"{study.stem}-results")


@contextmanager
def _naming(path: Path | None) -> Iterator[None]:
    """Put the study file's name before what is wrong in it."""
    try:
        yield
    except InputError as error:
        if path is not None:
            error.args = (f"{path}: {error}",)
        raise


@contextmanager
def _stopping_gently(executor: Executor) -> Iterator[None]:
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
