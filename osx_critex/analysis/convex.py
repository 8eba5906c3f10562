"""The spectrum of a linear model in its steady state, on one support or several."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr

from osx_critex import critical
from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.likeliest import likeliest_in_steady_state
from osx_critex.analysis.optimum import Analytical, Answer, Optimum, ResponseIndices
from osx_critex.analysis.problem import SteadyProblem, asked_grid
from osx_critex.analysis.tables import Sensitivity
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical import Constraints, SteadyState, stationary_matrix
from osx_critex.critical.broadening import broadened
from osx_critex.critical.family import RELAXED, Member
from osx_critex.critical.mixed import MixedSpectrum
from osx_critex.critical.stationary import SETTLED, Aim, Critical
from osx_critex.critical.stationary_matrix import CriticalMatrix, JointState
from osx_critex.errors import InputError
from osx_critex.inputs.analysis import SIMULATED, SpectrumFamilyTable
from osx_critex.motion import Grid, SpectralMatrix, Spectrum
from osx_critex.notes import Note, assumption, phrase, warning
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Candidate, Criterion
from osx_critex.vibration import Moments

LARGEST_GAP = 0.01
"""Of the variance: a matrix farther than this from its proven bound has not converged."""

Harm = Callable[[SpectralMatrix], float]
"""A quick simulation of the harm that a spectrum does."""


class OptimalSearch(Frozen):
    objective: str
    solver: str
    governing_response: str
    member: str | None
    grid_change: float | None


class MixedSearch(Frozen):
    case: str
    share: float
    family: str = "mixed"


class SteadyOptimum(Optimum):
    """``largest_stds`` are each response's under the spectrum that is worst for it alone."""

    problem: SteadyProblem
    summary: OptimalSearch | MixedSearch | None = None
    gap: float | None = None
    largest_stds: Array | None = None
    sensitivities: Sequence[Sensitivity] = ()

    def probability(self, matrix: SpectralMatrix) -> float:
        state, spectrum = _state(self.problem, matrix)
        return float(ndtr(-state.assess(spectrum).beta))

    def analytical(self, answer: Answer, places: Sequence[int]) -> Analytical:
        """Method II's index and method I's probability, whichever objective found the spectrum."""
        state, spectrum = _state(self.problem, answer.candidate.matrix)
        integrated, design = state.assess(spectrum), state.assess(spectrum, hasofer_lind=True)
        moments = {j: Moments.of(spectrum.filtered(state.gains[j])) for j in places}
        responses = {
            j: ResponseIndices(
                float(ndtr(-integrated.betas[j])),
                zero_crossing_rate=own.crossing_rate,
                bandwidth=own.bandwidth,
                largest_std=None if self.largest_stds is None else self.largest_stds[j],
            )
            for j, own in moments.items()
        }
        model = phrase(self.problem.analysis.first_passage)
        return Analytical(
            design.beta if design.converged else integrated.beta,
            phrase("hasofer-lind" if design.converged else "generalised-index", model=model),
            float(ndtr(-integrated.beta)),
            model,
            self.gap,
            self.summary,
            responses,
            tables={"sensitivity": pd.DataFrame(self.sensitivities)} if self.sensitivities else {},
            peak_cdf=lambda j, levels: state.limits[j].peak_cdf(levels, moments[j]),
        )


def search(problem: SteadyProblem, screen: Harm) -> SteadyOptimum:
    """For an objective that is a formula. Other candidates follow its optimum, and may be worse."""
    found = _with_usual_ones(problem)
    broader = _broader(problem, found.candidates[0].matrix, screen)
    return replace(found, candidates=[*found.candidates, *broader])


def by_simulation(problem: SteadyProblem, criterion: Criterion) -> SteadyOptimum:
    """The most harmful spectrum, before that of largest variance and the usual ones."""
    found = _with_usual_ones(problem)
    assert found.largest_stds is not None
    grid = found.candidates[0].matrix.grid
    own = likeliest_in_steady_state(problem, found.largest_stds, grid, criterion)
    notes = [note for note in found.notes if note.code == "coarse-grid"]
    state, spectrum = _state(problem, own.matrix)
    nearest = int(np.argmin(state.assess(spectrum).betas))
    group, summary = problem.structure.group_of(nearest), found.summary
    assert isinstance(summary, OptimalSearch)
    return replace(
        found,
        summary=replace(summary, governing_response=group.name, member=group.label(nearest)),
        candidates=[own, *(one for one in found.candidates if not one.is_like(own))],
        gap=own.gap,
        sensitivities=[*_member_sensitivities(problem, own)],
        notes=[assumption("simulated-search", by=phrase("by-weights")), *notes],
    )


