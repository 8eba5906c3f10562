"""The probability of failure of a structure under a given spectrum, from simulated motions."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
