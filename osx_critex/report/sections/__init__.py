"""One module a topic, each with ``sections(result)``, which yields nothing where it has no data."""

import importlib
import pkgutil

from osx_critex.report.blocks import Section
from osx_critex.study.result import Result


def all_sections(result: Result) -> list[Section]:
    """Every section that this result has data for, in reading order."""
    names = (module.name for module in pkgutil.iter_modules(__path__, f"{__name__}."))
    modules = map(importlib.import_module, names)
    found = (section for module in modules for section in module.sections(result))
    return sorted(found, key=lambda section: section.rank)