def _with_usual_ones(problem: SteadyProblem) -> SteadyOptimum:
    grid = asked_grid(problem.earthquake.band, problem.analysis)
    if problem.earthquake.inputs[0].nodes or problem.earthquake.axes:
        found = _on_supports(problem, grid)
        beside = [*_moving_alike(problem, found.candidates[0].matrix)]
    else:
        found = (_optimal if problem.seeks_the_worst else _given_or_mixed)(problem, grid)
        beside = [_ordinary(problem, found.candidates[0].matrix.grid)]
    own, *optima = found.candidates
    return replace(found, candidates=[own, *beside, *optima])


def family_poles(earthquake: Earthquake, analysis: SpectrumFamilyTable) -> ComplexArray:
    """The ground's own resonances, which a grid must resolve."""
    mixed = earthquake.searched and analysis.family == "mixed"
    return analysis.mixed.build().poles if mixed else earthquake.poles


def own_spectrum(
    gain: Array, grid: Grid, earthquake: Earthquake, analysis: SpectrumFamilyTable
) -> tuple[Spectrum, MixedSpectrum | None]:
    """The given one, or the family's worst for a response of this |H|², and any mix."""
    if earthquake.given is not None:
        return earthquake.given.on(grid), None
    if analysis.family == "optimal":
        return critical.worst_spectrum(gain, grid, earthquake.constraints[0]).spectrum, None
    mix = critical.mixed_spectrum(gain, grid, earthquake.constraints[0], analysis.mixed.build())
    return mix.spectrum, mix


def mixed_notes(analysis: SpectrumFamilyTable, mix: MixedSpectrum) -> Iterator[Note]:
    yield assumption("mixed-family", **analysis.mixed.model_dump())
    if mix.case == "scaled down":
        yield warning("mixed-scaled-down", energy=mix.spectrum.energy)
    else:
        yield assumption("mixed-both-met" if mix.case == "both met" else "mixed-under-cap")


def _state(problem: SteadyProblem, matrix: SpectralMatrix) -> tuple[JointState, Spectrum]:
    return JointState.under(matrix, problem.transfer, problem.limits)


def _aim(problem: SteadyProblem) -> Aim:
    """A search by simulation starts from what the variance tells."""
    objective = problem.analysis.objective
    return "variance" if objective == SIMULATED else objective


def _named(code: str, spectrum: Spectrum) -> Candidate:
    return Candidate(phrase(code), SpectralMatrix.of(spectrum))


def _given_or_mixed(problem: SteadyProblem, grid: Grid | None) -> SteadyOptimum:
    earthquake, analysis = problem.earthquake, problem.analysis

    def on(bins: Grid) -> tuple[SteadyState, Spectrum, MixedSpectrum | None]:
        state = SteadyState(problem.transfer, problem.limits, bins)
        gains = state.gains if earthquake.searched else state.gains[:1]
        each = (own_spectrum(gain, bins, earthquake, analysis) for gain in gains)
        return state, *min(each, key=lambda own: state.index(own[0]))

    poles = np.concatenate([problem.transfer.poles, family_poles(earthquake, analysis)])
    fine = on(critical.resonance_grid(earthquake.band, poles, 1, earthquake.duration))
    state, spectrum, mix = fine if grid is None else on(grid)
    notes = [*_coarse_grid(state.stds(spectrum), fine[0].stds(fine[1]), state.grid)]
    if mix is None:
        return SteadyOptimum(problem, candidates=[_named("given", spectrum)], notes=notes)
    optimal = critical.critical_on_grid(state, earthquake.constraints[0])
    candidates = [_named("mixed", spectrum), _named("variance", optimal.spectrum)]
    known, notes = (
        (MixedSearch(mix.case, mix.share), None, optimal.largest_stds),
        [*notes, *mixed_notes(analysis, mix)],
    )
    return SteadyOptimum(problem, *known, candidates=candidates, notes=notes)


