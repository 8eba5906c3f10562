"""The spectrum that a transient study reports, and the design points under it."""

from dataclasses import dataclass, field, replace

import numpy as np

from osx_critex.critical.nested import nested_analyses, nested_search
from osx_critex.critical.transient.candidates import capped_rivals, kanai_tajimi_rivals, likeliest
from osx_critex.critical.transient.design import Design, governing
from osx_critex.critical.transient.ensemble import Ensemble
from osx_critex.critical.transient.search import CONTENDING, Search
from osx_critex.critical.transient.surface import PeakMargins
from osx_critex.errors import AnalysisError
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.execution.forecast import Stage
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.reliability.surface import bucher_bourgund
from osx_critex.study.analyses import too_few_motions
from osx_critex.study.result import CONVERGED
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.contenders import contenders
from osx_critex.study.transient.first_answer import INITIAL
from osx_critex.study.transient.simulation import Simulation

SMALLEST_INDEX = "smallest index"
_SEARCH, _COMPARISON = "Search", "Comparison of spectra"
# Of a search, by whether the model is hysteretic, and of one that has no adjoint.
_USUAL_ANALYSES, _BLIND_ANALYSES = {False: 60, True: 400}, 1500
_USUAL_CANDIDATES = 4  # as if so many stayed to the end of a comparison
_COMPARISON_SAMPLES = 160
_LINEAR_COMPARISON_SAMPLES = 400
_ALIKE = 0.03  # spectra that differ in less than this share of their energy are one


@dataclass(frozen=True, eq=False)
class Choice:
    """``designs`` are each response's under the chosen spectrum; unfinished searches have fewer.

    ``optimum`` is the design point of the spectrum that the objective itself asks for, found on
    ``searched``. ``name`` says which spectrum was chosen, among the ``rivals`` simulated.
    ``untold`` are candidates under which too few motions failed to rank them.
    """

    designs: list[Design]
    optimum: Design
    searched: Bench
    trail: list[Design]
    status: str
    name: str = SMALLEST_INDEX
    rivals: dict[str, Ensemble] = field(default_factory=dict)
    untold: dict[str, SpectralMatrix] = field(default_factory=dict)
    surface_beta: float | None = None

    @property
    def design(self) -> Design:
        """The most critical under the chosen spectrum."""
        return governing(self.designs)

    @property
    def matrix(self) -> SpectralMatrix:
        return self.design.point.matrix

    @property
    def beta(self) -> float:
        return self.design.beta if self.surface_beta is None else self.surface_beta


def choose_spectrum(bench: Bench, first: Simulation | None = None) -> Choice:
    """The critical spectrum, or the given one. A budget that runs out gives the best so far.

    The ``first`` answer, if there is one, shows which responses matter and joins the candidates.
    """
    if bench.study.search.driver == "response-surface":
        return _by_response_surface(bench)
    search, executor = bench.search(), bench.context.executor
    if not bench.setup.description.linear:
        stage = search_stages(bench)[0]
        executor.announce(stage.label, stage.analyses, parallel=stage.parallel)
    try:
        return _by_design_points(bench, search, first)
    except BudgetExceeded:
        if not any(design.point.z.any() for design in search.trail):
            raise
        best = governing(search.trail)
        return Choice([best], best, bench, search.trail, executor.why_exhausted)


def search_after(bench: Bench, first: Simulation | None) -> tuple[Choice | None, str]:
    """`choose_spectrum`, and its status. Whatever stops the search, a ``first`` answer is kept."""
    executor = bench.context.executor
    if first and executor.exhausted:
        return None, executor.why_exhausted
    if not contenders(bench):  # a residual drift is no peak, and has no design point
        if first is None:
            raise BudgetExceeded(too_few_motions(executor))
        return None, CONVERGED
    try:
        choice = choose_spectrum(bench, first)
    except AnalysisError as error:
        if first is None:
            raise
        return None, executor.why_exhausted if executor.exhausted else str(error).rstrip(".")
    return choice, choice.status


