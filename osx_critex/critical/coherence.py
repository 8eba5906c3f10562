"""Bounds on how supports move together, and the worst coherency within them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError

_MOST_STEPS = 600
_STEPS_A_CHECK = 20
_TOLERANCE = 1e-4
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class CoherenceBounds:
    """Limits that hold for every pair of supports at every frequency.

    The phase between supports j and k stays within ``phase + ω |travel_j − travel_k|`` of
    ``ω (delays_k − delays_j)``.

    Attributes:
        lowest, highest: bounds on the coherency's modulus.
        phase: radians; π leaves the phase free.
        delays: when a known wave reaches each support, s.
        travel: the same for the slowest wave that may pass, in either direction, s.
        same_spectrum: all supports share one auto-spectrum. A bound on the phase needs this:
            supports could otherwise escape it by putting their energy at different frequencies.
    """

    lowest: float = 0.0
    highest: float = 1.0
    phase: float = np.pi
    delays: tuple[float, ...] = ()
    travel: tuple[float, ...] = ()
    same_spectrum: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.lowest <= self.highest <= 1:
            raise InputError("the bounds on coherence must rise, and lie between 0 and 1.")
        if not 0 <= self.phase <= np.pi:
            raise InputError("the bound on the phase must lie between 0 and 180 degrees.")
        if not self.free_phase and not self.same_spectrum:
            raise InputError(
                "a bound on the phase needs same_spectrum: supports with spectra of their own "
                "escape it by putting their energy at different frequencies."
            )

    @property
    def free_phase(self) -> bool:
        return self.phase >= np.pi

    @property
    def admit_one_motion(self) -> bool:
        """Whether the same motion at every support is sure to lie within the bounds."""
        return self.highest == 1 and (self.free_phase or len(set(self.delays)) < 2)

    def wave(self, omega: Array, inputs: int) -> ComplexArray:
        """The known wave's motion at each support, [bins, m]."""
        return np.exp(-1j * np.outer(omega, self.delays or np.zeros(inputs)))

    def leeway(self, omega: Array, inputs: int) -> Array:
        """How far each pair's phase may stray from the known wave's, [bins, m, m] in radians."""
        travel = np.array(self.travel or np.zeros(inputs))
        return np.minimum(self.phase + omega[:, None, None] * abs(travel[:, None] - travel), np.pi)


@dataclass(frozen=True, eq=False)
class WorstCoherency:
    """``coherency[bins, m, m]``, the ``gain`` cᵀ Γ conj(c) in each bin, and a proven ``bound``."""

    coherency: ComplexArray
    gain: Array
    bound: Array


def worst_coherency(
    sensitivity: ComplexArray, omega: Array, bounds: CoherenceBounds
) -> WorstCoherency:
    """The coherency Γ that maximises cᵀ Γ conj(c) in each bin, for ``sensitivity`` c[m, bins].

    Each pair takes its own worst value wherever that leaves Γ positive semi-definite, as it always
    does for two supports or a free phase. Elsewhere a small semi-definite programme decides, over
    the convex hull of each pair's bounds: any sum of motions that meet the bounds is admitted too.
    """
    inputs = len(sensitivity)
    wave = bounds.wave(omega, inputs)
    aligned = sensitivity.T * wave
    target = aligned.conj()[:, :, None] * aligned[:, None, :]
    sectors = _Sectors(bounds.lowest, bounds.highest, bounds.leeway(omega, inputs))
    coherency = sectors.farthest(target)
    bound = _inner(target, coherency)
    hard = np.flatnonzero(np.linalg.eigvalsh(coherency)[:, 0] < -_ROUND_OFF)
    if hard.size:
        size = np.trace(target[hard], axis1=1, axis2=2).real + np.finfo(float).tiny
        coherency[hard], best = _semidefinite(target[hard] / size[:, None, None], sectors[hard])
        bound[hard] = np.minimum(bound[hard], size * best)
    gain = np.maximum(_inner(target, coherency), 0.0)
    coherency = wave[:, :, None] * coherency * wave.conj()[:, None, :]
    return WorstCoherency(coherency, gain, np.maximum(bound, gain))


def _inner(first: ComplexArray, second: ComplexArray) -> Array:
    return np.einsum("njk,njk->n", first.conj(), second).real


def _hermitian(pairs: ComplexArray) -> ComplexArray:
    """The matrices of unit diagonal that have these upper triangles."""
    upper = np.triu(pairs, 1)
    return upper + upper.conj().swapaxes(1, 2) + np.eye(pairs.shape[1])


