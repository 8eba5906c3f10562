"""One module a topic, each with ``sections(result)``, which yields nothing where it has no data."""

import importlib
import pkgutil

from osx_critex.report.blocks import Section
from osx_critex.study.result import Result


def all_sections(result: Result) -> list[Section]:
    """Every section that this result has data for, in reading order."""
    modules = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    found = (section for module in modules for section in module.sections(result))
    return sorted(found, key=lambda section: section.rank)
