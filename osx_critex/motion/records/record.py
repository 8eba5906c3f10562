"""One channel of an accelerogram."""

from dataclasses import dataclass, replace

import numpy as np

from osx_critex.arrays import Array


@dataclass(frozen=True, eq=False)
class Record:
    """Ground acceleration at even steps, linear between them.

    Attributes:
        name: the file's name.
        channel: the file's own word for the component; empty if it has none.
        dt: the time step, s.
        acceleration: m/s².
        vertical: whether the file marks the channel as vertical.
        corrected: whether it has been baseline-corrected or filtered; ``None`` if not stated.
        format: the format that it was read as.
        warnings: what its user should know of the reading.
        scale: the factor by which the file's accelerations have been multiplied.
    """

    name: str
    channel: str
    dt: float
    acceleration: Array
    vertical: bool = False
    corrected: bool | None = None
    format: str = ""
    warnings: tuple[str, ...] = ()
    scale: float = 1.0

    def scaled(self, factor: float) -> "Record":
        return replace(self, acceleration=factor * self.acceleration, scale=factor * self.scale)

    @property
    def label(self) -> str:
        """The file's name and the channel."""
        return f"{self.name} [{self.channel}]" if self.channel else self.name

    @property
    def samples(self) -> int:
        return len(self.acceleration)

    @property
    def time(self) -> Array:
        """Seconds from the first sample."""
        return np.arange(self.samples, dtype=float) * self.dt

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return (self.samples - 1) * self.dt

    @property
    def pga(self) -> float:
        """The peak ground acceleration, m/s²."""
        return float(np.abs(self.acceleration).max())
