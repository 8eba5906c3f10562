"""Random motions run through a structure, and what is kept of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import uniform_filter1d

from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacity, chance_any_exceeded
from osx_critex.critical.transient.dynamics import Dynamics
from osx_critex.critical.transient.superposed import Superposed
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.transient import History
from osx_critex.motion.harmonic import coefficients
from osx_critex.motion.spectral_matrix import SpectralMatrix

BATCH = 40
"""Motions at a time. It is fixed, so that the draws do not depend on the number of workers."""

_INSTANTS = 150


@dataclass(eq=False)
class Ensemble:
    """The motions analysed so far under one spectrum.

    ``reached`` holds each one's peaks while it was observed, up to any failure of its analysis.
    ``window`` (s) is the time over which squares are averaged for `stds`, with the same motions
    on the ``initial`` linear structure as a control variate.
    """

    dynamics: Dynamics
    initial: Superposed
    matrix: SpectralMatrix
    window: float
    reached: list[list[float]] = field(default_factory=list, init=False)
    converged: list[bool] = field(default_factory=list, init=False)
    example: tuple[Array, Array] | None = field(default=None, init=False)
    _sums: Array | float = field(default=0.0, init=False)

    def __len__(self) -> int:
        return len(self.converged)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Standard normals for so many motions, and for the random parameters with each."""
        return rng.standard_normal((count, self._size + self.dynamics.subject.parameters))

    def add(self, normals: Array) -> None:
        """Analyse these motions. If the budget runs out, those that were finished are kept."""
        ground, parameters = self.dynamics.ground, normals[:, self._size :]
        z = coefficients(self.matrix, normals[:, : self._size])
        histories: list[History] = []
        try:
            histories = self.dynamics.histories(z, parameters, ground.steps)
        except BudgetExceeded as exceeded:
            histories = exceeded.finished
            raise
        finally:
            alike = self.dynamics is self.initial
            controls = histories if alike else self.initial.histories(z, parameters, ground.steps)
            for one, history, control in zip(z, histories, controls, strict=False):
                self._keep(history, control)
                if self.example is None and history.converged:
                    self.example = ground.series.acceleration(one), history.values

    @property
    def peaks(self) -> Array:
        """[responses, motions]; infinite where the analysis failed."""
        return np.where(self.converged, np.transpose(self.reached), math.inf)

    def chances(self, capacities: Sequence[Capacity]) -> Array:
        """Of failure in each motion. An analysis that failed counts as a failure."""
        return np.where(self.converged, self.chances_shown(capacities), 1.0)

    def chances_shown(self, capacities: Sequence[Capacity]) -> Array:
        """The same, but counting only the peaks that a failed analysis reached."""
        return chance_any_exceeded(capacities, np.transpose(self.reached))

    def stds(self) -> Array:
        """Each response's largest standard deviation over time, among the finished analyses."""
        if (count := sum(self.converged)) < 3:
            return np.full(len(self.dynamics.subject.responses), math.nan)
        means, squares, controls, control_squares, products = np.asarray(self._sums) / count
        exact = [self.initial.std_history(self.matrix, j) ** 2 for j in range(len(means))]
        spread, slopes = control_squares - controls**2, np.zeros_like(means)
        if all(self.converged):  # survivors are no fair sample of the control
            varies = spread > 1e-9 * control_squares
            np.divide(products - controls * squares, spread, out=slopes, where=varies)
        shift = self._thinned(np.array(exact)) - controls
        variances = squares + slopes * shift - means**2
        return np.asarray(np.sqrt(np.maximum(variances.max(axis=1), 0.0)))

    @property
    def _size(self) -> int:
        return 2 * self.matrix.inputs * len(self.matrix.grid)

    def _keep(self, history: History, control: History) -> None:
        observed = np.abs(history.values[:, self.dynamics.ground.first :])
        self.reached.append(np.nan_to_num(observed).max(axis=1).tolist())
        self.converged.append(history.converged)
        if history.converged:
            static = self.initial.transfer.static[:, None]
            own, linear = history.values - static, control.values - static
            mean, square, other = (self._thinned(x) for x in (own, own**2, linear**2))
            self._sums = self._sums + np.array([mean, square, other, other**2, other * square])

    def _thinned(self, histories: Array) -> Array:
        ground = self.dynamics.ground
        observed, width = histories[:, ground.first :], max(round(self.window / ground.dt), 1)
        if width >= ground.steps - ground.first:
            return np.asarray(observed.mean(axis=1, keepdims=True))
        stride = max(observed.shape[1] // _INSTANTS, 1)
        return np.array(uniform_filter1d(observed, width, mode="nearest")[:, ::stride])
