"""A surrogate's estimate under the chosen spectrum, and plain motions where that will not do."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from osx_critex.analysis.training import Training
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation import Estimate, Simulation, Stream
from osx_critex.simulation.samplers import VERIFICATION
from osx_critex.simulation.surrogate.fit import Analyses
from osx_critex.simulation.surrogate.weighted import ROUND, Draws, Pool
from osx_critex.simulation.verification import Density

CHUNKS = 6
"""Thousands of motions in a pool, at least."""

_PLAIN, _MOST_MOTIONS = 24, 400
_RARE, _UNFORESEEN = 0.02, 1e-3
_POOL_SHARE = 0.3  # of the target error, that the pool's own may take


@dataclass(eq=False)
class ChosenMotions:
    """``draws`` are the motions so far. They were ``dropped`` if plain ones took their place."""

    training: Training
    draws: Draws | None = None
    dropped: bool = False

    def simulate(
        self, matrix: SpectralMatrix, tilt: Callable[[SpectralMatrix], Density | None]
    ) -> Simulation:
        """Plain motions come first: they give the standard deviations, and a last fit.

        Where failure is rare, half of the pool comes from the ``tilt`` for the simulation's bins.
        """
        training, problem = self.training, self.training.problem
        sampler, asked, seed = problem.sampler, problem.analysis.samples, problem.analysis.seed
        plain = sampler.simulate(matrix, None, min(asked or _PLAIN, _PLAIN))
        if plain.estimate is None or problem.executor.exhausted:
            return plain
        fine, normals, outcomes = sampler.simulated(matrix)
        features, surrogate = training.measurer.of_normals(fine, normals), training.surrogate
        # Chosen motions would seldom show a failure that the surrogate holds safe.
        held_safe = surrogate.chances(surrogate.logs(features), 2.0) < _UNFORESEEN
        fewest = max(asked - _PLAIN, ROUND) if asked else 2 * ROUND
        most = 3 * fewest if asked else _MOST_MOTIONS
        if (outcomes.chances[held_safe] > 0.5).any():
            self.dropped = True
            return self._plainly(matrix, max(len(normals), asked or 0), most)
        if matrix is not training.first:  # whose motions are fitted already
            training.learn(Analyses.of(training.measurer.modes, features, outcomes))
        density = tilt(fine) if training.chance(matrix) < _RARE else None
        pool = Pool(training.surrogate, fine, seed, CHUNKS, density)
        pool = pool.enlarged(_POOL_SHARE * sampler.target_cov)
        estimate = self._chosen(
            Draws(pool, sampler.ensemble(fine), normals, outcomes), fewest, most
        )
        if estimate is not None and not (
            problem.executor.exhausted and _is_finer(plain.estimate, estimate)
        ):
            return replace(plain, estimate=estimate)
        self.dropped = not problem.executor.exhausted
        return self._plainly(matrix, max(len(normals), asked or 0), most)

    def _chosen(self, draws: Draws, count: int, most: int) -> Estimate | None:
        """None where the surrogate has shown itself no help."""
        problem = self.training.problem
        problem.executor.announce(VERIFICATION, count)
        rng = Stream.IMPORTANCE.rng(problem.analysis.seed)
        while True:
            draws = draws.extended(count, rng)
            self.draws, estimate = draws if len(draws.places) else None, draws.estimate
            if estimate is None or self._suffices(estimate):
                return estimate
            chance, variance = estimate.failure_probability, estimate.standard_error**2
            if variance * estimate.samples > chance * (1 - chance):  # plain motions do better
                return None
            futile = draws.pool.variance > 0.8 * variance
            if futile or estimate.samples >= most or problem.executor.exhausted:
                return estimate
            count = min(ROUND * (1 + estimate.samples // (8 * ROUND)), most - estimate.samples)

    def _plainly(self, matrix: SpectralMatrix, count: int, most: int) -> Simulation:
        problem = self.training.problem
        found = problem.sampler.simulate(matrix, None, count)
        while count < most and not (self._suffices(found.estimate) or problem.executor.exhausted):
            found = problem.sampler.simulate(matrix, None, count := min(count + 2 * ROUND, most))
        own, wasted = found.estimate, len(self.draws.places) if self.draws else 0
        return replace(found, estimate=own and replace(own, analyses=own.analyses + wasted))

    def _suffices(self, estimate: Estimate | None) -> bool:
        cov = estimate.cov if estimate else None
        return cov is not None and cov <= self.training.problem.sampler.target_cov


def _is_finer(one: Estimate, other: Estimate) -> bool:
    return bool(one.cov) and one.standard_error < other.standard_error
