"""A first study of a model, written from what ``check`` found."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tomli_w

from osx_critex.errors import InputError
from osx_critex.fe import Description
from osx_critex.fe.floors import find_floors
from osx_critex.study.check import Examined
from osx_critex.units import GRAVITY, Units

_DAMPING = 0.05
_UNDAMPED = 1e-6
_CAPACITY_IN_G = 2.0  # the placeholder is the sway under a steady push of this size
_DRIFT_CAPACITY, _BEARING_CAPACITY = 0.025, 0.5  # a ratio, and m
_MINUTES = 20
_STATIONARY = "duration = 20.0          # s"
_ENVELOPED = (
    "duration = 10.0          # s\n"
    'envelope = { kind = "exponential", amplitude = 2.17, decay = 0.13, rise = 0.5 }'
)


def write_starter(examined: Examined, path: Path) -> None:
    """Write a study that runs as it is. Its capacity and earthquake are placeholders."""
    if examined.units is None:
        likely = examined.weighing.length_unit
        hint = f" (weight over mass suggests force-{likely})" if likely else ""
        raise InputError(f"a study needs the script's units{hint}. Add them, as in --units kN-m.")
    if path.exists():
        raise InputError(f"{path} exists already. Give --starter a new name.")
    text = starter_text(examined, examined.units, path.resolve().parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{text}\n", encoding="utf-8")


def starter_text(examined: Examined, units: Units, folder: Path) -> str:
    """The study, for a file in ``folder``."""
    return "\n".join(_lines(examined, units, folder))


def _lines(examined: Examined, units: Units, folder: Path) -> Iterator[str]:
    found, source = examined.description, examined.source
    axis, mode, node = _main_sway(found, examined.vertical)
    yield f"# A first study of {source.name}. Put in your own capacity and earthquake."
    table = examined.table.model_dump(exclude_defaults=True, exclude_none=True)
    table["script"] = _relative(Path(str(source.path)), folder)
    if examined.table.damping is None and _lacks_damping(found, axis):
        yield "# The damping is assumed: the script leaves modes undamped."
        table["damping"] = _DAMPING
    yield "\n" + tomli_w.dumps({"model": table}).rstrip()
    floors = find_floors(found, examined.journal, units, axis)
    if floors is None:
        sway = _CAPACITY_IN_G * GRAVITY * (found.periods[mode] / (2 * np.pi)) ** 2
        yield _displacement(f"node {node}", node, axis, sway, units)
    else:
        yield f"""
[[response]]
name = "drift"
kind = "storey-drift"
nodes = {list(floors.nodes)}  # the base, and the floors that hold the mass
dof = {axis + 1}
capacity = {_DRIFT_CAPACITY}  # a ratio; a placeholder"""
        if floors.isolated:
            yield _displacement("base", floors.nodes[0], axis, _BEARING_CAPACITY, units)
    yield f"""
[excitation]             # always SI; placeholders, or give records = ["records/*.AT2"]
direction = {axis + 1}
band_hz = [0.0, 25.0]
{_STATIONARY if found.linear else _ENVELOPED}
energy = 1.45            # m²/s⁴, the variance of the ground acceleration
zero_crossing_rate = 1.64
entropy_rate = 0.095

[analysis]
seed = 1"""
    if not found.linear:
        yield f"""
[budget]                 # there is an answer by then; raise it and run again to go on
minutes = {_MINUTES}"""


def _displacement(name: str, node: int, axis: int, metres: float, units: Units) -> str:
    return f"""
[[response]]
name = "{name}"
kind = "displacement"
node = {node}
dof = {axis + 1}
capacity = {float(f"{metres / units.length:.2g}")}  # {units.length_name}; a placeholder"""


def _main_sway(found: Description, vertical: int | None) -> tuple[int, int, int]:
    """A horizontal axis, the mode with most mass along it, and the node that moves most in it."""
    shares = found.participating_mass
    totals = shares.sum(axis=0) * np.array(found.mass)
    level = [axis for axis in range(found.dimensions) if axis != vertical]
    heavy = [axis for axis in level if totals[axis] > 0.1 * totals.max()]
    axis = heavy[0] if heavy else int(totals.argmax())
    mode = int(shares[:, axis].argmax())
    return axis, mode, found.nodes[int(np.abs(found.mode_shapes[mode, :, axis]).argmax())]


def _lacks_damping(found: Description, axis: int) -> bool:
    modes = zip(found.periods, found.damping_ratios, found.participating_mass[:, axis], strict=True)
    in_band = [ratio for period, ratio, share in modes if period > 1 / 25 and share > 1e-9]
    return min(in_band, default=found.damping_ratios[0]) <= _UNDAMPED


def _relative(script: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(script, folder)).as_posix()
    except ValueError:  # on another drive
        return script.as_posix()
