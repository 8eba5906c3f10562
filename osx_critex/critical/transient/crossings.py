"""From one design point to all instants: first passage of the tail-equivalent linear structure.

The tangent at the design point defines a linear structure with the same tail (Fujimura and Der
Kiureghian 2007). Its response grows and fades in time as the initial structure's does.
"""

import math
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.transient.design import Design
from osx_critex.reliability import Normal
from osx_critex.simulation import Ground
from osx_critex.simulation.capacity import quadrature
from osx_critex.vibration import Moments
from osx_critex.vibration.first_passage import FirstPassage, barriers, decay_rate

_INSTANTS = 400


@dataclass(frozen=True, eq=False)
class Tail:
    """A design point, and the response's ``strength`` at each observed step, relative to it."""

    design: Design
    ground: Ground
    strength: Array

    @classmethod
    def of(cls, design: Design, ground: Ground, stds: Array, is_worst_instant: bool) -> "Tail":
        """``stds`` is the initial structure's standard deviation at every step."""
        steps = np.arange(ground.steps + 1)
        if is_worst_instant:  # a nonlinear structure peaks sooner or later than its initial one
            stds = np.interp(steps + int(np.argmax(stds)) - design.step, steps, stds)
        return cls(design, ground, stds[ground.first :] / stds[design.step])

    @property
    def lasting_share(self) -> float:
        """The direction cosine of the capacity and parameters, which do not change in time."""
        point = self.design.point
        return min(float(np.linalg.norm(point.others)) / point.distance, 1 - 1e-9)

    @property
    def spreads(self) -> Array:
        """The margin's standard deviation at each observed step, beside that at the design's."""
        share = self.lasting_share
        return np.maximum(np.sqrt(share**2 + (1 - share**2) * self.strength**2), 1e-9)

    def first_passage(self, model: FirstPassage, beta: float | None = None) -> float:
        """The probability of a crossing of either sign, by Rice's or Vanmarcke's rate.

        With ``beta``, it is that of a like response which has this index.
        """
        design, ground, share = self.design, self.ground, self.lasting_share
        moments = Moments.of(design.point.matrix.response(design.iterate.tangent.sensitivity))
        lasting, weights = quadrature(Normal(0.0, 1.0))
        parts = np.array_split(self.strength, min(_INSTANTS, len(self.strength)))
        stds = math.sqrt(1 - share**2) * np.array([part.mean() for part in parts])
        seconds = np.array([len(part) for part in parts]) * ground.dt
        level = (
            (design.beta if beta is None else beta) + design.opposite / 2 + share * lasting[:, None]
        )
        near, far = barriers(level, stds, design.opposite / 2)
        exponent = decay_rate(near, far, moments.crossing_rate, moments.bandwidth, model) @ seconds
        chances = -np.expm1(-exponent)
        if model == "vanmarcke":  # the response's envelope may be over the barrier at its height
            chances += (1 - chances) * np.exp(-(near.min(axis=1) ** 2) / 2)
        return float(weights @ np.where(level[:, 0] > design.opposite / 2, chances, 1.0))
