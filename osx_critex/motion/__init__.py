"""Ground motion: spectra, envelopes, components, simulation, and records with their readers.

Everything here is SI, and spectra are one-sided and per rad/s.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
