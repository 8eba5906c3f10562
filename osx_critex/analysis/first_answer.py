"""A simulated probability for a nonlinear model, before any search has spent the budget.

The order of the analyses never depends on the budget, which only says where they end. So a run
with a larger one goes on from the same place, and gives what an unbroken run would.
"""

from osx_critex.analysis.contenders import nearest_on_initial_stiffness
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.optimum import Answer
from osx_critex.analysis.problem import TransientProblem
from osx_critex.analysis.transients import too_few_motions
from osx_critex.critical.transient.candidates import broad_spectrum
from osx_critex.fe import BudgetExceeded, Stage
from osx_critex.notes import phrase
from osx_critex.simulation import FEWEST, Candidate, rank
from osx_critex.simulation.ensemble import BATCH
from osx_critex.simulation.ranking import NEARNESS

# Of the first frequency, the likeliest first: yielding lowers it, and sliding far more.
_CENTRES = (0.7, 0.45, 1.0, 0.28)
_TRIALS = 16
_LEADER_SAMPLES = 3 * BATCH
_FIRST, _RANKING, _LEADER = "First simulation", "Ranking first spectra", "Simulating the worst"


class FirstSpectra(Frozen):
    """Admissible ``candidates`` that cost no analysis to find, and the motions that they get.

    The first gets a batch. Then all are ranked, and the leader gets up to ``samples``. They
    are ``final`` if no search will give another spectrum.
    """

    problem: TransientProblem
    candidates: list[Candidate]
    samples: int
    final: bool

    @classmethod
    def of(cls, problem: TransientProblem) -> "FirstSpectra":
        structure, earthquake = problem.structure, problem.earthquake
        response, given = nearest_on_initial_stiffness(problem), not earthquake.searched
        if given or not structure.description.hysteretic:
            name = phrase("given") if given else phrase("initial-stiffness")
            candidates = [Candidate(name, problem.linear_optimum(response)[0])]
        else:
            unranked = problem.settings.comparison_samples == 0 or problem.on_surrogate
            centres = _CENTRES[:1] if unranked else _CENTRES
            candidates = [_broad(problem, response, share) for share in centres]
        if problem.on_surrogate:  # which goes on from these motions
            return cls(problem, candidates, min(BATCH, problem.sampler.samples), False)
        # Where no search will come, or none that a budget could see to its end, all are spent here.
        final = (given and not earthquake.grouped) or not structure.peaks
        hopeless = problem.search().is_blind(problem.ground.steps // 2)
        early, samples = _LEADER_SAMPLES if len(candidates) > 1 else BATCH, problem.sampler.samples
        return cls(
            problem, candidates, samples if final or hopeless else min(samples, early), final
        )

    @property
    def stages(self) -> list[Stage]:
        batch, ranked = min(BATCH, self.samples), len(self.candidates) > 1
        return [
            Stage(_FIRST, batch),
            Stage(_RANKING, _TRIALS * len(self.candidates) * ranked),
            Stage(_LEADER, self.samples - batch * (not ranked)),
        ]

    def answers(self) -> list[Answer]:
        """Those that the budget allows, the one to report last; none if it is too small for any."""
        executor, candidate = self.problem.executor, self.candidates[0]
        if executor.remaining < FEWEST:
            return []
        first = self._answer(candidate, min(BATCH, self.samples), _FIRST)
        if first.estimate is None:
            raise BudgetExceeded(too_few_motions(executor))
        if executor.exhausted:
            return [first]
        try:
            leader = self._leader() if len(self.candidates) > 1 else candidate
        except BudgetExceeded:
            return [first]
        best = self._answer(leader, self.samples)
        if leader is candidate:
            return [best]
        if not (executor.exhausted or best.supersedes(first)):  # a batch alone may be a fluke
            first = self._answer(candidate, self.samples)
        return [first, best] if best.supersedes(first) else [best, first]

    def _answer(self, candidate: Candidate, samples: int, label: str = _LEADER) -> Answer:
        return Answer(
            candidate, self.problem.sampler.simulate(candidate.matrix, None, samples, label)
        )

    def _leader(self) -> Candidate:
        """On motions of their own, so that choosing it does not flatter its estimate."""
        problem, candidates = self.problem, self.candidates
        problem.executor.announce(_RANKING, _TRIALS * len(candidates))
        trials = min(_TRIALS, problem.settings.comparison_samples or _TRIALS)
        return rank(candidates, problem.sampler, trials, NEARNESS).worst or candidates[0]


def _broad(problem: TransientProblem, response: int, share: float) -> Candidate:
    earthquake, centres = problem.earthquake, share * problem.first_frequencies
    tuning = problem.strong_sensitivities[response], problem.ground.grid, centres
    matrix = broad_spectrum(*tuning, earthquake.constraints, earthquake.coherence)
    return Candidate(phrase("broad", share=share), matrix)
