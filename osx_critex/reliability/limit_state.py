"""A user's function of named variables, seen from standard normal space."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.reliability.joint import Correlation, Joint

Function = Callable[..., Any]
"""g, with one keyword argument for each variable. Failure is g < 0."""

Workers = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
"""An ordered map, such as a process pool's ``map``, that shares out each batch of points."""


class LimitState:
    """``g`` as a batch function of u [points, variables].

    A ``vectorized`` g takes an array for each variable, and is called once a batch. Any other is
    called with numbers, once a point, through ``workers`` if given.
    """

    def __init__(
        self,
        g: Function,
        variables: Mapping[str, Any],
        correlation: Correlation = None,
        vectorized: bool = False,
        workers: Workers | None = None,
    ) -> None:
        self.joint = Joint(variables, correlation)
        _check_arguments(g, variables)
        if workers is not None and (vectorized or not callable(workers)):
            raise InputError(
                "workers must be a map, such as a pool's .map, and is only for a limit state "
                "that is not vectorized."
            )
        self._g, self._vectorized, self._map = g, vectorized, workers or map

    def __call__(self, points: Array) -> Array:
        with np.errstate(over="ignore"):
            x = self.joint.from_standard(points)
        call = functools.partial(_call, self._g, self.joint.constants)
        if self._vectorized:
            values = call(dict(zip(self.joint.names, x.T, strict=True)))
        else:
            # numpy's numbers turn a negative root or a zero divisor into NaN or infinity, which
            # the methods report; Python's would give a complex number or raise.
            rows = [dict(zip(self.joint.names, row, strict=True)) for row in x]
            values = list(self._map(call, rows))
        return _numbers(values, len(points))

    def start(self, given: Mapping[str, float] | None) -> Array:
        """u at the given values, with the other variables at their medians."""
        given = given or {}
        if unknown := set(given) - set(self.joint.names):
            raise InputError(f"start names {unknown.pop()!r}, which is not a random variable.")
        values = self.joint.by_name(self.joint.from_standard(np.zeros(len(self.joint)))) | {**given}
        for name, variable in self.joint.variables.items():
            if not np.isfinite(variable.to_standard(values[name])):
                raise InputError(f"start puts {name} at {values[name]:g}, outside its range.")
        return self.joint.to_standard(list(values.values())) if given else np.zeros(len(values))


def _call(g: Function, constants: Mapping[str, Any], values: Mapping[str, Any]) -> Any:
    return g(**values, **constants)


def _check_arguments(g: Function, variables: Mapping[str, Any]) -> None:
    if not callable(g):
        raise InputError(f"the limit state must be a function, not {g!r}.")
    try:
        inspect.signature(g).bind(**variables)
    except TypeError as error:
        raise InputError(
            f"the limit state cannot take the variables {', '.join(map(str, variables))}: {error}. "
            "Name its arguments as the variables are named."
        ) from None
    except ValueError:
        pass  # a compiled function need not publish its signature


def _numbers(values: ArrayLike, count: int) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    # True and False are refused too: neither is below zero, so nothing could ever fail.
    if array.dtype.kind not in "fiu" or array.size != count:
        raise InputError(
            "the limit state must return one real number for each point, below zero for "
            "failure, such as capacity minus demand. For several, use series()."
        )
    return array.astype(float).reshape(count)
