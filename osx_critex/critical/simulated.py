"""A failure probability found by simulation."""

from dataclasses import dataclass

from osx_critex.arrays import Array


@dataclass(frozen=True, eq=False)
class Simulated:
    """First passage of any response's absolute value over its capacity.

    Attributes:
        cov: the estimate's coefficient of variation; ``None`` if no sample failed.
        samples: the motions that the estimate rests on.
        peaks: [responses, motions] of motions drawn plainly, static part included. They are
            infinite where the structure collapsed or the analysis failed.
        reached: the same, but with the peaks until then; absent if all are finite.
    """

    failure_probability: float
    cov: float | None
    samples: int
    method: str
    peaks: Array
    reached: Array | None = None

    @property
    def standard_error(self) -> float:
        return self.failure_probability * (self.cov or 0.0)