@dataclass(frozen=True, eq=False)
class _Sectors:
    """Matrices whose entries lie in the convex hull of lowest ≤ |z| ≤ highest, |arg z| ≤ angle."""

    lowest: float
    highest: float
    angle: Array

    def __getitem__(self, bins: np.ndarray) -> "_Sectors":
        return _Sectors(self.lowest, self.highest, self.angle[bins])

    def farthest(self, direction: ComplexArray) -> ComplexArray:
        """The member of largest inner product with ``direction``."""
        wanted = np.angle(direction)
        phase = np.clip(wanted, -self.angle, self.angle)
        modulus = np.where(np.cos(wanted - phase) >= 0, self.highest, self.lowest)
        return _hermitian(modulus * np.exp(1j * phase))

    def nearest(self, matrices: ComplexArray) -> ComplexArray:
        """The projection on the set: on each hull's arc, straight side or chord."""
        z = matrices.real + 1j * np.abs(matrices.imag)
        edge, wide = np.exp(1j * self.angle), self.angle > np.pi / 2
        inner = np.where(wide, self.highest, self.lowest)
        corner, argument = inner * edge, np.angle(z)
        best = self.highest * np.where(argument < self.angle, np.exp(1j * argument), edge)
        side = edge * np.clip((z * edge.conj()).real, inner, self.highest)
        for other in (side, corner.real + 1j * np.minimum(z.imag, corner.imag)):
            best = np.where(np.abs(other - z) < np.abs(best - z), other, best)
        within = (np.abs(z) <= self.highest) & (z.real >= corner.real)
        best = np.where(within & (wide | (argument <= self.angle)), z, best)
        return _hermitian(np.where(matrices.imag < 0, best.conj(), best))

    @property
    def centre(self) -> Array:
        """In each bin, the least real coherency that all pairs may share."""
        rows, columns = np.triu_indices(self.angle.shape[1], 1)
        return self.lowest * np.cos(self.angle[:, rows, columns]).max(axis=1).clip(0.0)

    def extreme_waves(self) -> Iterator[ComplexArray]:
        """Positive semi-definite members: the slowest waves out of each support, and into it."""
        for phases in self.angle.swapaxes(0, 1):
            wave = self.highest * np.exp(1j * (phases[:, :, None] - phases[:, None, :]))
            yield from (_hermitian(wave), _hermitian(wave.conj()))

    def made_definite(self, members: ComplexArray) -> ComplexArray:
        """Members moved towards the centre until no eigenvalue is negative."""
        short = np.maximum(-np.linalg.eigvalsh(members)[:, 0], 0.0)
        part = (short / np.maximum(short + 1 - self.centre, _ROUND_OFF))[:, None, None]
        return _hermitian((1 - part) * members + part * self.centre[:, None, None])


def _semidefinite(target: ComplexArray, sectors: _Sectors) -> tuple[ComplexArray, Array]:
    """The best positive semi-definite member found in each bin, and a bound on any other.

    Douglas-Rachford splitting between the sectors and the cone. The bound is proven wherever the
    iteration stops: for any Λ ⪰ 0, ⟨target, Γ⟩ ≤ ⟨target + Λ, Γ⟩, whose maximum is pairwise.
    """
    state = sectors.farthest(target)
    best = sectors.made_definite(state)
    for wave in sectors.extreme_waves():
        best = np.where((_inner(target, wave) > _inner(target, best))[:, None, None], wave, best)
    bound = _inner(target, state)
    # The step follows the size of the sectors, which can be tiny.
    across = 2 * np.minimum(sectors.angle.max(axis=(1, 2)), 1.0)
    step = (2 * (1 - sectors.centre) + across + _ROUND_OFF)[:, None, None]
    active = np.arange(len(target))
    for _ in range(_MOST_STEPS // _STEPS_A_CHECK):
        part, aim, moving = sectors[active], target[active], state[active]
        for _ in range(_STEPS_A_CHECK):
            values, vectors = np.linalg.eigh(moving)
            excess = (vectors * np.maximum(-values, 0)[:, None, :]) @ vectors.conj().swapaxes(1, 2)
            member = part.nearest(moving + 2 * excess + step[active] * aim)
            moving = moving + 1.6 * (member - moving - excess)
        state[active] = moving
        relaxed = aim + excess / step[active]
        bound[active] = np.minimum(bound[active], _inner(relaxed, part.farthest(relaxed)))
        member = part.made_definite(member)
        better = _inner(aim, member) > _inner(aim, best[active])
        best[active[better]] = member[better]
        active = np.flatnonzero(bound - _inner(target, best) > _TOLERANCE * bound + _ROUND_OFF)
        if not active.size:
            break
    return best, bound
