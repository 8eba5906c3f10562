"""The bundled stiffness study, from the command line to its report."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from osx_critex.bundled import MODELS

from .measurement import Measurement


def measure() -> Iterator[Measurement]:
    study = MODELS / "shear_frame" / "stiffness.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "osx_critex", "run", str(study), "--out", folder]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        result = json.loads((Path(folder) / "result.json").read_text(encoding="utf-8"))
    stiffness = result["stiffness"]
    yield Measurement(
        f"{result['sampling']['samples']:,} FE samples of a one-storey frame",
        seconds,
        "s",
        target=15,
        detail=f"mean {stiffness['mean']:.1f} kgf/cm, cov {stiffness['cov']:.4f}; start-up and the "
        "report are included",
    )
