"""The verification of a transient study's spectrum, on motions that its search has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.superposition import simulate_linear
from osx_critex.critical.transient.crossings import Tail
from osx_critex.critical.transient.point import Point
from osx_critex.critical.transient.verification import Verification, verify
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study.transient.bench import Bench

FE_SAMPLES = 400
_SUPERPOSED_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class Simulation:
    """With each response's largest std, and one motion with its responses from the observation on.

    ``splits`` is the number of parts into which each bin was cut.
    """

    verification: Verification
    stds: Array
    example: tuple[Array, Array] | None
    splits: int


def simulate(bench: Bench, matrix: SpectralMatrix, tails: list[Tail]) -> Simulation:
    """First passage under ``matrix``; the ``tails`` guide importance sampling."""
    setup, samples = bench.setup, bench.study.analysis.samples
    rng, splits = bench.context.rng("verification"), matrix.grid.parts_for(setup.duration)
    if splits > 1:
        matrix = matrix.split(splits)
        bench = bench.on(replace(bench.ground, grid=matrix.grid))
        tails = [_on_split_bins(tail, matrix, splits) for tail in tails]
    plain, exact = bench.ensemble(matrix), bench.dynamics is bench.initial

    if bench.superposes:
        transfer = bench.initial.transfer
        simulated = simulate_linear(
            transfer, matrix, setup.capacities, setup.duration, setup.envelope, rng, samples
        )
        verification = Verification(simulated, simulated.failure_probability)
        plain.add(plain.draw(1, bench.context.rng("sample")))
    else:
        linear = setup.description.linear
        verification = verify(
            plain,
            setup.capacities,
            tails,
            rng,
            samples or (_SUPERPOSED_SAMPLES if linear else FE_SAMPLES),
            bench.study.search.target_cov,
            "Monte Carlo by superposition" if linear else "Monte Carlo on the FE model",
        )
    stds = largest_stds(bench, matrix) if exact else plain.stds()
    return Simulation(verification, stds, plain.example, splits)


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