def _optimal(problem: SteadyProblem, grid: Grid | None) -> SteadyOptimum:
    constraints, aim = problem.earthquake.constraints[0], _aim(problem)
    found = refined = critical.critical_spectrum(problem.transfer, problem.limits, constraints, aim)
    if grid is not None:
        state = SteadyState(problem.transfer, problem.limits, grid)
        found = critical.critical_on_grid(
            state, constraints, aim, problem.analysis.solver == "slsqp"
        )
    candidates = [_named(aim, found.spectrum)]
    other_aim: Aim = "failure-probability" if aim == "variance" else "variance"
    other = found.spectrum
    if not problem.by_simulation:
        other = critical.critical_on_grid(found.steady, constraints, other_aim).spectrum
    if np.abs(other.variances - found.spectrum.variances).sum() > 0.01 * constraints.energy:
        candidates.append(_named(other_aim, other))
    coarse = _coarse_grid(found.largest_stds, refined.largest_stds, found.steady.grid)
    return SteadyOptimum(
        problem,
        _summary(problem, found),
        found.gap,
        found.largest_stds,
        [*_sensitivities(found, constraints)],
        candidates=candidates,
        status=found.status,
        notes=[_how_found(problem, found), *coarse],
    )


def _on_supports(problem: SteadyProblem, grid: Grid | None) -> SteadyOptimum:
    """The critical matrix, or the given spectra at their worst coherency."""
    earthquake, analysis, transfer = problem.earthquake, problem.analysis, problem.transfer
    constraints, bounds, aim = earthquake.constraints, earthquake.coherence, _aim(problem)
    by_variance = not earthquake.searched or (aim, analysis.solver) == ("variance", "convex")
    if not by_variance and len(constraints) > 1 and not bounds.same_spectrum:
        raise InputError(
            'analysis: inputs with spectra of their own need solver = "convex", and the default '
            'objective or "variance". Use those'
            + (
                "."
                if earthquake.axes
                else ", or set same_spectrum = true in [excitation.coherence]."
            )
        )
    question = transfer, problem.limits, earthquake.optimum
    poles = np.concatenate([transfer.poles, earthquake.poles])
    found = refined = stationary_matrix.critical_matrix(*question, earthquake.band, poles)
    if grid is not None:
        found = stationary_matrix.matrix_on_grid(*question, grid)
    worst, name = found.worst, problem.structure.responses[found.response].name
    gap: float | None = worst.gap
    matrix, status, summary, rows = worst.matrix, _status(found), None, []
    notes = [*_coarse_grid(found.largest_stds, refined.largest_stds, matrix.grid)]
    if earthquake.searched:
        summary = _summary(problem, found)
    if earthquake.searched and by_variance:
        notes.append(assumption("largest-variance-matrix", response=name))
        rows = [
            Sensitivity(key, value, worst.sensitivities[key] * value / (2 * worst.value))
            for key, value in critical.named_constraints(constraints, bounds).items()
        ]
    elif earthquake.searched:
        state = _state(problem, matrix)[0].at_worst_coherency(found.response, bounds)
        shared = critical.critical_on_grid(state, constraints[0], aim, analysis.solver == "slsqp")
        matrix, rows = state.matrix(shared.spectrum), [*_sensitivities(shared, constraints[0])]
        status = shared.status if status == CONVERGED else status
        gap = None if shared.gap is None else shared.gap + worst.gap
        notes += [assumption("worst-coherency", response=name), _how_found(problem, shared)]
    own = Candidate(phrase(aim if earthquake.searched else "given"), matrix)
    known = summary, gap, found.largest_stds, rows
    return SteadyOptimum(problem, *known, candidates=[own], status=status, notes=notes)


def _status(found: CriticalMatrix) -> str:
    if found.worst.gap > LARGEST_GAP:
        return (
            f"the variance is up to {found.worst.gap:.1%} short of the worst that the bounds on "
            "coherence allow; a coherence.min a little further below 1 is easier to search"
        )
    if (found.grid_change or 0.0) > SETTLED:
        return f"the variance still moved by {found.grid_change:.2%} on the finest grid"
    return CONVERGED


def _ordinary(problem: SteadyProblem, grid: Grid) -> Candidate:
    ordinary, earthquake = problem.ordinary(grid), problem.earthquake
    admissible = not earthquake.constraints[0].broken_by(ordinary) if earthquake.searched else None
    return replace(_named("kanai-tajimi", ordinary), admissible=admissible)


