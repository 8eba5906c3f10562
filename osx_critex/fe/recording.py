"""OpenSees' own recorders, which cost far less than asking at each step. Workers only."""

from pathlib import Path
from typing import Any

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError
from osx_critex.fe.gauges import Channel
from osx_critex.fe.layout import as_list


class Recording:
    """Records ``channels`` to binary files in ``folder`` from now until `finish`."""

    def __init__(self, ops: Any, channels: tuple[Channel, ...], folder: Path) -> None:
        self._ops, self._size = ops, len(channels)
        # Each file, its values a step, and the column in it of each channel that it serves.
        self._files: list[tuple[Path, int, dict[int, int]]] = []
        groups: dict[tuple[Any, ...], list[int]] = {}
        for i, channel in enumerate(channels):
            if channel.source == "element":
                groups.setdefault((channel.source, channel.tag, channel.query), []).append(i)
            else:
                groups.setdefault((channel.source, channel.index_from_1), []).append(i)
        for members in groups.values():
            path, first = folder / f"{len(self._files)}.bin", channels[members[0]]
            output = ("-binary", str(path), "-time")
            if first.source == "element":
                width = len(as_list(ops.eleResponse(first.tag, *first.query)))
                ops.recorder("Element", *output, "-ele", first.tag, *map(str, first.query))
                columns = {i: channels[i].index_from_1 for i in members}
            else:
                width, nodes = len(members), [channels[i].tag for i in members]
                dof = first.index_from_1
                ops.recorder("Node", *output, "-node", *nodes, "-dof", dof, first.source)
                columns = {i: column for column, i in enumerate(members, 1)}
            self._files.append((path, width + 1, columns))

    def finish(self, dt: float, steps: int) -> Array:
        """``[channels, steps]`` at dt, 2 dt, ...; substeps between them are passed over."""
        self._ops.remove("recorders")
        values = np.empty((self._size, steps))
        times = dt * np.arange(1, steps + 1)
        for path, width, columns in self._files if steps else ():
            rows = np.fromfile(path, [("values", float, (width,)), ("newline", "S1")])["values"]
            found = np.searchsorted(rows[:, 0], times - dt / 1000)
            if found[-1] >= len(rows) or not np.allclose(rows[found, 0], times, 0, dt / 1000):
                raise AnalysisError(
                    f"OpenSees' recorder left an incomplete file in {path.parent.parent}. "
                    "Check that this temporary folder has room."
                )
            values[list(columns)] = rows[found][:, list(columns.values())].T
        return values
