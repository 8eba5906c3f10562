"""The only package that touches OpenSees: scripts, model, responses, analyses, workers.

OpenSees itself is imported only inside worker and loader processes.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
