"""From a plan's matrices to its frequency response, for models small and large."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import AnalysisError
from osx_critex.fe.partial_fractions import Fractions
from osx_critex.fe.transfer import ModalResponses
from osx_critex.fe.worker.modes import DENSE_LIMIT, Modes, factorise
from osx_critex.fe.worker.plan import Plan
from osx_critex.fe.worker.structure import Structure

TOLERANCE = 1e-4
"""A large model's basis grows until H(ω) changes by less than this share of its peak."""

MOST_VECTORS = 1500
_MOST_ROUNDS = 40
_FIRST_VECTORS = 24
_SHIFTS_A_ROUND = 2
_VECTORS_A_SHIFT = 12
# Damping that an undamped mode is lent while the basis is judged, to keep its peak finite.
_LEAST_RATIO = 1e-3


@dataclass(frozen=True, eq=False)
class Reduction:
    """The plan's equation of motion in the coordinates of ``modes``.

    The unknown is the vibration x about the static shape, so that the nodal displacements are
    ``from_free @ x + strained @ d``.
    """

    plan: Plan
    modes: Modes

    @cached_property
    def damping(self) -> Array:
        shapes = self.modes.shapes
        return shapes.T @ (self.plan.structure.free_damping @ shapes)

    @cached_property
    def classical(self) -> bool:
        """Whether the damping leaves the modes uncoupled, but for rounding error."""
        own = np.diag(self.damping)
        return bool(np.abs(self.damping - np.diag(own)).max() <= 1e-8 * np.abs(own).max())

    def fractions(self, modal_ratios: Array) -> Fractions:
        """H(ω), with these ratios of modal damping from the first mode on."""
        rows, lag, shapes = self.plan.reader.slopes, self.modes.lag, self.modes.shapes
        direct = (rows @ self.plan.vectors.strained)[::-1].copy()
        direct[0] += self.plan.feedthrough
        spread = self.plan.structure.restraints.from_free
        outputs = np.stack([row @ spread @ shapes for row in rows])
        inputs = shapes.T @ _loads(self.plan)
        modal = 2 * lag * np.pad(modal_ratios, (0, len(lag) - len(modal_ratios)))
        if self.classical:
            return Fractions(outputs, inputs, np.diag(self.damping) + modal, lag, direct)
        drag, vectors = np.linalg.eig(_first_order(self.damping + np.diag(modal), lag))
        padded = np.pad(inputs, ((0, 0), (0, len(drag) - len(lag)), (0, 0)))
        left, right = outputs @ vectors[: len(lag)], np.linalg.solve(vectors, padded)
        return Fractions(left, right, drag, np.zeros(len(drag)), direct)

    def modal_responses(self, modal_ratios: Array) -> ModalResponses:
        """Of the modes that have mass."""
        plan, modes = self.plan, self.modes.slowest(len(self.modes.lag))
        lag, count = modes.lag, len(modes.lag)
        shapes = plan.structure.restraints.from_free @ modes.shapes
        by_displacement, _, by_acceleration = plan.reader.slopes
        outputs = by_displacement @ shapes - by_acceleration @ shapes / lag**2
        participation = -(_loads(plan)[0].T @ modes.shapes) / lag**2
        ratios = np.diag(self.damping)[:count] / (2 * lag) + modal_ratios[:count]
        per_metre = outputs[:, None, :] * participation
        return ModalResponses(2 * np.pi * lag, ratios, per_metre, self.classical)

    def noise(self) -> Array:
        """For each response, the size of H(ω) below which it is only rounding error."""
        plan, rows = self.plan, self.plan.reader.slopes
        load = _loads(plan)[0]
        reach = np.abs(plan.structure.factor.solve(load)).max()
        omega = 1 / self.modes.lag[0]
        terms = reach * sum(np.abs(row).sum(axis=1) * omega**n for n, row in enumerate(rows))
        # In a very stiff member, huge terms cancel to leave an ordinary force.
        ordinary = max(np.abs(load).sum(), np.abs(plan.vectors.carried).max())
        return np.maximum(1e-15 * terms, 1e-9 * np.minimum(terms, ordinary))


