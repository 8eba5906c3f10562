"""Linear models: the whole chimney study, the convex solver, and simulation by superposition."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.problem import Problem
from osx_critex.arrays import Array
from osx_critex.bundled import MODELS
from osx_critex.critical.ascent import over_lines
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.worst import worst_spectrum
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.transfer import Transfer
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.inputs.structural import StructuralStudy
from osx_critex.motion.harmonic import HarmonicSeries, coefficients
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.simulation.superposition import simulate_linear
from osx_critex.study.document import read_document

from .measurement import Measurement

CHIMNEY = MODELS / "chimney" / "study.toml"
SLSQP_PATIENCE = 30.0  # seconds; on 1,000 bins it needs many minutes


def measure() -> Iterator[Measurement]:
    yield _whole_study()
    with open_executor(workers=1) as executor:
        study = StructuralStudy.model_validate(read_document(CHIMNEY))
        problem = study_problem(study, Context(CHIMNEY.parent, executor))[0]
        transfer = problem.transfer
        yield _simulation(problem, transfer, executor)
    for bins in (200, 1000):
        yield from _solver(problem, transfer, bins)


def _whole_study() -> Measurement:
    seconds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            command = [sys.executable, "-m", "osx_critex", "run", str(CHIMNEY), "--out", out]
            subprocess.run(command, check=True, capture_output=True)
            seconds.append(time.perf_counter() - start)
    return Measurement("chimney study, start to report", float(np.median(seconds)), "s", 10)


def _solver(problem: Problem, transfer: Transfer, bins: int) -> Iterator[Measurement]:
    """SLSQP has exact gradients. Where it is stopped, the ratio of times is a lower bound."""
    grid = Grid.uniform(problem.earthquake.band, bins)
    gain = np.abs(transfer.at(grid.omega)[0, 0]) ** 2
    start = time.perf_counter()
    ours = worst_spectrum(gain, grid, problem.earthquake.constraints[0])
    middle = time.perf_counter()

    def variance(spectrum: Spectrum) -> tuple[float, Array]:
        if time.perf_counter() - middle > SLSQP_PATIENCE:
            raise TimeoutError
        return float(gain @ spectrum.variances), gain

    try:
        theirs = over_lines(variance, grid, problem.earthquake.constraints[0]).value
    except TimeoutError:
        theirs = None
    ours_seconds, slsqp_seconds = middle - start, time.perf_counter() - middle
    yield Measurement(
        f"critical spectrum on {bins:,} bins: SLSQP's time over ours",
        slsqp_seconds / ours_seconds,
        "times",
        100 if bins >= 1000 else None,
        "at least",
        f"{slsqp_seconds:.1f} s{'' if theirs else ' and unfinished'}, against "
        f"{1000 * ours_seconds:.0f} ms",
    )
    best, name = (theirs, "SLSQP's") if theirs else (ours.bound, "the proven bound")
    yield Measurement(f"our variance over {name}", ours.value / best, "", 1 - 1e-6, "at least")


def _simulation(problem: Problem, transfer: Transfer, executor: Executor) -> Measurement:
    grid = resonance_grid(problem.earthquake.band, transfer.poles, 1, problem.earthquake.duration)
    gain = np.abs(transfer.at(grid.omega)[0, 0]) ** 2
    matrix = SpectralMatrix.of(
        worst_spectrum(gain, grid, problem.earthquake.constraints[0]).spectrum
    )
    rng, samples, analyses, dt = np.random.default_rng(1), 10_000, 5, 0.01
    start = time.perf_counter()
    simulate_linear(
        transfer,
        matrix,
        problem.structure.capacities,
        problem.earthquake.duration,
        None,
        rng,
        samples,
    )
    superposed = (time.perf_counter() - start) / samples

    series = HarmonicSeries(
        grid,
        np.linspace(0.0, problem.earthquake.duration, round(problem.earthquake.duration / dt) + 1),
    )
    ground = series.acceleration(
        coefficients(matrix, rng.standard_normal((analyses, 2 * len(grid))))
    )
    motions = [GroundMotion(dt, acceleration) for acceleration in ground]
    start = time.perf_counter()
    run_transients(
        executor,
        problem.structure.model,
        problem.earthquake.inputs,
        problem.structure.responses,
        motions,
        peaks_only=True,
    )
    stepped = (time.perf_counter() - start) / analyses
    return Measurement(
        "chimney Monte Carlo: an FE analysis over a superposed sample",
        stepped / superposed,
        "times",
        300,
        "at least",
        f"{stepped:.2f} s for 3,000 steps, against {1000 * superposed:.3f} ms",
    )
