"""A whole linear study of a 3-D building, at 1,000 and at 10,000 degrees of freedom."""

from collections.abc import Iterator
from pathlib import Path

from .measurement import Measurement
from .whole_run import run_study

STUDY = """
[model]
script = "building.py"
units = "kN-m"
damping = 0.05
parameters = {{ bays_x = {bays}, bays_y = {bays}, storeys = {storeys} }}

[[response]]
name = "roof"
kind = "displacement"
node = {roof}
dof = 1
capacity = {height_over_50}

[[response]]
name = "base shear"
kind = "base-shear"
capacity = {weight}

[excitation]
duration = 30.0
energy = 1.45
zero_crossing_rate = 1.64
entropy_rate = 0.095
"""


def measure() -> Iterator[Measurement]:
    for bays, storeys, targets in ((4, 7, (None, None)), (9, 17, (60.0, 2000.0))):
        joints = (bays + 1) ** 2 * storeys
        study = STUDY.format(
            bays=bays,
            storeys=storeys,
            roof=10_000 * storeys,
            height_over_50=3.3 * storeys / 50,
            weight=200.0 * joints,
        )
        seconds, megabytes, _ = run_study(Path(__file__).parent / "data" / "building.py", study)
        about = f"Linear study of {6 * joints:,} degrees of freedom"
        yield Measurement(f"{about}, start to report", seconds, "s", targets[0])
        yield Measurement(
            f"{about}, peak memory", megabytes, "MB", targets[1], detail="all processes"
        )
