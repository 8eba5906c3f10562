"""The optimum of a search in time: a design point for each response that may govern."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from osx_critex.analysis.contenders import (
    contenders,
    gaussian_indices,
    nearest_on_initial_stiffness,
)
from osx_critex.analysis.design_point import DesignPoint, DesignSummary
from osx_critex.analysis.findings import Frozen, IfAny, IfConverged
from osx_critex.analysis.optimum import Analytical, Answer, Optimum, ResponseIndices
from osx_critex.analysis.problem import TransientProblem, asked_grid
from osx_critex.analysis.tables import Sensitivity
from osx_critex.arrays import Array
from osx_critex.critical.family import Member
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.design import Design, governing
from osx_critex.critical.transient.shifted import ShiftedDesigns
from osx_critex.fe import BudgetExceeded
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import Note, assumption, phrase, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Candidate

SEARCH = "Search"
_STALL, _STEP_CHANGE, _GRID_CHANGE = 0.01, 0.03, 0.02


class TransientSearch(Frozen):
    driver: str
    governing_response: str | None
    member: str | None
    dt: float
    lead_in: float
    time_step_change: float | None
    objective: IfAny[str]
    chosen_spectrum: IfAny[Note]
    smallest_index: IfConverged[float]


class DesignPoints(Optimum, kw_only=True):
    """``designs`` are under the chosen spectrum; an unfinished search has fewer, or none.

    ``optimum`` is the design point of the search's own spectrum, found ``at_means`` if given.
    ``trail`` has every one found on the way. The last three fields come from `examined`.
    """

    problem: TransientProblem
    at_means: TransientProblem | None = None
    chosen: Candidate | None = None
    designs: Sequence[Design] = ()
    optimum: Design | None = None
    by_variance: bool = False
    trail: Sequence[Design] = ()
    surface_beta: float | None = None
    history: Array | None = None
    step_change: float | None = None
    sensitivities: Sequence[Sensitivity] = ()

    def proposed(self) -> Self:
        """With the governing design point as the optimum, and its spectrum as the one candidate."""
        name, optimum = (
            phrase("smallest-index" if self.problem.earthquake.searched else "given"),
            self.design,
        )
        name = phrase("variance") if self.by_variance else name
        own, notes = Candidate(name, optimum.point.matrix), [*self._how_found(optimum)]
        return replace(self, optimum=optimum, candidates=[own], notes=notes)

    @property
    def design(self) -> Design:
        """The most critical."""
        return governing(self.designs)

    @property
    def sought(self) -> int:
        """How many responses were to get a design point."""
        return len(contenders(self.problem))

    def under(self, chosen: Candidate) -> Self:
        return replace(self, chosen=chosen)

    @property
    def beta(self) -> float:
        return self.design.beta if self.surface_beta is None else self.surface_beta

    def examined(self) -> Self:
        """As far as the budget allows; the status says if it did not."""
        if self.optimum is None:
            return self
        found, point = self, DesignPoint(self.problem, self.design)
        with suppress(BudgetExceeded):
            found = replace(found, history=point.history())
            if self.status == CONVERGED:
                found = replace(found, step_change=point.time_step_change())
                own = DesignPoint(self.at_means or self.problem, self.optimum)
                member = self.chosen if isinstance(self.chosen, Member) else None
                rows = [*(point if member else own).sensitivities(member)]
                found = replace(found, sensitivities=rows)
        return found

    def density(self, matrix: SpectralMatrix) -> ShiftedDesigns | None:
        return ShiftedDesigns(self._tails, matrix) if self._tails else None

    def analytical(self, answer: Answer, places: Sequence[int]) -> Analytical:
        problem, structure = self.problem, self.problem.structure
        point = DesignPoint(problem, self.design) if self.designs else None
        reported = point is not None and np.array_equal(
            answer.candidate.matrix.psd, self.design.point.matrix.psd
        )
        indices = dict(self._indices(answer.simulation.stds)) if reported else {}
        chances = [min(one.failure_probability or 0.0, 1 - 1e-16) for one in indices.values()]
        tables = point.tables(self.history, places) if point else {}
        if self.trail:
            tables["design_points"] = self._trail_table()
        if self.sensitivities:
            tables["sensitivity"] = pd.DataFrame(self.sensitivities)
        # A linear steady state's design point has no build-up from rest, so it is no motion to run.
        from_rest = point is not None and not (
            structure.linear and problem.earthquake.envelope is None
        )
        return Analytical(
            self.beta if point else None,
            phrase("one-peak", driver=str(problem.settings.driver)),
            -math.expm1(sum(math.log1p(-chance) for chance in chances)) if chances else None,
            phrase("tail-equivalent", model=problem.analysis.first_passage),
            self._gap(),
            self._summary(answer.candidate),
            {j: indices.get(j, ResponseIndices(has_design_point=False)) for j in places},
            design_point=point.summary() if point else DesignSummary(),
            notes=[*self._notes(reported), *self._coarse_grid()],
            tables=tables,
            motion=problem.ground.motion(self.design.point.z, problem.ground.steps)
            if from_rest
            else None,
        )

    @cached_property
    def _tails(self) -> list[Tail]:
        initial, free = self.problem.sampler.initial, self.problem.settings.peak_time is None
        return [
            Tail.of(
                one,
                initial.ground,
                initial.std_history(self.design.point.matrix, one.response),
                free,
            )
            for one in self.designs
            if one.converged
        ]

    def _indices(self, stds: Array) -> Iterator[tuple[int, ResponseIndices]]:
        """A response with no design point takes the governing one's, scaled by their deviations."""
        model, tails = self.problem.analysis.first_passage, self._tails
        for tail in tails:
            own = tail.design
            yield own.response, ResponseIndices(tail.first_passage(model), own.beta, True)
        peaks = self.problem.structure.peaks
        if tails and len(peaks) > self.sought and np.isfinite(stds).all():
            nearest = min(tails, key=lambda tail: tail.design.beta)
            normal = gaussian_indices(self.problem, stds)
            for j in sorted(set(peaks) - {design.response for design in self.designs}):
                beta = nearest.design.beta * max(normal[j] / normal[nearest.design.response], 1.0)
                yield j, ResponseIndices(nearest.first_passage(model, beta), beta, False)

    def _gap(self) -> float | None:
        """Only the variance at one instant is a convex problem, and that which gave a member."""
        if isinstance(self.chosen, Member):
            return self.chosen.gap
        if self.optimum is None or not self.by_variance:
            return None
        matrix, sensitivity = self.optimum.point.matrix, self.optimum.iterate.tangent.sensitivity
        if not np.array_equal(matrix.psd, self.design.point.matrix.psd):
            return None
        bound = self.problem.earthquake.optimum(sensitivity, matrix.grid).bound
        return abs(1 - matrix.response(sensitivity).energy / bound)

    def _summary(self, reported: Candidate) -> TransientSearch:
        problem, optimum, ground = self.problem, self.optimum, self.problem.ground
        group = problem.structure.group_of(self.design.response) if self.designs else None
        objective = "variance" if self.by_variance else "reliability-index"
        if not (problem.structure.peaks or problem.on_surrogate):
            objective = "ranking"
        elif problem.by_simulation:
            objective = problem.analysis.objective
        searched = problem.earthquake.searched
        whole = searched and not self.at_means and optimum is not None and optimum.converged
        return TransientSearch(
            str(problem.settings.driver),
            group.name if group else None,
            group.label(self.design.response) if group else None,
            ground.dt,
            ground.first * ground.dt,
            self.step_change,
            objective if searched else None,
            reported.name if searched else None,
            (self.surface_beta or optimum.beta) if whole and optimum else None,
        )

    def _trail_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "response": self.problem.structure.responses[design.response].name,
                "sign": design.sign,
                "time": self.problem.ground.observed_time(design.step),
                "reliability_index": design.beta,
                "status": design.iterate.status or "unfinished",
            }
            for design in self.trail
        )

    def _how_found(self, optimum: Design) -> Iterator[Note]:
        problem, name = self.problem, self.problem.structure.responses[optimum.response].name
        if self.by_variance:
            yield assumption(
                "largest-variance-in-time", response=name, at_means=bool(self.at_means)
            )
        elif problem.earthquake.searched:
            yield assumption("smallest-index-search", response=name)
        if problem.search().is_blind(optimum.step):
            yield assumption("no-adjoint")
        elif problem.structure.description.hysteretic:
            yield assumption("hysteretic-adjoint")
        if optimum.correction is not None:
            yield assumption("gradient-correction", error=optimum.correction)

    def _notes(self, reported: bool) -> Iterator[Note]:
        problem, responses = self.problem, self.problem.structure.responses
        if problem.sampler.dynamics is not problem.sampler.initial:
            yield assumption("sampled-stds")
        if not self.designs:
            return
        yield assumption("single-peak-index")
        own = isinstance(self.chosen, Member) or problem.on_surrogate
        if self.sensitivities and not own:
            yield assumption("of-the-search")
        if not reported:
            yield from (*self.notes, assumption("design-point-elsewhere"))
        if (count := self.sought) < len(responses):
            yield assumption("some-design-points", count=count)
        for design in self.designs:
            if not design.converged and design is not self.design:
                name = responses[design.response].name
                yield warning(
                    "design-point-unfinished", response=name, status=design.iterate.status
                )
        if self.design.converged and (promise := self.design.iterate.misalignment) > _STALL:
            yield warning("search-stalled", misalignment=promise)
        if self.step_change is not None and abs(self.step_change) > _STEP_CHANGE:
            yield warning("time-step", change=self.step_change, dt=problem.ground.dt)

    def _coarse_grid(self) -> Iterator[Note]:
        """Judged on the initial stiffness, which costs no analysis."""
        problem = self.problem
        if asked_grid(problem.earthquake.band, problem.analysis) is not None:
            response = (
                self.optimum.response if self.optimum else nearest_on_initial_stiffness(problem)
            )
            asked, refined = (
                one.linear_optimum(response)[1]
                for one in (problem, problem.on_grid(problem.refined_grid()))
            )
            if abs(asked / refined - 1) > _GRID_CHANGE:
                yield warning(
                    "coarse-grid-in-time", bins=len(problem.ground.grid), ratio=asked / refined
                )