def reduction_of(plan: Plan, omega_max: float) -> Reduction:
    """All the modes of a small model; for a large one, a basis that is good up to ``omega_max``."""
    structure = plan.structure
    if structure.dofs <= DENSE_LIMIT:
        return Reduction(plan, structure.all_modes)
    omega = np.geomspace(omega_max / 1000, omega_max, 1500)
    basis = _Basis(structure)
    if structure.journal.modal_damping:
        basis.add_deflections(structure.free_stiffness @ structure.damped_modes.shapes)
    chain = _krylov_chain(structure, basis, np.concatenate(_loads(plan), axis=1))
    before, unsettled, target = None, omega[:0], _FIRST_VECTORS
    for _ in range(_MOST_ROUNDS):
        if basis.size >= MOST_VECTORS:
            break
        while basis.size < target and next(chain, False):
            pass
        for shift in unsettled:
            _add_resonant_vectors(plan, basis, shift)
        reduction = Reduction(plan, basis.modes())
        ratios = np.maximum(structure.modal_ratios(len(reduction.modes.lag)), _LEAST_RATIO)
        now = reduction.fractions(ratios).at(omega)
        scale = np.maximum(_resonant_peak(now, omega, reduction), reduction.noise() / TOLERANCE)
        if before is not None:
            change = (np.abs(now - before).max(axis=1) / np.maximum(scale, 1e-300)[:, None]).max(0)
            if change.max() < TOLERANCE and (reduction.classical or len(unsettled)):
                return reduction
            if not reduction.classical:
                unsettled = _worst_frequencies(omega, change)
        before, target = now, int(basis.size * (1.4 if reduction.classical else 1.15)) + 4
    raise AnalysisError(
        f"{structure.journal.name}: its frequency response did not settle within {MOST_VECTORS} "
        "vectors. Lower the top of band_hz, or give the model more damping."
    )


def _resonant_peak(response: ComplexArray, omega: Array, reduction: Reduction) -> Array:
    """Each response's peak, leaving out the growth as 1/ω² under supports that move apart."""
    above = omega >= min(0.5 / reduction.modes.lag[0], omega[-1])
    return np.abs(response[..., above]).max(axis=(1, 2))


def _loads(plan: Plan) -> Array:
    """``[2, free dofs, inputs]``: the loads on x for a unit ground acceleration and velocity."""
    structure, strained = plan.structure, plan.vectors.strained
    gather = structure.restraints.from_free.T
    inertia = plan.by_acceleration - gather @ (structure.mass @ strained)
    return np.stack([inertia, -(gather @ plan.vectors.dragged)])


def _first_order(damping: Array, lag: Array) -> Array:
    """A of (I + s A) [x; s lag x] = [f; 0], which is (I + s damping + s² lag²) x = f."""
    coupling = np.diag(lag)[:, lag > 1e-7 * lag[0]]
    rest = np.zeros((coupling.shape[1],) * 2)
    return np.block([[damping, coupling], [-coupling.T, rest]])


class _Basis:
    """Vectors kept orthonormal in the stiffness, each with the forces that hold it in shape.

    Every vector is solved for from its forces. Multiplying by the stiffness in their place would
    lose most digits to near-rigid links, and with them the orthogonality.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._rows = np.zeros((2, 64, structure.dofs))
        self.size = 0

    def add_deflections(self, loads: Array) -> Array:
        """Take in what is new in the static deflections under these columns, and return it."""
        first, solve = self.size, self._structure.factor.solve
        for force in loads.T:
            held, held_forces = self._rows[:, : self.size]
            known = held @ force
            force = force - known @ held_forces
            force = force - (held @ force) @ held_forces
            vector = solve(force)
            if (work := vector @ force) > 1e-16 * (known @ known):
                if self.size == self._rows.shape[1]:
                    self._rows = np.concatenate([self._rows, np.zeros_like(self._rows)], axis=1)
                self._rows[:, self.size] = np.array([vector, force]) / np.sqrt(work)
                self.size += 1
        return self._rows[0, first : self.size].T

    def modes(self) -> Modes:
        vectors, forces = self._rows[:, : self.size]
        return Modes.projected(self._structure.free_mass, vectors.T, forces.T)


def _krylov_chain(structure: Structure, basis: _Basis, loads: Array) -> Iterator[bool]:
    """Load-dependent Ritz vectors (Wilson, Yuan and Dickens 1982), a block at each step.

    The first is the static response, so no static correction for the modes left out is needed.
    """
    while (new := basis.add_deflections(loads)).size:
        loads = structure.free_mass @ new
        yield True


def _worst_frequencies(omega: Array, change: Array) -> Array:
    change, worst = change.copy(), []
    for _ in range(_SHIFTS_A_ROUND):
        worst.append(omega[np.argmax(change)])
        change[np.abs(np.log(omega / worst[-1])) < 0.4] = 0.0
    return np.array(worst)


def _add_resonant_vectors(plan: Plan, basis: _Basis, omega: float) -> None:
    """The exact response at ``omega`` and its derivatives, which hold what dashpots do nearby."""
    structure, s = plan.structure, (1j + 0.01) * omega
    mass, damping = structure.free_mass, structure.free_damping
    factor = factorise(structure.free_stiffness + s * damping + s**2 * mass)
    by_acceleration, by_velocity = _loads(plan)
    block = factor.solve(by_acceleration + by_velocity / s)
    found = np.zeros((structure.dofs, 0), dtype=complex)
    for _ in range(_VECTORS_A_SHIFT):
        found = np.linalg.qr(np.concatenate([found, block], axis=1))[0]
        block = factor.solve((damping + 2 * s * mass) @ found[:, -block.shape[1] :])
    basis.add_deflections(structure.free_stiffness @ np.hstack([found.real, found.imag]))
