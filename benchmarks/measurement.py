"""One measured figure and its target."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Measurement:
    """A figure; one with no ``target`` is only reported."""

    quantity: str
    value: float
    unit: str
    target: float | None = None
    bound: Literal["at most", "at least"] = "at most"
    detail: str = ""

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return self.value <= self.target if self.bound == "at most" else self.value >= self.target

    def __str__(self) -> str:
        line = f"{self.quantity}: {self.value:.4g} {self.unit}".rstrip()
        if self.target is not None:
            line += f" ({self.bound} {self.target:g}: {'met' if self.met else 'MISSED'})"
        return f"{line}\n    {self.detail}" if self.detail else line
