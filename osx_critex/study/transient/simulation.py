"""The verification of a transient study's spectrum, on motions that its search has not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.superposition import simulate_linear
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.ensemble import BATCH
from osx_critex.critical.transient.point import Point
from osx_critex.critical.transient.verification import Verification, verify
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study.transient.bench import Bench

VERIFICATION = "Verification"
FE_SAMPLES = 400
_SUPERPOSED_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class Simulation:
    """Under the spectrum ``matrix``, which the result calls ``name``.

    It has each response's largest std, and one motion with its responses from the observation on.
    ``splits`` is the number of parts into which each bin was cut.
    """

    name: str
    matrix: SpectralMatrix
    verification: Verification
    stds: Array
    example: tuple[Array, Array] | None = None
    splits: int = 1

    @property
    def samples(self) -> int:
        """Zero if they were too few for an estimate."""
        return self.verification.simulated.samples if self.verification.simulated else 0

    @property
    def chance(self) -> float:
        simulated = self.verification.simulated
        return simulated.failure_probability if simulated else 0.0

    def is_under(self, matrix: SpectralMatrix) -> bool:
        return np.array_equal(self.matrix.psd, matrix.psd)

    def supersedes(self, earlier: "Simulation") -> bool:
        """Whether a later spectrum is as well known as a first answer, and is not seen milder."""
        own, other = self.verification.simulated, earlier.verification.simulated
        if own is None or other is None or own.samples < min(other.samples, BATCH):
            return False
        return self.chance >= earlier.chance - math.hypot(own.standard_error, other.standard_error)


def usual_samples(bench: Bench) -> int:
    """For a verification that is not by `simulate_linear`."""
    linear = bench.setup.description.linear
    return bench.study.analysis.samples or (_SUPERPOSED_SAMPLES if linear else FE_SAMPLES)


def simulate(
    bench: Bench,
    name: str,
    matrix: SpectralMatrix,
    tails: Sequence[Tail] = (),
    samples: int | None = None,
    label: str = VERIFICATION,
) -> Simulation:
    """First passage under ``matrix``; the ``tails`` guide importance sampling.

    It goes on from the motions of any earlier call for the same spectrum.
    """
    setup, fine = bench.setup, matrix
    rng, splits = bench.context.rng("verification"), matrix.grid.parts_for(setup.duration)
    if splits > 1:
        fine = matrix.split(splits)
        bench = bench.on(replace(bench.ground, grid=fine.grid))
        tails = [_on_split_bins(tail, fine, splits) for tail in tails]
    plain, exact = bench.ensemble(fine, "verification"), bench.dynamics is bench.initial

    if bench.superposes:
        question = bench.initial.transfer, fine, setup.capacities, setup.duration, setup.envelope
        simulated = simulate_linear(*question, rng, bench.study.analysis.samples)
        verification = Verification(simulated, simulated.failure_probability)
        plain.add(plain.draw(1, bench.context.rng("sample")))
    else:
        linear = setup.description.linear
        method = "Monte Carlo by superposition" if linear else "Monte Carlo on the FE model"
        samples, target_cov = samples or usual_samples(bench), bench.study.search.target_cov
        verification = verify(plain, tails, rng, samples, target_cov, method, label)
    stds = largest_stds(bench, fine) if exact else plain.stds()
    return Simulation(name, matrix, verification, stds, plain.example, splits)


def largest_stds(bench: Bench, matrix: SpectralMatrix) -> Array:
    """Of the initial linear structure's responses, over time."""
    responses = range(len(bench.setup.responses))
    return np.array([bench.initial.std_history(matrix, j).max() for j in responses])


def _on_split_bins(tail: Tail, matrix: SpectralMatrix, splits: int) -> Tail:
    """Each harmonic shared among its bin's parts, which are in phase at the instant of failure."""
    design = tail.design
    coarse = design.point
    offsets = matrix.grid.omega - coarse.matrix.grid.omega.repeat(splits)
    turns = np.exp(-1j * offsets * tail.ground.time[design.step])
    point = Point(matrix, coarse.z.repeat(splits, axis=1) / splits * turns, coarse.others)
    # Only the point serves the sampler; the shortfall needs no tangent on these bins.
    return replace(tail, design=replace(design, iterate=replace(design.iterate, point=point)))
