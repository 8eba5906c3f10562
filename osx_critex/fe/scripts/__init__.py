"""Users' model scripts, run in a child process and turned into journals.

The modules here run in the calling process, which never imports OpenSees. Those under ``child``
run beside the script.
"""

from osx_critex.fe.scripts.loading import load, load_many
from osx_critex.fe.scripts.source import ModelSource

__all__ = ["ModelSource", "load", "load_many"]
