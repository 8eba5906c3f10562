"""Newmark's average acceleration method in OpenSees, with retries of failed steps."""

from typing import Any

from osx_critex.fe.solver import ITERATIONS, Setting, Words
from osx_critex.fe.worker.convergence import LINE_SEARCH, choose_algorithm, choose_test, own_test
from osx_critex.fe.worker.plan import Plan

# Algorithm, iterations and the factor on the tolerance, tried in turn on a step that failed.
_RESCUES = (
    (("KrylovNewton",), 50, 1.0),
    ((LINE_SEARCH,), 50, 1.0),
    (("Newton",), ITERATIONS, 100.0),
    (("ModifiedNewton", "-initial"), 300, 1.0),
)
_SUBSTEPS = 4
_SUBDIVISIONS = 3


class Stepper:
    """An analysis of the plan's model, which must be built, damped and loaded already.

    ``step`` counts the steps of ``dt`` that are done, and ``retries`` those that needed help.
    ``settings`` are those of the handler, system, test and algorithm.
    """

    def __init__(self, ops: Any, plan: Plan, dt: float, system: Setting) -> None:
        self.ops, self.plan, self.dt = ops, plan, dt
        self.step = self.retries = 0
        algorithm = choose_algorithm(plan)
        self.settings = {
            "handler": plan.handler_setting,
            "system": system,
            "test": choose_test(plan, dt, algorithm.words),
            "algorithm": algorithm,
        }
        ops.constraints(*plan.handler)
        ops.numberer("RCM")
        ops.system(*system.words)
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

    def _use_usual_algorithm(self) -> None:
        algorithm = self.settings["algorithm"].words
        outdated = self.retries and "-FactorOnce" in algorithm  # a substep has been factorised
        self._use(("Newton",) if outdated else algorithm, self.settings["test"].words)

    def _use(self, algorithm: Words, test: Words) -> None:
        self.ops.test(*test)
        self.ops.algorithm(*algorithm)

    def _rescue(self, dt: float, subdivisions: int) -> bool:
        tied = self.plan.structure.restraints.tied
        transformed = self.plan.handler[0] == "Transformation" and len(tied)
        for algorithm, iterations, slack in _RESCUES:
            if transformed:
                self.ops.domainChange()  # or a failed attempt would leave the tied nodes adrift
            self._use(algorithm, (*own_test(self.plan, self.dt, algorithm, slack)[:2], iterations))
            if self.ops.analyze(1, dt) == 0:
                return True
        return subdivisions > 0 and all(
            self._rescue(dt / _SUBSTEPS, subdivisions - 1) for _ in range(_SUBSTEPS)
        )
