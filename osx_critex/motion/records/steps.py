"""The time step that a column of times implies."""

from collections.abc import Callable

import numpy as np

from osx_critex.arrays import Array
from osx_critex.motion.records.source import Span

_JITTER = 0.01
_MOST_ROUNDING = 0.3


def even_step(times: Array, line_of: Callable[[int], Span]) -> float:
    """The step of evenly spaced times, allowing for their rounding as printed.

    ``line_of`` finds a sample's line, for the refusal of uneven steps.
    """
    if len(times) < 2:
        raise line_of(0).error("one sample is not a record. Get the whole file.")
    index = np.arange(len(times)) - (len(times) - 1) / 2
    centred = times - times.mean()
    step = float(index @ centred / (index @ index))
    allowed = min(_JITTER * step + 0.55 * _resolution(times), _MOST_ROUNDING * step)
    steps = np.diff(times)
    if step > 0 and max(np.abs(centred - step * index).max(), np.ptp(steps) / 2) <= allowed:
        return float(f"{step:.9g}")
    usual = float(np.median(steps))
    if usual <= 0:
        raise line_of(1).error(
            "the times do not rise. Sort the rows by time, and write the times with enough digits."
        )
    surprise = np.abs(steps - usual)
    at = int(np.argmax(surprise > surprise.max() / 2))
    raise line_of(at + 1).error(
        f"the time steps are uneven: {times[at + 1]:.10g} follows {times[at]:.10g}, where the "
        f"usual step is {usual:.6g}. Mend the row, or resample the record at an even step."
    )


def _resolution(times: Array) -> float:
    """The last printed digit's worth, if rounding to it can make even steps look uneven."""
    late = times[-200:]
    for decimals in range(9):
        scaled = late * 10.0**decimals
        if np.abs(scaled - np.round(scaled)).max() < 1e-4:
            mean_step = (times[-1] - times[0]) / (len(times) - 1) * 10.0**decimals
            return 0.0 if abs(mean_step - round(mean_step)) < 1e-6 else 10.0**-decimals
    return 0.0
