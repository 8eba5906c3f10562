"""The driver of Abbas and Manohar (2005, part 2); under a given spectrum, only its inner loop."""

from dataclasses import replace

import numpy as np

from osx_critex.analysis.design_points import SEARCH, DesignPoints
from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import TransientProblem
from osx_critex.critical.nested import nested_analyses, nested_search
from osx_critex.critical.transient.surface import PeakMargins
from osx_critex.fe import Stage
from osx_critex.reliability.surface import bucher_bourgund
from osx_critex.simulation import Criterion


def stage(problem: TransientProblem) -> Stage:
    earthquake = problem.earthquake
    others = PeakMargins(problem.sampler.dynamics, problem.structure.capacities).others
    admissible = problem.ground.grid, earthquake.constraints, earthquake.coherence
    return Stage(SEARCH, nested_analyses(*admissible, others))


def search(problem: TransientProblem, first: Answer | None, criterion: Criterion) -> DesignPoints:
    earthquake, settings, grid = problem.earthquake, problem.settings, problem.ground.grid
    margins = PeakMargins(problem.sampler.dynamics, problem.structure.capacities)
    if earthquake.searched:
        admissible = grid, earthquake.constraints, earthquake.coherence
        found = nested_search(
            margins.under, margins.others, *admissible, settings.tolerance, settings.iterations
        )
        matrix, beta, u, status = found.matrix, found.beta, found.u, found.status
    else:
        matrix, _ = problem.linear_optimum(0)
        size = 2 * matrix.inputs * len(grid) + margins.others
        fitted = bucher_bourgund(
            margins.under(matrix), size, shrink=0.5, max_iterations=settings.iterations
        )
        beta, u, status = fitted.beta, fitted.u, fitted.status
    finder, initial = problem.search(), problem.sampler.initial
    # With no analysis left, the initial structure says where the point's peak is.
    if problem.executor.exhausted:
        margins, finder = replace(margins, dynamics=initial), replace(finder, dynamics=initial)
        status = problem.executor.why_exhausted
    design = finder.at(*margins.failure_at(matrix, u), status)
    known = beta if np.isfinite(beta) else None
    return DesignPoints(
        problem=problem, designs=[design], status=status, surface_beta=known
    ).proposed()
