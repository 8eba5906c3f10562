"""The models, records and validation suite that ship with the package."""

from pathlib import Path

_HERE = Path(__file__).parent
# A wheel holds the three folders here; a checkout holds them at its top.
ROOT = _HERE if (_HERE / "models").is_dir() else _HERE.parents[1]
MODELS = ROOT / "models"
RECORDS = ROOT / "records"

# Makes `osx_critex.bundled.validation` importable from both.
__path__ = [str(ROOT)]
