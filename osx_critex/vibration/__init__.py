"""Random vibration: moments, peaks, first passage, modal combination, elasto-plastic estimates."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
