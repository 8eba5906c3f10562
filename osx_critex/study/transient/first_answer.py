"""A simulated probability for a nonlinear model, before any search has spent the budget.

The order of the analyses never depends on the budget, which only says where they end. So a run
with a larger one goes on from the same place, and gives what an unbroken run would.
"""

import math
from dataclasses import dataclass

from osx_critex.critical.transient.candidates import broad_spectrum, nearest_failure
from osx_critex.critical.transient.ensemble import BATCH
from osx_critex.critical.transient.verification import FEWEST
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.fe.execution.forecast import Stage
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study.analyses import too_few_motions
from osx_critex.study.transient.bench import Bench
from osx_critex.study.transient.contenders import contenders, nearest_on_initial_stiffness
from osx_critex.study.transient.simulation import Simulation, simulate, usual_samples

GIVEN, INITIAL = "the given spectrum", "critical for the initial stiffness"
# Of the first frequency, the likeliest first: yielding lowers it, and sliding far more.
_CENTRES = (0.7, 0.45, 1.0, 0.28)
_TRIALS = 16
_LEADER_SAMPLES = 3 * BATCH
_FIRST, _RANKING, _LEADER = "First simulation", "Ranking first spectra", "Simulating the worst"


@dataclass(frozen=True, eq=False)
class FirstSpectra:
    """Admissible ``spectra`` that cost no analysis to find, and the motions that they get.

    The first gets a batch. Then all are ranked, and the leader gets up to ``samples``. They
    are ``final`` if no search will give another spectrum.
    """

    bench: Bench
    spectra: dict[str, SpectralMatrix]
    samples: int
    final: bool

    @classmethod
    def of(cls, bench: Bench) -> "FirstSpectra":
        setup, search = bench.setup, bench.search()
        response, given = nearest_on_initial_stiffness(bench), setup.given_spectrum is not None
        if given or not setup.description.hysteretic:
            _, matrix, _ = search.linear_optimum(response, bench.worst, bench.neutral)
            spectra = {GIVEN if given else INITIAL: matrix}
        else:
            centres = _CENTRES[:1] if bench.study.search.comparison_samples == 0 else _CENTRES
            spectra = dict(_broad(bench, response, share) for share in centres)
        # Where no search will come, or none that a budget could see to its end, all are spent here.
        final = (given and len(setup.inputs) == 1) or not contenders(bench)
        hopeless = search.is_blind(bench.ground.steps // 2)
        early = _LEADER_SAMPLES if len(spectra) > 1 else BATCH
        samples = usual_samples(bench)
        return cls(bench, spectra, samples if final or hopeless else min(samples, early), final)

    @property
    def first(self) -> SpectralMatrix:
        return next(iter(self.spectra.values()))

    @property
    def stages(self) -> list[Stage]:
        batch, ranked = min(BATCH, self.samples), len(self.spectra) > 1
        return [
            Stage(_FIRST, batch),
            Stage(_RANKING, _TRIALS * len(self.spectra) * ranked),
            Stage(_LEADER, self.samples - batch * (not ranked)),
        ]

    def simulate(self) -> list[Simulation]:
        """Those that the budget allows, the one to report last; none if it is too small for any."""
        bench, executor = self.bench, self.bench.context.executor
        if executor.remaining < FEWEST:
            return []
        name, batch = next(iter(self.spectra)), min(BATCH, self.samples)
        first = simulate(bench, name, self.first, samples=batch, label=_FIRST)
        if not first.samples:
            raise BudgetExceeded(too_few_motions(bench.context.executor))
        try:
            leader = name if executor.exhausted or len(self.spectra) == 1 else self._leader()
        except BudgetExceeded:
            return [first]
        if executor.exhausted:
            return [first]
        best = simulate(bench, leader, self.spectra[leader], samples=self.samples, label=_LEADER)
        if leader == name:
            return [best]
        if not (executor.exhausted or best.supersedes(first)):  # a batch alone may be a fluke
            first = simulate(bench, name, self.first, samples=self.samples, label=_LEADER)
        return [first, best] if best.supersedes(first) else [best, first]

    def _leader(self) -> str:
        """On motions of their own, so that choosing it does not flatter its estimate."""
        bench = self.bench
        bench.context.executor.announce(_RANKING, _TRIALS * len(self.spectra))
        ensembles = {name: bench.ensemble(one, "comparison") for name, one in self.spectra.items()}
        trials = min(_TRIALS, bench.study.search.comparison_samples or _TRIALS)
        return nearest_failure(ensembles, bench.context.rng("comparison"), trials)


def _broad(bench: Bench, response: int, share: float) -> tuple[str, SpectralMatrix]:
    sensitivity, centre = bench.strong_sensitivities[response], share * 2 * math.pi / bench.period
    matrix = broad_spectrum(sensitivity, bench.ground.grid, centre, bench.constraints, bench.bounds)
    return f"broad, about {share:g} times the first frequency", matrix