def search_stages(bench: Bench) -> list[Stage]:
    """The analyses that `choose_spectrum` usually takes on a nonlinear model."""
    setup, parameters = bench.setup, bench.dynamics.subject.parameters
    if bench.study.search.driver == "response-surface":
        others = PeakMargins(bench.dynamics, setup.capacities).others
        usual = nested_analyses(bench.ground.grid, bench.constraints, bench.bounds, others)
        return [Stage(_SEARCH, usual)]
    if not contenders(bench):
        return []
    blind = bench.search().is_blind(bench.ground.steps // 2)
    usual = _BLIND_ANALYSES if blind else _USUAL_ANALYSES[setup.description.hysteretic]
    compared = _comparison_samples(bench) * _USUAL_CANDIDATES * (setup.given_spectrum is None)
    return [Stage(_SEARCH, usual * (1 + parameters), blind), Stage(_COMPARISON, compared)]


def seeks_variance(bench: Bench) -> bool:
    """A nonlinear model always takes the smallest index."""
    setup = bench.setup
    searched = setup.given_spectrum is None and bench.study.search.driver == "adjoint"
    return searched and setup.description.linear and bench.study.analysis.objective == "variance"


def _by_design_points(bench: Bench, search: Search, first: Simulation | None) -> Choice:
    simulated = first.verification.simulated if first else None
    responses = contenders(bench, (first.matrix, simulated) if first and simulated else None)
    # With fixed parameters, the smallest index of a linear response is its largest variance.
    searched = bench.at_means() if seeks_variance(bench) and bench.joint else bench
    own_search = search if searched is bench else searched.search()
    own = own_search.designs(bench.worst, bench.neutral, responses)
    optimum, trail = governing(own), list(search.trail)
    name, matrix, rivals, untold = _compared(bench, search, own, first)
    if searched is bench:
        designs = [search.under(matrix, design) for design in own]
    else:
        designs = search.designs(lambda _: matrix, matrix, responses)
    status = optimum.iterate.status if not optimum.converged else governing(designs).iterate.status
    return Choice(designs, optimum, searched, trail or search.trail, status, name, rivals, untold)


def _ranks_by_simulation(bench: Bench) -> bool:
    """Whether a comparison decides the spectrum, and is not only for information."""
    setup = bench.setup
    return (
        bool(bench.study.search.comparison_samples)
        or setup.description.hysteretic
        or (setup.description.linear and len(setup.responses) > 1)
        or bench.study.analysis.objective == "failure-probability"
    )


def _comparison_samples(bench: Bench) -> int:
    if (asked := bench.study.search.comparison_samples) is not None:
        return asked
    if bench.setup.description.linear:  # cheap enough to do for information
        return _LINEAR_COMPARISON_SAMPLES
    return _COMPARISON_SAMPLES if _ranks_by_simulation(bench) else 0


def _compared(
    bench: Bench, search: Search, own: list[Design], early: Simulation | None
) -> tuple[str, SpectralMatrix, dict[str, Ensemble], dict[str, SpectralMatrix]]:
    """The chosen spectrum's name and matrix, and ``rivals`` and ``untold`` of the choice."""
    setup, optimum = bench.setup, governing(own)
    first = "largest variance" if seeks_variance(bench) else SMALLEST_INDEX
    samples, decides = _comparison_samples(bench), _ranks_by_simulation(bench)
    if not samples or setup.given_spectrum is not None or not optimum.point.z.any():
        return first, optimum.point.matrix, {}, {}

    candidates = {first: optimum.point.matrix, **_candidates(bench, search, own)}
    candidates = _distinct(candidates | ({early.name: early.matrix} if early else {}))
    ensembles = {name: bench.ensemble(one, "comparison") for name, one in candidates.items()}
    if not setup.description.linear:
        bench.context.executor.announce(_COMPARISON, samples * _USUAL_CANDIDATES)
    rng = bench.context.rng("comparison")
    winner = likeliest(ensembles, rng, samples) if len(ensembles) > 1 else None
    name = winner if winner and decides else first
    if winner:
        return name, candidates[name], ensembles, {}
    return name, candidates.pop(name), {}, candidates


def _candidates(bench: Bench, search: Search, own: list[Design]) -> dict[str, SpectralMatrix]:
    setup, optimum = bench.setup, governing(own)
    matrix, sensitivity = optimum.point.matrix, optimum.iterate.tangent.sensitivity
    candidates = {
        f"critical for {setup.responses[design.response].name}": design.point.matrix
        for design in own
        if design.rank <= CONTENDING * optimum.rank
    }
    if not setup.description.linear:
        _, initial, _ = search.linear_optimum(optimum.response, bench.worst, bench.neutral)
        candidates[INITIAL] = initial
        candidates["halfway to the initial stiffness's"] = SpectralMatrix(
            matrix.grid, (matrix.psd + initial.psd) / 2
        )
    strong = setup.duration
    if (envelope := setup.envelope) is not None:
        strong = envelope.energy(strong) / float(envelope(bench.ground.time).max()) ** 2
    candidates |= capped_rivals(matrix, sensitivity, bench.constraints, bench.bounds, strong)
    if matrix.inputs == 1:
        omega = 2 * np.pi * matrix.response(sensitivity).zero_crossing_rate
        ordinary = kanai_tajimi_rivals(matrix.grid, bench.constraints[0], omega)
        candidates |= {name: SpectralMatrix.of(spectrum) for name, spectrum in ordinary.items()}
    return candidates


def _distinct(candidates: dict[str, SpectralMatrix]) -> dict[str, SpectralMatrix]:
    kept: dict[str, SpectralMatrix] = {}
    for name, matrix in candidates.items():
        widths = matrix.grid.d_omega[:, None, None]
        size = (np.abs(matrix.psd) * widths).sum()
        if all((np.abs(matrix.psd - k.psd) * widths).sum() > _ALIKE * size for k in kept.values()):
            kept[name] = matrix
    return kept


def _by_response_surface(bench: Bench) -> Choice:
    """The paper's driver; under a given spectrum, only its inner loop."""
    setup, table, grid = bench.setup, bench.study.search, bench.ground.grid
    margins = PeakMargins(bench.dynamics, setup.capacities)
    search = bench.search()
    if setup.given_spectrum is None:
        bench.context.executor.announce(_SEARCH, search_stages(bench)[0].analyses)
        found = nested_search(
            margins.under,
            margins.others,
            grid,
            bench.constraints,
            bench.bounds,
            table.tolerance,
            table.iterations,
        )
        matrix, beta, u, status = found.matrix, found.beta, found.u, found.status
    else:
        _, matrix, _ = search.linear_optimum(0, bench.worst, bench.neutral)
        size = 2 * matrix.inputs * len(grid) + margins.others
        fitted = bucher_bourgund(
            margins.under(matrix), size, shrink=0.5, max_iterations=table.iterations
        )
        beta, u, status = fitted.beta, fitted.u, fitted.status
    # With no analysis left, the initial structure says where the point's peak is.
    if bench.context.executor.exhausted:
        margins = replace(margins, dynamics=bench.initial)
        search, status = (
            replace(search, dynamics=bench.initial),
            bench.context.executor.why_exhausted,
        )
    design = search.at(*margins.failure_at(matrix, u), status)
    surface_beta = beta if np.isfinite(beta) else None
    return Choice([design], design, bench, [], status, surface_beta=surface_beta)
