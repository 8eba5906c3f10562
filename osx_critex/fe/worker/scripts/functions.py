"""Call the Python function that builds a model."""

from collections.abc import Callable, Mapping
from types import FunctionType, ModuleType
from typing import Any

from osx_critex.errors import InputError
from osx_critex.fe.worker.scripts.parameters import Replacements, suggestion


def find_function(module: ModuleType, name: str, script: str) -> Callable[..., object]:
    """The function or class of that name; a dotted name reaches into an import."""
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        functions = {key: f for key, f in vars(module).items() if isinstance(f, FunctionType)}
        own = [key for key, f in functions.items() if f.__module__ == module.__name__]
        raise InputError(f"{script} has no function {name!r}. {suggestion(name, own)}")
    return found


def call_with_parameters(
    function: Callable[..., object], arguments: Mapping[str, Any], replacements: Replacements
) -> None:
    """Call it with the study's arguments, and with the parameters that are arguments too."""
    import inspect

    signature = inspect.signature(function)
    label = f"{getattr(function, '__name__', 'the function')}()"
    kinds = {name: parameter.kind for name, parameter in signature.parameters.items()}
    named = [name for name, kind in kinds.items() if not kind.name.startswith("VAR_")]
    takes_any = inspect.Parameter.VAR_KEYWORD in kinds.values()
    values = dict(arguments)
    for name, given in replacements.values.items():
        if name in named or name in values or (takes_any and name not in replacements.known):
            own = signature.parameters[name].default if name in named else None
            own = values.get(name, None if own is inspect.Parameter.empty else own)
            values[name] = replacements.replace(name, own, label)
            # An argument without a default gives no hint of its type but its annotation.
            counts = getattr(signature.parameters.get(name), "annotation", None) in (int, "int")
            if own is None and counts and isinstance(given, float) and given.is_integer():
                values[name] = int(given)
    replacements.known.update(named)
    if not takes_any and (unknown := [name for name in values if name not in named]):
        raise InputError(f"{label} has no argument {unknown[0]!r}. {suggestion(unknown[0], named)}")
    leading = [name for name in named if kinds[name].name == "POSITIONAL_ONLY" and name in values]
    positional = [values.pop(name) for name in leading]
    try:
        signature.bind(*positional, **values)
    except TypeError as error:
        raise InputError(f"{label} is {error}. Give it in arguments in [model].") from None
    function(*positional, **values)
