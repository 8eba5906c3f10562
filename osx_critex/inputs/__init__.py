"""The typed inputs of a study. A study file holds the same keys, which docs/study-file.md lists."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
