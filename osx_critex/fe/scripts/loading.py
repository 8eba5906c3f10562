"""Load a model: run its script, and make sure that each parameter does something."""

import numbers
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

from osx_critex.errors import CritexError, InputError
from osx_critex.fe.journal import Journal
from osx_critex.fe.scripts.exchange import Outcome
from osx_critex.fe.scripts.process import Child
from osx_critex.fe.scripts.source import ModelSource, Parameters, Value

SUFFIXES = (".py", ".ipynb", ".tcl")


class Script:
    """A source whose child process stays alive, for many small batches of parameter sets.

    Each set is laid over the source's own parameters. Call ``load`` once first: only it finds the
    parameters that change nothing.
    """

    def __init__(self, source: ModelSource, child: Child) -> None:
        self._source, self._child = source, child

    def load_many(self, parameter_sets: Sequence[Parameters]) -> list[Journal]:
        """A journal for each set. The first failure is raised, with its values."""
        sets = self._complete(parameter_sets)
        outcomes = self._child.run(sets, stop_at_error=True)
        if outcomes and isinstance(error := outcomes[-1].result, CritexError):
            values = ", ".join(f"{key} = {v!r}" for key, v in sets[len(outcomes) - 1].items())
            raise type(error)(f"With {values}: {error}") if values else error
        return [_journal(outcome) for outcome in outcomes]

    def load_each(self, parameter_sets: Sequence[Parameters]) -> list[Journal | str]:
        """For each set, its journal or else why it failed."""
        results = (outcome.result for outcome in self._child.run(self._complete(parameter_sets)))
        return [result if isinstance(result, Journal) else str(result) for result in results]

    def _complete(self, parameter_sets: Sequence[Parameters]) -> list[dict[str, Value]]:
        return [_plain({**self._source.parameters, **changes}) for changes in parameter_sets]


@contextmanager
def open_script(source: ModelSource) -> Iterator[Script]:
    """Keep one child process for all the loads within the block."""
    _check_source(source)
    with closing(Child(source)) as child:
        yield Script(source, child)


def load_many(source: ModelSource, parameter_sets: Sequence[Parameters]) -> list[Journal]:
    """``Script.load_many``, for a single batch."""
    with open_script(source) as script:
        return script.load_many(parameter_sets)


def load(source: ModelSource) -> Journal:
    """Run the script in a child process, and return the model that it builds.

    The script runs once more for each parameter, at another value, since one that changes
    nothing is a mistake.
    """
    _check_source(source)
    given = _plain(source.parameters)
    with closing(Child(source)) as child:
        (base,) = child.run([given])
        journal = _journal(base)
        if given and not _same(journal, _journal(child.run([given])[0])):
            note = (
                f"{source.name} builds a different model each time it runs, so the effect of its "
                "parameters cannot be told from chance. Seed its random numbers."
            )
            return replace(journal, notes=(*journal.notes, note))
        for name in given:
            if _is_idle(name, given, base, child):
                raise InputError(
                    f"parameter {name!r} changes nothing in the model that {source.name} builds. "
                    "Remove it, or name the variable that the model's commands use."
                )
    return journal


def _check_source(source: ModelSource) -> None:
    if not source.timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {source.timeout}.")
    if (path := source.path) is None:
        if source.function:
            raise InputError(f"{source.name} is itself the function to call. Remove function.")
        return
    if not path.is_file():
        raise InputError(f"the model script {source.script} is not a file. Check its path.")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path.name} is not a model script. Give a {', '.join(SUFFIXES)} file.")
    if source.arguments and not source.function:
        raise InputError(f"arguments need a function of {path.name} to go to. Name it in function.")


def _plain(parameters: Parameters) -> dict[str, Value]:
    """Python's own numbers for numpy's, which would make the child import numpy."""
    plain = dict(parameters)
    for name, value in parameters.items():
        if not isinstance(value, bool | str):
            plain[name] = int(value) if isinstance(value, numbers.Integral) else float(value)
    return plain


def _journal(outcome: Outcome) -> Journal:
    if isinstance(outcome.result, CritexError):
        raise outcome.result
    return outcome.result


def _same(one: Journal, other: Journal) -> bool:
    """Unlike the digest, this takes 3 and 3.0 for the same."""
    return [call[:2] for call in one.commands] == [call[:2] for call in other.commands]


def _other_values(value: Value) -> list[Value]:
    """Values to try in its place, the gentlest first. Thresholds and switches need the others."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, str):
        return [f"{value}?"]
    near = [value + 1, value - 1] if value == int(value) and abs(value) < 100 else []
    return [other for other in (*near, value * 1.01, value * 10, value / 10, 0) if other != value]


def _is_idle(name: str, given: Parameters, base: Outcome, child: Child) -> bool:
    """A trial that fails proves nothing, unless all do: then the script depends on the value."""
    if isinstance(given[name], str) and name in base.unchanged:
        return False  # there is no telling which other words the script knows
    trials = [{**given, name: other} for other in _other_values(given[name])]
    if name not in base.unchanged:
        trials.insert(0, {other: value for other, value in given.items() if other != name})
    idle = False
    for trial in trials:
        if isinstance(result := child.run([trial])[0].result, Journal):
            if not _same(_journal(base), result):
                return False
            idle = True
    return idle
