"""Load a model: run its script, and make sure that each parameter does something."""

import numbers
from collections.abc import Sequence
from dataclasses import replace

from osx_critex.errors import CritexError, InputError
from osx_critex.fe.journal import Journal
from osx_critex.fe.scripts.exchange import Outcome
from osx_critex.fe.scripts.process import run_script
from osx_critex.fe.scripts.source import ModelSource, Parameters, Value

SUFFIXES = (".py", ".ipynb", ".tcl")


def load(source: ModelSource) -> Journal:
    """Run the script in a child process, and return the model that it builds.

    The script runs once more for each parameter, at another value, since one that changes
    nothing is a mistake.
    """
    _check_source(source)
    given = _plain(source.parameters)
    nudged = [{**given, name: _other_values(value)[0]} for name, value in given.items()]
    repeated = [given] if given else []
    outcomes = run_script(source, [given, *repeated, *nudged], stop_at_error=True)
    journal = _journal(outcomes[0])
    if not given:
        return journal
    if not _same(journal, _journal(outcomes[1])):
        note = (
            f"{source.name} builds a different model each time it runs, so the effect of its "
            "parameters cannot be told from chance. Seed its random numbers."
        )
        return replace(journal, notes=(*journal.notes, note))
    trials = outcomes[2:]
    trials += run_script(source, nudged[len(trials) :], stop_at_error=False)
    for name, trial in zip(given, trials, strict=True):
        if isinstance(trial.result, CritexError) or _same(journal, trial.result):
            _refuse_if_idle(source, name, outcomes[0], trial)
    return journal


def load_many(source: ModelSource, parameter_sets: Sequence[Parameters]) -> list[Journal]:
    """A journal for each set of parameters, laid over the source's own, from one child process.

    Call ``load`` once first: only it finds the parameters that change nothing.
    """
    _check_source(source)
    sets = [_plain({**source.parameters, **changes}) for changes in parameter_sets]
    outcomes = run_script(source, sets, stop_at_error=True)
    if outcomes and isinstance(error := outcomes[-1].result, CritexError):
        values = ", ".join(f"{name} = {value!r}" for name, value in sets[len(outcomes) - 1].items())
        raise type(error)(f"With {values}: {error}") if values else error
    return [_journal(outcome) for outcome in outcomes]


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
    return {name: _plain_value(value) for name, value in parameters.items()}


def _plain_value(value: Value) -> Value:
    if isinstance(value, bool | str):
        return value
    return int(value) if isinstance(value, numbers.Integral) else float(value)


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


def _refuse_if_idle(source: ModelSource, name: str, base: Outcome, first: Outcome) -> None:
    """A trial that fails proves nothing, unless all do: then the script depends on the value."""
    given = _plain(source.parameters)
    sets = [{**given, name: other} for other in _other_values(given[name])[1:]]
    if name not in base.unchanged:
        sets.append({other: value for other, value in given.items() if other != name})
    trials = [first, *run_script(source, sets, stop_at_error=False)]
    built = [trial.result for trial in trials if isinstance(trial.result, Journal)]
    if built and all(_same(_journal(base), journal) for journal in built):
        raise InputError(
            f"parameter {name!r} changes nothing in the model that {source.name} builds. Remove "
            "it, or name the variable that the model's commands use."
        )
