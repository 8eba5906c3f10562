"""The worst auto-spectra of several supports whose phase is free, by an interior-point method.

Maximise Σ_n p_n [(1 − γ) Σ_j a_nj² s_nj + γ (Σ_j a_nj √s_nj)²], which is concave, with each
support's density s_j under its own constraints. Supports meet only within a bin, and bins only
through three constraints a support, so a Newton step costs one small solve a bin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.constraints import Constraints
from osx_critex.motion import Grid, Spectrum

_MOST_STEPS = 400
_TOLERANCE = 1e-9
_TO_BOUNDARY = 0.95
_LEAST_ROOM = 1e-9  # between two bounds that meet


@dataclass(frozen=True, eq=False)
class Interior:
    """Spectra that are nowhere zero, and the log-derivatives of the optimum by each constraint."""

    autos: list[Spectrum]
    elasticities: list[dict[str, float]]


def worst_autos(
    amplitude: Array, coherence: float, grid: Grid, constraints: Sequence[Constraints]
) -> Interior:
    """The last iterate for ``amplitude`` |c|[m, bins]; the caller proves how good it is."""
    problem = _Problem(amplitude, coherence, grid, constraints)
    point = problem.start()
    for _ in range(_MOST_STEPS):
        enough = _TOLERANCE * problem.value(problem.density(point))
        if problem.gap(point) < enough and problem.is_centred(point):
            break
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                point = problem.step(point, least_gap=enough / 2)
        except (np.linalg.LinAlgError, FloatingPointError):
            # Constraints that admit a single spectrum have no interior, and no finite prices.
            break
    densities = (problem.density(point) * problem.mean_psd).T
    return Interior([Spectrum(grid, psd) for psd in densities], problem.elasticities(point))


@dataclass(frozen=True, eq=False)
class _Point:
    """Slacks over the floors and under the caps [bins, m], over the entropy bounds, and prices."""

    excess: Array
    headroom: Array
    surplus: Array
    floor_price: Array
    cap_price: Array
    entropy_price: Array
    prices: Array  # of energy and of zero crossings, [2, m]

    def moved(self, by: "_Point") -> tuple["_Point", float]:
        """As far along a step as keeps everything but ``prices`` positive, and how far that is."""
        pairs = list(zip(vars(self).values(), vars(by).values(), strict=True))
        steepest = max(float((-change / value).max()) for value, change in pairs[:-1])
        length = _TO_BOUNDARY / max(steepest, _TO_BOUNDARY)
        return _Point(*(value + length * change for value, change in pairs)), length


class _Problem:
    """The problem without units: each density has mean 1 over the band, as has the objective."""

    def __init__(
        self, amplitude: Array, coherence: float, grid: Grid, constraints: Sequence[Constraints]
    ) -> None:
        width = grid.d_omega.sum()
        self.share = grid.d_omega / width
        self.coherence = coherence
        self.mean_psd = np.array([c.energy for c in constraints]) / width
        scaled = amplitude.T * np.sqrt(self.mean_psd)
        self.amplitude = scaled / np.sqrt(self.share @ scaled.sum(axis=1) ** 2)
        self.reference = np.array([c.reference_psd for c in constraints]) / self.mean_psd
        # An absent cap or entropy bound becomes one that can never bind.
        self.floor, caps = np.stack([c.range_on(grid) for c in constraints], axis=2) / self.mean_psd
        self.cap = np.clip(caps, self.floor + _LEAST_ROOM, 2 / self.share[:, None])
        self.bounded = np.transpose(
            [c.bounds_on(grid)[1] < (c.peak_psd or np.inf) for c in constraints]
        )
        self.entropy = np.array([2 * (c.entropy_rate or -0.5) for c in constraints])
        rates = np.array([c.zero_crossing_rate or np.nan for c in constraints])
        self.crossings_free = np.isnan(rates)
        self.offset = np.nan_to_num((grid.omega[:, None] / (2 * np.pi * rates)) ** 2 - 1)

    def start(self) -> _Point:
        ones, price = np.ones_like(self.cap), float(self.amplitude.sum(axis=1).max() ** 2)
        prices = np.stack([price * ones[0], 0 * ones[0]])
        slacks = ones, self.cap, ones[0]
        return _Point(*slacks, price * ones, price / self.cap, price * ones[0], prices)

    def density(self, at: _Point) -> Array:
        return np.asarray(self.floor + at.excess)

    def value(self, density: Array) -> float:
        parts = self.amplitude * np.sqrt(density)
        apart, together = (parts**2).sum(axis=1), parts.sum(axis=1) ** 2
        return float(self.share @ (apart + self.coherence * (together - apart)))

    def gap(self, at: _Point) -> float:
        """The mean product of a slack and its multiplier."""
        by_bin = self.share @ (at.excess * at.floor_price + at.headroom * at.cap_price)
        return float(np.mean(by_bin + at.surplus * at.entropy_price)) / 3

    def _misses(self, at: _Point) -> Array:
        """The residuals of energy, zero crossings and entropy, [3, m]."""
        entropy = self.share @ np.log1p(self.density(at) / self.reference)
        energy, crossings = (
            self.share @ self.density(at),
            self.share @ (self.offset * self.density(at)),
        )
        return np.stack([energy - 1, crossings, self.entropy + at.surplus - entropy])

    def is_centred(self, at: _Point) -> bool:
        """Whether the constraints hold, and each bin's gradient is balanced by its prices."""
        over_cap = np.abs((self.density(at) + at.headroom) / self.cap - 1).max()
        earned = self._derivatives(self.density(at))[0] + at.floor_price
        earned += at.entropy_price / (self.reference + self.density(at))
        paid = at.prices[0] + at.prices[1] * self.offset + at.cap_price
        misses = np.abs(self._misses(at)).max(), over_cap, np.abs(paid / earned - 1).max() / 100
        return bool(max(misses) < _TOLERANCE)

    def _derivatives(self, density: Array) -> tuple[Array, Array]:
        """The objective's gradient [bins, m] and its Hessian negated [bins, m, m], per share."""
        ratio = self.amplitude / np.sqrt(density)
        others = 1 - np.eye(density.shape[1])
        rest = self.coherence * (ratio * density) @ others
        curvature = -self.coherence / 2 * ratio[:, :, None] * ratio[:, None, :] * others
        np.einsum("njj->nj", curvature)[:] = ratio * rest / (2 * density)
        return self.amplitude**2 + ratio * rest, curvature

    def step(self, at: _Point, least_gap: float) -> _Point:
        """Mehrotra's predictor and corrector."""
        guess = self._newton(at, least_gap, least_gap, least_gap)
        predicted, length = at.moved(guess)
        aim = max(self.gap(predicted) ** 3 / self.gap(at) ** 2, 0.1 * self.gap(at), least_gap)
        corrected = self._newton(
            at,
            aim - length * guess.excess * guess.floor_price,
            aim - length * guess.headroom * guess.cap_price,
            aim - length * guess.surplus * guess.entropy_price,
        )
        return at.moved(corrected)[0]

    def _newton(
        self, at: _Point, floor_aim: Array | float, cap_aim: Array | float, aim: Array | float
    ) -> _Point:
        """The step towards the point where each slack times its price meets its aim."""
        inputs = len(self.mean_psd)
        gradient, matrix = self._derivatives(self.density(at))
        slope = 1 / (self.reference + self.density(at))
        barriers = at.floor_price / at.excess + at.cap_price / at.headroom
        np.einsum("njj->nj", matrix)[:] += barriers + at.entropy_price * slope**2
        normals = np.stack([np.ones_like(slope), self.offset, -slope])
        over_cap = self.density(at) + at.headroom - self.cap
        pull = gradient + floor_aim / at.excess - (cap_aim + at.cap_price * over_cap) / at.headroom
        pull -= at.prices[0] + at.prices[1] * self.offset - at.entropy_price * slope

        inverse = np.linalg.inv(matrix)
        weighted = normals * self.share[:, None]
        coupling = np.einsum("anj,njk,bnk->ajbk", weighted, inverse, normals)
        own = [np.zeros(inputs), self.crossings_free, at.surplus / at.entropy_price]
        coupling = coupling.reshape(3 * inputs, -1) + np.diag(np.concatenate(own))
        surplus_pull = aim / at.entropy_price - at.surplus
        wanted = self._misses(at) + np.einsum("anj,njk,nk->aj", weighted, inverse, pull)
        wanted[2] += surplus_pull
        prices = np.linalg.solve(coupling, wanted.ravel()).reshape(3, inputs)

        density = np.einsum("njk,nk->nj", inverse, pull - np.einsum("anj,aj->nj", normals, prices))
        headroom = -over_cap - density
        return _Point(
            excess=density,
            headroom=headroom,
            surplus=surplus_pull - at.surplus / at.entropy_price * prices[2],
            floor_price=(floor_aim - at.floor_price * density) / at.excess - at.floor_price,
            cap_price=(cap_aim - at.cap_price * headroom) / at.headroom - at.cap_price,
            entropy_price=prices[2],
            prices=prices[:2],
        )

    def elasticities(self, at: _Point) -> list[dict[str, float]]:
        slopes = {
            "energy": at.prices[0],
            "zero_crossing_rate": 2 * at.prices[1],
            "entropy_rate": -at.entropy_price * self.entropy,
            "peak_psd": self.share @ (at.cap_price * self.cap * ~self.bounded),
            "lower_bound": -self.share @ (at.floor_price * self.floor),
            "upper_bound": self.share @ (at.cap_price * self.cap * self.bounded),
        }
        value = self.value(self.density(at))
        return [
            {name: float(slope[j]) / value for name, slope in slopes.items()}
            for j in range(len(self.mean_psd))
        ]
