"""Random motions run through a structure, and what is kept of each."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from osx_critex.arrays import Array
from osx_critex.fe import BudgetExceeded, History, Stops
from osx_critex.motion import SpectralMatrix
from osx_critex.motion.harmonic import coefficients
from osx_critex.simulation.capacity import Capacities
from osx_critex.simulation.dynamics import Dynamics
from osx_critex.simulation.estimate import Outcomes
from osx_critex.simulation.superposed import Superposed

BATCH = 40
"""Motions at a time. It is fixed, so that the draws do not depend on the number of workers."""

_INSTANTS = 150
_MOST_CONTROLLED = 4  # responses; each control costs a history of exact variances


@dataclass(eq=False)
class Ensemble:
    """The motions analysed so far under one spectrum.

    ``reached`` holds each one's peaks while it was observed, up to any collapse or failure of its
    analysis. ``window`` (s) is the time over which squares are averaged for `stds`, with the same
    motions on the ``initial`` linear structure as a control variate.
    """

    dynamics: Dynamics
    initial: Superposed
    matrix: SpectralMatrix
    window: float
    capacities: Capacities
    stops: Stops
    reached: list[list[float]] = field(default_factory=list, init=False)
    converged: list[bool] = field(default_factory=list, init=False)
    collapsed: list[bool] = field(default_factory=list, init=False)
    example: tuple[Array, Array, Array] | None = field(default=None, init=False)
    _sums: Array | float = field(default=0.0, init=False)
    _summed: int = field(default=0, init=False)

    def __len__(self) -> int:
        return len(self.converged)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Standard normals for so many motions, and for the random parameters with each."""
        return rng.standard_normal((count, self._size + self.dynamics.subject.parameters))

    def add(self, normals: Array, start: int | None = None) -> None:
        """Analyse these motions. If the budget runs out, those that were finished are kept.

        They are numbered from ``start``, if given, and those that it has already are passed over.
        """
        if not len(normals := normals[0 if start is None else len(self) - start :]):
            return
        ground, parameters = self.dynamics.ground, normals[:, self._size :]
        z = coefficients(self.matrix, normals[:, : self._size])
        histories: list[History] = []
        stops = [self.stops] * len(z)
        if not len(self):  # the first is followed to its end, to serve as the example
            stops[0] = replace(self.stops, when_quiet=False)
        try:
            histories = self.dynamics.histories(z, parameters, ground.steps, stops)
        except BudgetExceeded as exceeded:
            histories = exceeded.finished
            raise
        finally:
            alike = self.dynamics is self.initial
            controls = histories if alike else self.initial.histories(z, parameters, ground.steps)
            for one, history, control in zip(z, histories, controls, strict=False):
                self._keep(history, control)
                if self.example is None and np.isfinite(history.values).all():
                    end = round((history.stopped_at or ground.time[-1]) / ground.dt) + 1
                    rows = ground.series.acceleration(one), history.values
                    driving, values = (row[:, ground.first : end] for row in rows)
                    self.example = ground.time[: values.shape[1]], driving, values

    def outcomes(self, count: int | None = None) -> Outcomes:
        """Of the first so many motions, or of all."""
        ended = (np.array(flags[:count], dtype=bool) for flags in (self.converged, self.collapsed))
        return Outcomes(self.capacities, np.transpose(self.reached[:count]), *ended)

    def stds(self) -> Array:
        """Each response's largest standard deviation over time, in the motions that it stood."""
        responses = self.dynamics.subject.responses
        if self._summed < 3:
            return np.full(len(responses), math.nan)
        means, squares, controls, control_squares, products = np.asarray(self._sums) / self._summed
        variances = squares - means**2
        nearness = np.mean(self.reached, axis=0) / self.capacities.means
        # Survivors are no fair sample of the control.
        for j in np.argsort(-nearness)[: _MOST_CONTROLLED * (self._summed == len(self))].tolist():
            spread = control_squares[j] - controls[j] ** 2
            varies = (spread > 1e-9 * control_squares[j]) & (not responses[j].residual)
            covariance = products[j] - controls[j] * squares[j]
            slopes = np.divide(covariance, spread, out=np.zeros_like(spread), where=varies)
            exact = self._thinned(self.initial.std_history(self.matrix, j)[None] ** 2)[0]
            variances[j] += slopes * (exact - controls[j])
        return np.asarray(np.sqrt(np.maximum(variances.max(axis=1), 0.0)))

    @property
    def _size(self) -> int:
        return 2 * self.matrix.inputs * len(self.matrix.grid)

    def _keep(self, history: History, control: History) -> None:
        peaks = self.capacities.peaks(*history.extremes(self.dynamics.ground.first))
        self.reached.append(peaks.tolist())
        self.converged.append(history.converged)
        self.collapsed.append(history.collapsed)
        if history.converged and np.isfinite(values := history.values).all():
            if history.residuals is not None:
                residuals = history.residuals[:, None]
                values = np.where(np.isnan(residuals), values, residuals)
            static = self.initial.transfer.static[:, None]
            own, linear = values - static, control.values - static
            mean, square = self._thinned(own), self._thinned(own**2)
            other = square if control is history else self._thinned(linear**2)
            self._sums = self._sums + np.array([mean, square, other, other**2, other * square])
            self._summed += 1

    def _thinned(self, histories: Array) -> Array:
        ground = self.dynamics.ground
        observed, width = histories[:, ground.first :], max(round(self.window / ground.dt), 1)
        if width >= ground.steps - ground.first:
            return np.asarray(observed.mean(axis=1, keepdims=True))
        stride = max(observed.shape[1] // _INSTANTS, 1)
        return np.array(uniform_filter1d(observed, width, mode="nearest")[:, ::stride])
