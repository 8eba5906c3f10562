"""What a program written against the release imports, calls and types still works."""

import importlib
import inspect
from inspect import Parameter

import pytest

from osx_critex.analysis import searches
from osx_critex.analysis.modules import names_in
from osx_critex.study.reading import study_class

from .record import members_of, read, signature_of, study_keys

NAMES, COMMANDS, KEYS = read("names.json"), read("commands.json"), read("study-file.json")
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def parsed(parameters):
    return inspect.signature(eval(f"lambda {parameters}: None"))


def calls(signature):
    """The shortest and longest call for each count of positional arguments; values are names."""
    parameters = list(signature.parameters.values())
    kinds = [p.kind for p in parameters]
    positional = [p.name for p in parameters if p.kind in POSITIONAL]
    more = {"any_other": "any_other"} if Parameter.VAR_KEYWORD in kinds else {}
    for count in range(len(positional) + 1):
        rest = parameters[count:]
        if any(p.kind is p.POSITIONAL_ONLY and p.default is p.empty for p in rest):
            continue
        named = [p for p in rest if p.kind in NAMED]
        yield positional[:count], {p.name: p.name for p in named if p.default is p.empty}
        if count == len(positional) and Parameter.VAR_POSITIONAL in kinds:
            positional = [*positional, *["any_other"] * 9]
            count = len(positional)
        yield positional[:count], {p.name: p.name for p in named} | more


def why_not_callable(old, new):
    """Why a call that suits the ``old`` parameters does not suit the ``new``, if there is one."""
    before, after = parsed(old), parsed(new)
    unnamed = [p.name for p in before.parameters.values() if p.kind is p.POSITIONAL_ONLY]
    for arguments, keywords in calls(before):
        try:
            bound = after.bind(*arguments, **keywords).arguments
        except TypeError as error:
            return f"({old}) is now ({new}): {error}"
        for name, value in bound.items():
            if isinstance(value, str) and value not in (name, *unnamed):
                return f"({old}) is now ({new}): {name} takes the place of {value}"
    return None


def faults(old, thing):
    if "call" in old:
        yield why_not_callable(old["call"], signature_of(thing))
    members = members_of(thing) if old.get("members") else {}
    for name, was in old.get("members", {}).items():
        if name not in members:
            yield f"{name} is gone"
        elif was is None:
            yield members[name] and f"{name} is now a method"
        else:
            ((where, parameters),) = was.items()
            now = members[name] or {}
            if (new := now.get("on_class", now.get(where))) is None:
                yield f"{name} can no longer be called {where.replace('_', ' the ')}"
            elif reason := why_not_callable(parameters, new):
                yield name + reason


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("place", NAMES)
def test_a_name_imports_and_takes_the_same_arguments(place):
    module, name = place.split(":")
    thing = getattr(importlib.import_module(module), name)
    assert [fault for fault in faults(NAMES[place], thing) if fault] == []


@pytest.mark.parametrize(
    ("old", "new", "suits"),
    [
        ("a, b=...", "a, b=..., c=..., *, d=...", True),
        ("a, *, b", "a, b=...", True),
        ("a, /", "other", True),
        ("a, b=...", "*args, **kwargs", True),
        ("a, b", "b, a", False),
        ("a, b=...", "a, c=..., b=...", False),
        ("a, b=...", "a, b", False),
        ("a, b=...", "a, *, b=...", False),
        ("a, b=...", "a", False),
        ("a", "a, *, b", False),
        ("a", "other", False),
        ("a", "a, /", False),
        ("a, *rest", "a, b=...", False),
        ("a, **rest", "a", False),
    ],
)
def test_signatures_are_judged_by_the_calls_that_they_take(old, new, suits):
    assert (why_not_callable(old, new) is None) == suits


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_its_flags(command, name):
    for flag, values in COMMANDS[name].items():
        # The flags are parsed before --help is acted on, and their values after.
        code, _, errors = command(*name.split(), flag, *["1"] * values, "--help")
        assert code == 0, errors


@pytest.mark.parametrize("kind", KEYS)
def test_a_kind_of_study_takes_its_keys_and_choices(kind):
    drivers = [f"search.driver = {name}" for name in names_in(searches)]
    assert set(KEYS[kind]) - {*study_keys({kind: study_class(kind)})[kind], *drivers} == set()
