"""One line of the validation table."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    """A value of ours against an independent one.

    ``tolerance`` is relative to the reference unless ``absolute``. With ``bound``, the reference
    is a limit that ours must stay on one side of. ``reason`` is only for a printed value that is
    known not to follow from its own source: such a row cannot fail, so its quantity needs another
    row against a sound reference.
    """

    quantity: str
    source: str
    reference: float
    ours: float
    tolerance: float = 0.0
    absolute: bool = False
    bound: Literal["at most", "at least"] | None = None
    reason: str | None = None

    @property
    def error(self) -> float:
        """Ours less the reference, relative unless ``absolute``."""
        difference = self.ours - self.reference
        return difference if self.absolute else difference / abs(self.reference)

    @property
    def verdict(self) -> Literal["reproduced", "not reproduced", "FAILED"]:
        if not math.isfinite(self.ours):
            return "FAILED"
        excess = {None: abs(self.error), "at most": self.error, "at least": -self.error}
        if excess[self.bound] <= self.tolerance:
            return "reproduced"
        return "not reproduced" if self.reason else "FAILED"