def _moving_alike(problem: SteadyProblem, own: SpectralMatrix) -> Iterator[Candidate]:
    """The worst with one motion at all supports, unless that moves no response."""
    earthquake, (state, _) = problem.earthquake, _state(problem, own)
    alike = replace(state, pattern=np.ones_like(state.pattern))
    moved = alike.gains.max(axis=1) > 1e-12 * state.gains.max(axis=1)
    if earthquake.grouped and len(set(earthquake.constraints)) == 1 and moved.any():
        each = (
            own_spectrum(g, own.grid, earthquake, problem.analysis)[0] for g in alike.gains[moved]
        )
        admissible = earthquake.coherence.admit_one_motion if earthquake.searched else None
        yield Candidate(
            phrase("moving-alike"), alike.matrix(min(each, key=alike.index)), admissible
        )


def _broader(problem: SteadyProblem, own: SpectralMatrix, screen: Harm) -> Iterator[Candidate]:
    """A spectrum of less variance that does more harm, if one is found."""
    earthquake, (state, spectrum) = problem.earthquake, _state(problem, own)
    if not earthquake.searched or len(set(earthquake.constraints)) > 1:
        return
    response, constraints = int(np.argmin(state.assess(spectrum).betas)), earthquake.constraints[0]
    shared = state.at_worst_coherency(response, earthquake.coherence)
    gain = shared.gains[response]
    narrow = critical.worst_spectrum(gain, own.grid, constraints).spectrum
    duration = earthquake.duration
    if found := broadened(narrow, gain, constraints, duration, lambda s: screen(shared.matrix(s))):
        yield Candidate(phrase("broadened", peak_psd=found.psd.max()), shared.matrix(found))


def _summary(problem: SteadyProblem, found: Critical | CriticalMatrix) -> OptimalSearch:
    analysis, group = problem.analysis, problem.structure.group_of(found.response)
    governing = group.name, group.label(found.response)
    return OptimalSearch(analysis.objective, analysis.solver, *governing, found.grid_change)


def _how_found(problem: SteadyProblem, found: Critical) -> Note:
    if found.aim != "variance":
        return assumption("local-optimum", objective=phrase(found.aim))
    return assumption("largest-variance", response=problem.structure.responses[found.response].name)


def _coarse_grid(stds: Array, refined: Array, grid: Grid) -> Iterator[Note]:
    ratio = max(stds / refined, key=lambda ratio: abs(ratio - 1))
    if abs(ratio - 1) >= 0.01:
        yield warning("coarse-grid", bins=len(grid), ratio=ratio)


def _sensitivities(found: Critical, constraints: Constraints) -> Iterator[Sensitivity]:
    ascent, beta = found.ascent, found.steady.assess(found.spectrum).beta
    for name, value in constraints.given.items():
        slope = ascent.sensitivities[name] * value / 100
        std_percent, change = np.nan, -slope
        if found.aim == "variance":
            std_percent = 100 * slope / (2 * ascent.value)
            change = _index_change(found, constraints, name, beta)
        yield Sensitivity(name, value, std_percent, change, _percent(beta, change))


def _member_sensitivities(problem: SteadyProblem, own: Member) -> Iterator[Sensitivity]:
    """With its weights, and its cap over the energy, held."""
    state, spectrum = _state(problem, own.matrix)
    before = state.assess(spectrum)
    nearest = int(np.argmin(before.betas))
    for name, value, matrix, percent in own.nudged():
        moved, after = _state(problem, matrix)
        rise = 100 * (moved.stds(after)[nearest] / state.stds(spectrum)[nearest] - 1) / percent
        change = (moved.index(after) - before.beta) / percent
        yield Sensitivity(name, value, rise, change, _percent(before.beta, change))


def _percent(beta: float, change: float) -> float:
    """By which Φ(−β) changes with the index."""
    return float(-100 * change * np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi))


def _index_change(found: Critical, constraints: Constraints, name: str, beta: float) -> float:
    """By solving again, since the multipliers speak only of the variance."""
    steady = found.steady
    for step in (RELAXED[name], -RELAXED[name]):
        try:
            moved = constraints.moved(name, 1 + step)
            worst = critical.worst_spectrum(steady.gains[found.response], steady.grid, moved)
        except InputError:
            continue
        return (steady.assess(worst.spectrum).beta - beta) / (100 * step)
    return float("nan")
