"""Kinds of study and searches are modules, which are found without being registered."""

import importlib
import pkgutil
from types import ModuleType

from osx_critex.errors import InputError
from osx_critex.inputs.base import nearest


def names_in(package: ModuleType) -> list[str]:
    """As a study names them."""
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(package.__path__)]


def module_in(package: ModuleType, name: object, key: str) -> ModuleType:
    """The one that a study's ``key`` names."""
    if not isinstance(name, str) or name not in names_in(package):
        raise InputError(f"{key}: {name!r} is not known. {nearest(str(name), names_in(package))}")
    return importlib.import_module(f"{package.__name__}.{name.replace('-', '_')}")
