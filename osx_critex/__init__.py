"""Critical earthquake excitations and failure probabilities for OpenSees models.

A study is `load_model` and `critical_excitation`, or `run` on a study file. The packages ``fe``,
``motion``, ``hazard``, ``vibration``, ``reliability``, ``simulation`` and ``critical`` serve alone.
"""

import importlib
from typing import Any

import lazy_loader

from osx_critex import deprecated, errors  # noqa: F401  `osx_critex.errors` needs no import

# Names are loaded on first use: workers and `--help` import this package and need none of them.
_exported, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
deprecated.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("osx_critex")
    return _exported(name)
