"""Scaling a suite of records to a design spectrum."""

from collections.abc import Callable, Sequence

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.motion.records.record import Record
from osx_critex.motion.records.response_spectrum import response_spectrum

LEAST_SHARE = 0.9
"""Of the design spectrum, which the suite's mean spectrum must reach at every period."""

_PERIODS = 40


def suite_factors(
    suite: Sequence[Sequence[Record]],
    target: Callable[[Array], Array],
    between: tuple[float, float],
) -> Array:
    """One factor for each member of the ``suite``, which is one component or a pair of them.

    Each is fitted to the ``target`` (m/s²) by least squares in the logarithm, ``between`` two
    periods (s). All are then raised alike, if their mean would fall below `LEAST_SHARE` of it.
    A pair's spectrum is the geometric mean of its components'.
    """
    periods = np.geomspace(*between, _PERIODS)
    logs = np.array([np.mean([_logs(one, periods) for one in member], axis=0) for member in suite])
    logs -= np.log(target(periods))
    factors = np.exp(-logs.mean(axis=1))
    lowest = (factors @ np.exp(logs)).min() / len(suite)
    return np.asarray(factors * max(LEAST_SHARE / lowest, 1.0))


def _logs(record: Record, periods: Array) -> Array:
    if not record.pga > 0:
        raise InputError(
            f"{record.label} is zero throughout, so no factor scales it. Leave it out."
        )
    return np.log(response_spectrum(record, periods).pseudo_acceleration)
