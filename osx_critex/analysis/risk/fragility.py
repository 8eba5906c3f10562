"""The same motions of one spectrum, at intensity after intensity."""

from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.problem import Problem
from osx_critex.analysis.risk.site import Site
from osx_critex.arrays import Array
from osx_critex.fe import BudgetExceeded, Executor
from osx_critex.inputs.risk import RiskTable
from osx_critex.motion import SpectralMatrix
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Criterion, HistorySampler, Outcomes, PeaksByIntensity, Stream
from osx_critex.simulation.fragility import draw_capacities, next_level
from osx_critex.simulation.ranking import Trial

MOST_LEVELS = 16
_SUPERPOSED_MOTIONS, _VARIED_MOTIONS, _INTEGRATED_MOTIONS = 4000, 400, 100
_CHOSEN_MOTIONS = 32
_MOST_TRIALS, _NEAR = 8, 1.2


def fragility_samples(problem: Problem) -> int:
    """The motions at each intensity."""
    usual = _VARIED_MOTIONS if problem.structure.linear else _INTEGRATED_MOTIONS
    usual = _CHOSEN_MOTIONS if problem.on_surrogate else usual
    return problem.analysis.samples or (
        _SUPERPOSED_MOTIONS if problem.sampler.superposition else usual
    )


def by_risk(problem: Problem, site: Site) -> Criterion:
    """Ranks spectra at one intensity, from which peaks are taken to grow in proportion.

    A structure that yields does not bear that out, so there it is the intensity that carries most
    of the risk, as a few motions find it. The study's own energy then only shapes the candidates.
    """

    def annual_rates(outcomes: Outcomes, amplitude: float) -> Array:
        return _by_intensity(problem, {amplitude * site.reference_level: outcomes}).annual_rates(
            site.curve
        )

    def amplitude(trial: Trial, matrix: SpectralMatrix) -> float:
        level, seen = site.reference_level, dict[float, Outcomes]()
        for _ in range(0 if problem.structure.linear else _MOST_TRIALS):
            scaled = matrix.scaled((level / site.reference_level) ** 2)
            seen[level] = trial(scaled)
            level = float(_by_intensity(problem, seen).levels_that_matter(site.curve)[1])
            if any(1 / _NEAR < level / tried < _NEAR for tried in seen):
                break
        return level / site.reference_level

    return Criterion(annual_rates, Stream.SCREENING, amplitude=amplitude)


class PeakSimulator(Frozen):
    """For a ``matrix`` of the study's own energy; it gathers ``outcomes`` by intensity.

    The motions are random, unless a search has ``chosen`` their normals, with a weight for each.
    """

    problem: Problem
    matrix: SpectralMatrix
    site: Site
    chosen: tuple[Array, Array] | None = None
    outcomes: dict[float, Outcomes] = field(default_factory=dict)

    @cached_property
    def is_proportional(self) -> bool:
        """Whether every peak is proportional to the motion's amplitude."""
        structure = self.problem.structure
        return structure.linear and all(
            self.problem.static_peaks < 1e-6 * structure.capacities.means
        )

    def peaks(self) -> PeaksByIntensity:
        peaks = _by_intensity(self.problem, self.outcomes)
        return replace(peaks, weights=self.chosen[1]) if self.chosen else peaks

    def add(self, level: float) -> None:
        sampler = self.problem.sampler.superposition or self.problem.sampler
        matrix = self.matrix.scaled((level / self.site.reference_level) ** 2)
        samples = fragility_samples(self.problem)
        if self.chosen and isinstance(sampler, HistorySampler):
            self.outcomes[level] = sampler.each_under([matrix] * samples, self.chosen[0])
        else:
            self.outcomes[level] = sampler.outcomes(matrix, Stream.FRAGILITY, samples)

    def lacking(self, table: RiskTable) -> float | None:
        """The next level to analyse, if any."""
        if self.is_proportional or not (self.outcomes or table.levels):
            return None if self.outcomes else self.site.reference_level
        if table.levels is not None:
            return next((level for level in table.levels if level not in self.outcomes), None)
        peaks, curve = self.peaks(), self.site.curve
        needed = peaks.factor_for(curve, table.target_rate)
        return next_level(peaks, curve, [1.0] if needed is None else [1.0, needed])


def add_levels(simulators: Sequence[PeakSimulator], table: RiskTable, executor: Executor) -> str:
    """To each in turn, so that a budget which runs out leaves all of some use. Gives the status."""
    try:
        while lacking := [(one, level) for one in simulators if (level := one.lacking(table))]:
            for one, level in lacking:
                if table.levels is None and len(one.outcomes) == MOST_LEVELS:
                    return f"{MOST_LEVELS} intensities did not span the failures that matter"
                one.add(level)
    except BudgetExceeded:
        if not all(one.outcomes for one in simulators):
            raise
        return executor.why_exhausted
    if not all(one.outcomes[min(one.outcomes)].converged.all() for one in simulators):
        return "analyses failed or collapsed even at the lowest intensity"
    return CONVERGED


def _by_intensity(problem: Problem, outcomes: dict[float, Outcomes]) -> PeaksByIntensity:
    levels, rng = sorted(outcomes), Stream.CAPACITIES.rng(problem.analysis.seed)
    peaks = np.array([outcomes[level].peaks for level in levels])
    capacities = draw_capacities(problem.structure.capacities, peaks.shape[2], rng)
    return PeaksByIntensity(np.array(levels), peaks, problem.static_peaks, capacities)
