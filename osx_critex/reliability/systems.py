"""Series systems: failure of any component is failure of the whole."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from osx_critex.errors import InputError
from osx_critex.reliability.first_order import FormResult, SystemResult
from osx_critex.reliability.joint import Correlation
from osx_critex.reliability.limit_state import Function, LimitState, Workers
from osx_critex.reliability.search import TOLERANCE, hlrf
from osx_critex.reliability.standard import DIFFERENCE_STEP


@dataclass(frozen=True)
class _Component:
    """A function that is passed only the variables that it names."""

    g: Function

    def __call__(self, **values: Any) -> Any:
        parameters = inspect.signature(self.g).parameters
        if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            return self.g(**values)
        needed = {name for name, p in parameters.items() if p.default is p.empty}
        if missing := needed - set(values):
            raise InputError(f"a component takes {missing.pop()!r}, which is not a variable.")
        return self.g(**{name: values[name] for name in parameters if name in values})


@dataclass(frozen=True)
class Series:
    """The least of several limit states, as one function for the sampling methods."""

    components: tuple[Function, ...]

    def __call__(self, **values: Any) -> Any:
        margins = [np.asarray(g(**values)) for g in self.components]
        if any(margin.dtype.kind not in "fiu" for margin in margins):
            raise InputError("each component must return a real number, below zero for failure.")
        return np.minimum.reduce(np.broadcast_arrays(*margins))


def series(components: Sequence[Function]) -> Series:
    """One limit state that fails where any component does; each names the variables it uses."""
    if not (isinstance(components, Sequence) and components and all(map(callable, components))):
        raise InputError("a series system needs a list of one or more functions.")
    return Series(tuple(_Component(g) for g in components))


def series_form(
    components: Sequence[Function],
    variables: Mapping[str, Any],
    *,
    correlation: Correlation = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    step: float = DIFFERENCE_STEP,
    vectorized: bool = False,
    workers: Workers | None = None,
) -> SystemResult:
    """FORM on each component, in their order, and the probability that any fails.

    >>> from osx_critex.reliability import Normal
    >>> both = {"a": Normal(3, 1), "b": Normal(3, 1)}
    >>> round(series_form([lambda a: a, lambda b: b], both).failure_probability, 5)
    0.0027
    """
    points: tuple[FormResult, ...] = ()
    for g in series(components).components:
        state = LimitState(g, variables, correlation, vectorized, workers)
        start = state.start(None)
        found = hlrf(state, start, tolerance=tolerance, max_iterations=max_iterations, step=step)
        points += (FormResult.of(found, state.joint),)
    calls = sum(point.calls for point in points)
    for number, point in enumerate(points, 1):
        if not point.converged:
            return SystemResult.unfinished(points, f"component {number}: {point.status}", calls)
    return SystemResult.of(points, calls)
