"""Small first-passage probabilities of a linear model, by importance sampling.

Failure is the union, over responses, instants and signs, of half-spaces of the standard normals.
Each motion is drawn inside one of them, and weighed by how many it lies in (Au and Beck 2001). A
random capacity is drawn first, where it is likeliest to be exceeded.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from osx_critex.arrays import Array
from osx_critex.simulation.capacity import Capacities, Capacity, capacity_at
from osx_critex.simulation.response_basis import ResponseBasis

# Cells of a capacity's standard normal variable, by their lower edges; the outer ones are open.
_LOWER_EDGES = np.linspace(-12.0, 4.0, 161)
_BELOW = np.concatenate([[0.0], ndtr(_LOWER_EDGES[1:])])
_CELL_CHANCES = np.diff(_BELOW, append=1.0)
_NEGLIGIBLE = 1e-6  # of the probability: a response that gives less is not simulated
_SIGNS = np.array([[1.0], [-1.0]])


class UnionSampler:
    """Draws failing motions, each with an unbiased estimate of the failure probability.

    That may be of ``only`` some of the responses.
    """

    def __init__(
        self,
        basis: ResponseBasis,
        static: Array,
        capacities: Sequence[Capacity],
        only: Sequence[int] | None = None,
    ) -> None:
        self._basis, self._static, self._capacities = basis, static, Capacities.of(capacities)
        steady = not np.ptp(basis.stds, axis=1).any()
        self._stds = np.maximum(basis.stds[:, :1] if steady else basis.stds, 1e-30)
        self._last: dict[int, tuple[float, Array]] = {}
        rough = np.zeros((len(capacities), len(_CELL_CHANCES)))
        for j in range(len(capacities)) if only is None else only:
            rough[j] = self._rough_chances(j) * _CELL_CHANCES
        rough[rough.sum(axis=1) < _NEGLIGIBLE * rough.sum()] = 0.0
        self.possible = bool(rough.sum() > 1e-280)
        """False when the probability is too small for a float."""
        self._choice = rough / rough.sum() if self.possible else rough

    def estimates(self, count: int, rng: np.random.Generator) -> Array:
        """One estimate for each of ``count`` motions; their mean is the probability."""
        picks = rng.choice(self._choice.size, count, p=self._choice.ravel())
        chosen, chosen_cells = np.divmod(picks, len(_CELL_CHANCES))
        cells = rng.choice(len(_CELL_CHANCES), (len(self._capacities), count), p=_CELL_CHANCES)
        leaders = np.array(self._capacities.leaders)
        cells[leaders[chosen], np.arange(count)] = chosen_cells
        standard = ndtri(_BELOW[cells] + rng.random(cells.shape) * _CELL_CHANCES[cells])
        cells, standard = cells[leaders], standard[leaders]
        levels = np.array(
            [capacity_at(*pair) for pair in zip(self._capacities, standard, strict=True)]
        )

        normals = rng.standard_normal((count, self._basis.dimensions), dtype=np.float32)
        totals = np.array(
            [self._force(j, levels[j, i], normals[i], rng) for i, j in enumerate(chosen)]
        )
        density = np.zeros(count)  # of the motion as drawn, over its true density
        histories = self._basis.under(normals)
        for j in np.flatnonzero(self._choice.any(axis=1)).tolist():
            values = histories(j)
            above, below = self._room(j, levels[j]).astype(np.float32)[..., None]
            events = np.count_nonzero(values > above, 1) + np.count_nonzero(values < -below, 1)
            events = np.maximum(events, chosen == j)  # round-off must not undo the forced one
            for i in np.flatnonzero(events):
                total = totals[i] if chosen[i] == j else self._chances(j, levels[j, i]).sum()
                tilt = self._choice[j, cells[j, i]] / _CELL_CHANCES[cells[j, i]]
                density[i] += tilt * events[i] / total if total > 1e-290 else np.inf
        return 1 / density

    def _room(self, response: int, level: Array | float) -> Array:
        """From the static value up to the capacity, and down to it."""
        static, skew = self._static[response], self._capacities.skews[response]
        return np.array([level - static, level / skew + static])

    def _barriers(self, response: int, level: float) -> Array:
        """[sign, instant], in standard deviations."""
        return np.asarray(self._room(response, level)[:, None] / self._stds[response])

    def _chances(self, response: int, level: float) -> Array:
        # A fixed capacity asks for the same every time.
        if response not in self._last or self._last[response][0] != level:
            barriers = self._barriers(response, level)
            shape = len(_SIGNS), len(self._basis.time)
            self._last[response] = level, np.broadcast_to(ndtr(-barriers), shape)
        return self._last[response][1]

    def _rough_chances(self, response: int) -> Array:
        """First passage at each cell's lower edge, by Rice's rate; it only steers the sampling."""
        time = self._basis.time
        seconds_each = time[1] * len(time) / self._stds.shape[1]
        crossings_a_step = self._basis.crossing_rates[response] * seconds_each
        chances = []
        levels, places = np.unique(
            capacity_at(self._capacities[response], _LOWER_EDGES), return_inverse=True
        )
        for level in levels:
            nearness = np.exp(-(np.maximum(self._barriers(response, level), 0.0) ** 2) / 2)
            chances.append(min(crossings_a_step * nearness.sum() + nearness.max(), 1.0))
        return np.asarray(np.array(chances)[places])

    def _force(
        self, response: int, level: float, normals: Array, rng: np.random.Generator
    ) -> float:
        """Move the normals into one failure event; return the sum of all the events' chances."""
        chances = self._chances(response, level)
        running = np.cumsum(chances)
        if running[-1] <= 1e-290:
            return 0.0
        event = int(np.searchsorted(running, (1 - rng.random()) * running[-1]))
        side, instant = divmod(event, chances.shape[1])
        direction = _SIGNS[side] * self._basis.gradient(response, instant)
        direction /= max(float(np.linalg.norm(direction)), 1e-300)
        beyond = -ndtri((1 - rng.random()) * chances[side, instant])
        normals += (beyond - normals @ direction) * direction
        return float(running[-1])
