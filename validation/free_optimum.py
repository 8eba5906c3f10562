"""The likeliest failure of a linear steady state, by SLSQP over the variance of every bin.

It takes only a frequency response from the product: the bins, the simulation and the search are
its own.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import ndtr

from osx_critex.arrays import Array, ComplexArray

Places = NDArray[np.intp]
Single = NDArray[np.float32]

_BLUR = 0.05  # of a capacity, so that the simulated probability has a gradient
_BATCH = 2000
_UNHEARD = 2e-4  # of a response's largest gain: a bin below it is only a home for energy


@dataclass(frozen=True)
class FreeSpectrum:
    """On the band from zero to ``top`` (rad/s). Its unknowns are the roots of each bin's share.

    A single capacity may be normal, with the coefficient of variation ``scatter``.
    """

    gains: Callable[[Array], ComplexArray]
    poles: ComplexArray
    capacities: Array
    scatter: float
    duration: float
    top: float
    energy: float
    crossing_rate: float | None
    entropy_rate: float | None
    reference_psd: float
    spacing: float = 4.0  # of the lines, times the duration

    @cached_property
    def edges(self) -> Array:
        """Bins that widen away from zero and from each of the first two resonances."""
        offsets = np.sinh(np.linspace(-4.5, 4.5, 31))
        near = [
            pole.imag + max(-pole.real / 3, 3 / self.duration) * offsets for pole in self.poles[:2]
        ]
        edges = np.concatenate([[0.0], *near, np.geomspace(0.05, self.top, 36)])
        return np.unique(np.clip(edges, 0.0, self.top))

    @cached_property
    def lines(self) -> tuple[Array, Places, Array]:
        """Frequencies close enough not to repeat, the bin of each, and its share of that bin."""
        widths = np.diff(self.edges)
        parts = np.ceil(widths * self.duration / self.spacing).astype(int)
        owners = np.repeat(np.arange(len(widths)), parts)
        within = np.concatenate([(np.arange(count) + 0.5) / count for count in parts])
        return self.edges[owners] + within * widths[owners], owners, 1 / parts[owners]

    def optimum(self, motions: int) -> Array:
        """Each bin's share of the energy: the best from a start at each resonance."""
        normals = next(self._normals(motions, 1, motions))
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        found = []
        for pole in self.poles[: len(self.capacities)]:
            start = np.diff(self.edges) / (1 + ((centres - pole.imag) / (0.15 * pole.imag)) ** 2)
            found.append(
                minimize(
                    lambda roots: self._loss(roots, normals),
                    np.sqrt(start / start.sum()),
                    jac=True,
                    method="SLSQP",
                    bounds=[(0.0, 1.0)] * len(start),
                    constraints=list(self._constraints()),
                    options={"maxiter": 60, "ftol": 1e-5},
                )
            )
        misses = [max(self._misses(one.x)) for one in found]
        return (
            min(
                (one for one, miss in zip(found, misses, strict=True) if miss < 2e-3),
                key=lambda one: one.fun,
            ).x
            ** 2
        )

    def probability(self, shares: Array, motions: int) -> float:
        """On fresh motions, with no blur, and on closer lines than the search could turn to use."""
        return replace(self, spacing=1.3)._simulated(shares, motions)

    def _simulated(self, shares: Array, motions: int) -> float:
        failed = 0.0
        for normals in self._normals(motions, 2, _BATCH):
            ratios = [
                np.abs(histories).max(axis=1)
                for histories, _ in self._histories(np.sqrt(shares), normals, fine=True)
            ]
            failed += float(ndtr((np.max(ratios, axis=0) - 1) / (self.scatter or 1e-9)).sum())
        return failed / motions

    def _normals(self, motions: int, seed: int, batch: int) -> Iterator[Single]:
        rng = np.random.default_rng(seed)
        for _ in range(motions // batch):
            yield rng.standard_normal((batch, 2 * len(self._heard)), dtype=np.float32)

    @cached_property
    def _heard(self) -> Places:
        squares = np.abs(self.gains(self.lines[0])) ** 2
        return np.flatnonzero((squares > _UNHEARD * squares.max(axis=1, keepdims=True)).any(axis=0))

    @cached_property
    def _owners(self) -> Places:
        """The bin of each normal."""
        return np.tile(self.lines[1][self._heard], 2)

    @cached_property
    def _waves(self) -> list[Single]:
        """Each response over its capacity, [cosines and sines, instants], for a whole share."""
        omega, shares = self.lines[0][self._heard], self.lines[2][self._heard]
        waves = []
        for gain, capacity in zip(self.gains(omega), self.capacities, strict=True):
            fastest = omega[np.abs(gain) > 0.3 * np.abs(gain).max()].max()
            time = np.linspace(0, self.duration, math.ceil(self.duration * fastest / 0.12))
            turning = (gain * np.sqrt(self.energy * shares) / capacity)[:, None] * np.exp(
                1j * np.outer(omega, time)
            )
            waves.append(np.vstack([turning.real, turning.imag]).astype(np.float32))
        return waves

    def _histories(
        self, roots: Array, normals: Single, *, fine: bool
    ) -> Iterator[tuple[Single, Single]]:
        for waves in self._waves:
            waves = waves if fine else np.ascontiguousarray(waves[:, ::3])
            yield (normals * roots[self._owners].astype(np.float32)) @ waves, waves

    def _loss(self, roots: Array, normals: Single) -> tuple[float, Array]:
        peaks, slopes = [], []
        for histories, waves in self._histories(roots, normals, fine=False):
            instants = np.abs(histories).argmax(axis=1)
            values = histories[np.arange(len(normals)), instants]
            peaks.append(np.abs(values))
            slopes.append(np.sign(values)[:, None] * normals * waves.T[instants])
        nearest = np.argmax(peaks, axis=0)
        beyond = (np.max(peaks, axis=0) - 1) / (blur := self.scatter or _BLUR)
        failing = ndtr(beyond)
        by_peak = np.exp(-(beyond**2) / 2) / (math.sqrt(2 * math.pi) * blur * len(normals))
        by_line = sum((by_peak * (nearest == j)) @ own for j, own in enumerate(slopes))
        return -float(failing.mean()), -np.bincount(self._owners, by_line, len(roots)).astype(float)

    def _constraints(self) -> Iterator[dict[str, object]]:
        widths = np.diff(self.edges)
        rows = [np.ones(len(widths))]
        if self.crossing_rate:
            rows.append(
                np.diff(self.edges**3) / (3 * widths) / (2 * np.pi * self.crossing_rate) ** 2
            )
        moments = np.array(rows)
        yield {"type": "eq", "fun": lambda r: moments @ r**2 - 1, "jac": lambda r: 2 * moments * r}
        if self.entropy_rate:
            gain, weights = (
                self.energy / (widths * self.reference_psd),
                widths / (2 * self.top * self.entropy_rate),
            )
            yield {
                "type": "ineq",
                "fun": lambda r: np.array([weights @ np.log1p(gain * r**2) - 1]),
                "jac": lambda r: weights * 2 * gain * r / (1 + gain * r**2),
            }

    def _misses(self, roots: Array) -> Iterator[float]:
        for one in self._constraints():
            values = one["fun"](roots)  # type: ignore[operator]
            yield float(np.abs(values).max() if one["type"] == "eq" else -values.min())
