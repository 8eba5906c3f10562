"""The backward sweep: the adjoint of Newmark's average-acceleration rule on recorded tangents."""

from dataclasses import dataclass

import numpy as np

from osx_critex.arrays import Array

_LEAST_LOSS = 1e-4  # of the initial stiffness, on average; less is rounding error or P-Delta


@dataclass(frozen=True, eq=False)
class Springs:
    """The stiffness that yielding takes away, as Σ loss[step, spring] shape shapeᵀ.

    The tangent alone describes an elastic model. In a yielding one, a spring that unloads keeps
    the disturbance of its plastic deformation until it yields again. That is exact for bilinear
    hinges, and follows Masing's rule for smooth ones. For fibre sections, whose losses have no
    common shapes, it is an approximation.
    """

    shapes: Array  # [dofs, springs]
    losses: Array  # [steps + 1, springs]

    @classmethod
    def within(cls, stiffness: Array, scale: Array) -> "Springs":
        """Diagonalise the losses of ``stiffness[steps + 1, dofs, dofs]`` together.

        ``scale`` is a positive definite stiffness, beside which a loss is judged to be small.

        Scaled so that the mean loss is the identity, independent springs are orthogonal, and the
        eigenvectors of any uneven average of the losses tell them apart.
        """
        steps = len(stiffness)

        def average_loss(weights: Array) -> Array:
            loss = stiffness[0] - np.tensordot(weights / weights.sum(), stiffness, 1)
            return np.asarray(loss + loss.T) / 2

        unit = np.linalg.inv(np.linalg.cholesky(scale)).T
        mean = average_loss(np.ones(steps))
        shares, vectors = np.linalg.eigh(unit.T @ mean @ unit)
        kept = shares > _LEAST_LOSS
        probes = unit @ vectors[:, kept] / np.sqrt(shares[kept])
        uneven = average_loss(np.linspace(0.0, 1.0, steps) ** 4)
        probes = probes @ np.linalg.eigh(probes.T @ uneven @ probes)[1]
        seen = np.einsum("is,nis->ns", probes, stiffness @ probes)
        return cls(mean @ probes, seen[0] - seen)

    def memory(self) -> tuple[Array, Array]:
        """At each step: the share of its offset that a spring keeps, and the stiffness regained."""
        holding = self.losses.max(axis=0) - self.losses
        before = np.vstack([holding[:1], holding[:-1]])
        kept = np.divide(holding, before, out=np.ones_like(holding), where=holding < before)
        return kept, np.maximum(holding - before, 0.0)


def force_sensitivities(
    mass: Array, damping: Array, stiffness: Array, dt: float, final: Array, springs: Springs
) -> tuple[Array, Array]:
    """A response's derivatives by each dof's force, and by each spring's stretch, at each step.

    The second serve for springs that a support stretches; ``springs`` may have rows for those.
    No force acts at step 0, whose row holds the derivatives by the starting velocities.

    ``damping`` and ``stiffness`` are [steps + 1, dofs, dofs]. ``final`` [3, dofs] holds the
    response's slopes by the displacements, velocities and accelerations of the last step.
    """
    c2, c3 = 2 / dt, 4 / dt**2
    by_force = np.zeros(stiffness.shape[:2])
    by_stretch = np.zeros_like(springs.losses)
    kept, regained = springs.memory()
    # Rows: the displacement, velocity and acceleration of the step before.
    carried = np.array([[0.0, -c2, -c3], [0.0, -1.0, -2 * c2], [0.0, 0.0, -1.0]])
    loaded = np.array([[c3, c2], [2 * c2, 1.0], [1.0, 0.0]])
    gains, inertia = np.array([1.0, c2, c3]), c3 * mass
    shapes = springs.shapes[: len(mass)]
    state, offset = final, np.zeros(shapes.shape[1])
    for step in range(len(stiffness) - 1, 0, -1):
        effective = stiffness[step] + c2 * damping[step] + inertia
        by_force[step] = force = np.linalg.solve(effective.T, gains @ state)
        state = carried @ state + loaded @ (force @ mass, force @ damping[step])
        if offset.size:
            offset = offset + force @ shapes
            by_stretch[step - 1] = stretch = regained[step] * offset
            state[0] += shapes @ stretch
            offset = kept[step] * offset
    by_force[0] = state[1]
    return by_force, by_stretch
