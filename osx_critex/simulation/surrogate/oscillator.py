"""A family of hysteretic oscillators, many of which are run through many motions at once.

Four springs act in parallel: one stays elastic or stands for P-Delta, two yield one after the
other, and one softens towards the origin, which pinches the loops.
"""

from typing import NamedTuple

import numpy as np

from osx_critex.arrays import Array
from osx_critex.simulation.response_basis import Single

_FARTHEST = 1e5  # yield displacements


class Oscillator(NamedTuple):
    """``strength`` (m/s²) is the force a unit mass at first yield; the second spring yields
    ``spread`` times as far out. ``hardening`` and ``softening`` are shares of the stiffness.
    """

    omega: float
    damping: float
    strength: float
    hardening: float
    softening: float
    spread: float


def respond(oscillators: Array, ground: Single, dt: float, first: int) -> tuple[Array, Array]:
    """The peak from step ``first`` on and the displacement left, each [oscillators, motions], m.

    Each row of ``oscillators`` is an `Oscillator`, and ``ground[steps, motions]`` is in m/s².
    """
    columns = oscillators.T[..., None].astype(np.float32)
    omega, damping, strength, hardening, softening, spread = columns
    # Central differences, with displacements in units of that at yield, and forces times dt².
    stiffness, drag = (omega * dt) ** 2, damping * omega * dt
    kept, load = (1 - drag) / (1 + drag), stiffness / strength / (1 + drag)
    stiffness = stiffness / (1 + drag)
    elastic, secant = stiffness * hardening, stiffness * (1 - hardening) * softening
    plastic = stiffness * (1 - hardening) * (1 - softening) / 2
    x, step, force, work, peak = np.zeros((5, len(oscillators), ground.shape[1]), np.float32)
    springs, farthest = np.zeros((2, *x.shape), np.float32), np.ones_like(x)
    highest = np.stack([np.ones_like(spread), spread])
    lowest = -highest
    with np.errstate(over="ignore", invalid="ignore"):  # one that leans may fall without end
        for number, acceleration in enumerate(ground):
            step *= kept
            step -= force
            step -= np.multiply(load, acceleration, out=work)
            x += step
            springs += step
            np.minimum(np.maximum(springs, lowest, out=springs), highest, out=springs)
            np.fmax(farthest, np.abs(x, out=work), out=farthest)
            if number >= first:
                np.fmax(peak, work, out=peak)
            np.divide(secant, farthest, out=force)
            force += elastic
            force *= x
            force += np.multiply(np.add(springs[0], springs[1], out=work), plastic, out=work)
        fallen = np.minimum(2 * spread / np.maximum(-hardening, 1 / _FARTHEST), _FARTHEST)
        left = np.fmin(np.abs(x - force / stiffness), fallen)
    at_yield = (strength / omega**2).astype(float)
    return np.fmin(peak, fallen) * at_yield, left * at_yield
