"""Design points by HL-RF through the model, each step with the spectrum that is worst for it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from osx_critex.analysis.contenders import contenders
from osx_critex.analysis.design_points import SEARCH, DesignPoints
from osx_critex.analysis.likeliest import likeliest_in_time
from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import TransientProblem
from osx_critex.critical.transient.candidates import capped_candidates, kanai_tajimi_candidates
from osx_critex.critical.transient.design import Design, governing
from osx_critex.critical.transient.search import CONTENDING, DesignPointSearch
from osx_critex.fe import BudgetExceeded, Stage
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import assumption, phrase
from osx_critex.simulation import Candidate, Criterion

# Of a search, by whether the model is hysteretic, and of one that has no adjoint.
_USUAL_ANALYSES, _BLIND_ANALYSES = {False: 60, True: 400}, 1500
_ALIKE = 0.03  # spectra that differ in less than this share of their energy are one


class _Found(DesignPoints, kw_only=True):
    search: DesignPointSearch

    def under(self, chosen: Candidate) -> Self:
        matrix, search = chosen.matrix, self.search
        if self.at_means is None:
            designs = [search.under(matrix, design) for design in self.designs]
        else:
            designs = search.designs(lambda _: matrix, matrix, [d.response for d in self.designs])
        last = governing(designs) if self.optimum and self.optimum.converged else self.design
        return replace(
            self,
            chosen=chosen,
            designs=designs,
            status=last.iterate.status,
            trail=self.trail or search.trail,
        )


def stage(problem: TransientProblem) -> Stage:
    blind = problem.search().is_blind(problem.ground.steps // 2)
    usual = _BLIND_ANALYSES if blind else _USUAL_ANALYSES[problem.structure.description.hysteretic]
    return Stage(SEARCH, usual * (1 + problem.sampler.dynamics.subject.parameters), blind)


def search(problem: TransientProblem, first: Answer | None, criterion: Criterion) -> DesignPoints:
    """A budget that runs out gives the best so far. A ``first`` answer joins the candidates."""
    structure, own_search = problem.structure, problem.search()
    # With fixed parameters, the smallest index of a linear response is its largest variance.
    asked = problem.earthquake.searched and problem.analysis.objective == "variance"
    by_variance = asked and structure.linear
    at_means = problem.at_means() if by_variance and structure.joint else None
    try:
        finder = at_means.search() if at_means else own_search
        designs = finder.designs(problem.worst, problem.neutral, contenders(problem, first))
    except BudgetExceeded:
        if not any(design.point.z.any() for design in own_search.trail):
            raise
        trail, status = own_search.trail, problem.executor.why_exhausted
        return DesignPoints(
            problem=problem, designs=[governing(trail)], trail=trail, status=status
        ).proposed()
    optimum = governing(designs)
    found = _Found(
        problem=problem,
        designs=designs,
        status=optimum.iterate.status,
        at_means=at_means,
        by_variance=by_variance,
        trail=list(own_search.trail),
        search=own_search,
    ).proposed()
    if not (problem.earthquake.searched and optimum.point.z.any()):
        return found
    if problem.by_simulation:
        members = _distinct([*likeliest_in_time(problem, designs, criterion), *found.candidates])
        notes = [assumption("simulated-search", by=phrase("by-weights")), *found.notes[1:]]
        return replace(found, candidates=members, notes=notes)
    others = [*_alternatives(problem, designs), *([first.candidate] if first else [])]
    return replace(found, candidates=_distinct([*found.candidates, *others]))


def _alternatives(problem: TransientProblem, designs: Sequence[Design]) -> Iterator[Candidate]:
    earthquake, optimum = problem.earthquake, governing(designs)
    matrix, sensitivity = optimum.point.matrix, optimum.iterate.tangent.sensitivity
    for design in designs:
        if design.rank <= CONTENDING * optimum.rank:
            name = problem.structure.responses[design.response].name
            yield Candidate(phrase("critical-for", response=name), design.point.matrix)
    if not problem.structure.linear:
        initial, _ = problem.linear_optimum(optimum.response)
        yield Candidate(phrase("initial-stiffness"), initial)
        yield Candidate(
            phrase("halfway"), SpectralMatrix(matrix.grid, (matrix.psd + initial.psd) / 2)
        )
    tuned = earthquake.with_both_tuned(sensitivity, matrix.grid)
    yield from capped_candidates(
        matrix, tuned, earthquake.constraints, earthquake.coherence, problem.strong_duration
    )
    if matrix.inputs == 1:
        omega = 2 * np.pi * matrix.response(sensitivity).zero_crossing_rate
        yield from kanai_tajimi_candidates(matrix.grid, earthquake.constraints[0], omega)


def _distinct(candidates: Sequence[Candidate]) -> list[Candidate]:
    kept: list[Candidate] = []
    for one in candidates:
        psd, widths = one.matrix.psd, one.matrix.grid.d_omega[:, None, None]
        size = (np.abs(psd) * widths).sum()
        if all((np.abs(psd - other.matrix.psd) * widths).sum() > _ALIKE * size for other in kept):
            kept.append(one)
    return kept
