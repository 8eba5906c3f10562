"""Newmark's average acceleration method in OpenSees, with retries of failed steps. Workers only."""

from typing import Any

import numpy as np

from osx_critex.arrays import Array
from osx_critex.fe.layout import as_list
from osx_critex.fe.modal_damping import LAPACK_LIMIT, damp_modes, sparse_system
from osx_critex.fe.plan import Plan

TOLERANCE = 1e-8
"""m. A step has converged when an iteration moves the nodes by less than this."""

ITERATIONS = 25

# Algorithm, iterations and tolerance (m), tried in turn on a step that failed.
_RESCUES = (
    (("KrylovNewton",), 50, TOLERANCE),
    (("NewtonLineSearch",), 50, TOLERANCE),
    (("Newton",), ITERATIONS, 100 * TOLERANCE),
    (("ModifiedNewton", "-initial"), 300, TOLERANCE),
)
_SUBSTEPS = 4
_SUBDIVISIONS = 3
_FULL_NEWTON_LIMIT = 40


class Stepper:
    """An analysis of the plan's model, which must be built and loaded already.

    ``step`` counts the steps of ``dt`` that are done, and ``retries`` those that needed help.
    """

    def __init__(self, ops: Any, plan: Plan, dt: float, *, tangents: bool = False) -> None:
        self.ops, self.plan, self.dt = ops, plan, dt
        self.step = self.retries = 0
        self._to_equations: Array | None = None
        structure, modal = plan.structure, len(plan.modal_ratios) > 0
        full_limit = LAPACK_LIMIT if structure.linear else _FULL_NEWTON_LIMIT
        full = tangents or (modal and structure.dofs <= full_limit)
        if modal:
            damp_modes(ops, plan, in_tangent=full)
        ops.constraints(*plan.handler)
        ops.numberer("RCM")
        system = sparse_system(structure.dofs, constant=structure.linear)
        ops.system("FullGeneral" if full else system)
        self._use_usual_algorithm()
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")

    def advance(self, steps: int) -> bool:
        """Take so many more steps; False if one of them could not be taken by any means."""
        end = self.step + steps
        while self.step < end and self.ops.analyze(end - self.step, self.dt) != 0:
            self.step = round(self.ops.getTime() / self.dt)
            self.retries += 1
            if not self._rescue(self.dt, _SUBDIVISIONS):
                return False
            self._use_usual_algorithm()
            self.step += 1
        self.step = end
        return True

    def tangent(self) -> Array:
        """The present integrator's matrix on the free dofs, now. It needs ``tangents=True``."""
        flat = np.array(as_list(self.ops.printA("-ret")))
        matrix = flat.reshape(-1, round(len(flat) ** 0.5)).T
        if self._to_equations is None:
            self._to_equations = self._equations_of_free_dofs(len(matrix))
        return self._to_equations.T @ matrix @ self._to_equations

    def _equations_of_free_dofs(self, size: int) -> Array:
        structure = self.plan.structure
        restraints, equations = structure.restraints, structure.layout.equations(self.ops)
        spread = np.zeros((size, structure.dofs))
        if self.plan.handler[0] == "Penalty":
            spread[equations] = restraints.from_free.toarray()
            return spread
        own = equations[restraints.free]
        if self.plan.handler[0] == "Transformation":  # a tied node lists its untied dofs first
            starts = [structure.layout.places[node].start for node, _ in structure.layout.owners]
            before = np.searchsorted(restraints.tied, restraints.free)
            skipped = before - np.searchsorted(restraints.tied, np.array(starts)[restraints.free])
            own = equations[restraints.free - skipped]
        spread[own, np.arange(structure.dofs)] = 1.0
        return spread

    def _use_usual_algorithm(self) -> None:
        # Never Linear: it is wrong wherever the tangent omits a force, as of modal damping.
        once = self.plan.structure.linear and not self.retries
        self._use(("ModifiedNewton", "-FactorOnce") if once else ("Newton",), ITERATIONS, TOLERANCE)

    def _use(self, algorithm: tuple[str, ...], iterations: int, tolerance: float) -> None:
        if self.plan.handler[0] == "Penalty":  # its rounding error is that much larger
            tolerance *= 10
        self.ops.test(
            "NormDispIncr", tolerance / self.plan.structure.model.units.length, iterations
        )
        self.ops.algorithm(*algorithm)

    def _rescue(self, dt: float, subdivisions: int) -> bool:
        for rescue in _RESCUES:
            self._use(*rescue)
            if self.ops.analyze(1, dt) == 0:
                return True
        return subdivisions > 0 and all(
            self._rescue(dt / _SUBSTEPS, subdivisions - 1) for _ in range(_SUBSTEPS)
        )
