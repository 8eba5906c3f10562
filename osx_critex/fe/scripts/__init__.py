"""Users' model scripts, run in a child process and turned into journals.

The modules here run in the calling process, which never imports OpenSees. Those of
``fe.worker.scripts`` run beside the script.
"""

from osx_critex.fe.scripts.loading import Script, load, load_many, open_script
from osx_critex.fe.scripts.source import ModelSource

__all__ = ["ModelSource", "Script", "load", "load_many", "open_script"]
