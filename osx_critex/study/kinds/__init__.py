"""One module for each ``[analysis] kind``, with its ``STUDY`` class and ``run(study, context)``."""

import importlib
import pkgutil
from types import ModuleType

from osx_critex.errors import InputError
from osx_critex.study.schema.base import nearest

NAMES = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def find(kind: object) -> ModuleType:
    """The module that runs a kind of study."""
    if not isinstance(kind, str) or kind not in NAMES:
        raise InputError(f"analysis.kind: {kind!r} is not known. {nearest(str(kind), NAMES)}")
    return importlib.import_module(f"{__name__}.{kind.replace('-', '_')}")
