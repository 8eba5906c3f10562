"""Simulation by superposition, against FE transients and exact small probabilities."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import integrate, stats

from osx_critex.critical.grids import resonance_grid
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.motion.envelopes import Exponential
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.reliability.variables import Lognormal
from osx_critex.simulation.response_basis import response_basis
from osx_critex.simulation.superposition import simulate_linear

from ..rows import Row
from .critical_linear import FRAME_STIFFNESS, Structure

_FRAME_OMEGA, _FRAME_ZETA = 2 * math.pi * 2.07, 0.03


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        frame, chimney = (Structure.load(name, executor) for name in ("frame 2.07 Hz", "chimney"))
        for structure in (frame, chimney):
            yield from _against_transients(structure, executor)
    yield from _tone(frame)
    yield from _rare_crossings(frame)


def _against_transients(structure: Structure, executor: Executor) -> Iterator[Row]:
    """The same normals, summed here as a plain harmonic series and run through OpenSees."""
    problem, duration, dt = structure.problem, 8.0, 0.002
    spectrum = KanaiTajimi(0.02).on(Grid.uniform((0.0, 24.0), 100))
    normals = np.random.default_rng(3).standard_normal((100, 2)).astype(np.float32)
    cosines, sines = (np.sqrt(spectrum.variances)[:, None] * normals).T
    for name, envelope, lead in (
        ("from rest", Exponential(2.17, 0.13, 0.5), 0),
        ("steady", None, 24),
    ):
        time = np.arange(round((lead + duration) / dt) + 1) * dt - lead
        phases = np.outer(time, spectrum.grid.omega)
        ground = np.cos(phases) @ cosines + np.sin(phases) @ sines
        ground *= envelope(time) if envelope else 1.0
        (history,) = run_transients(
            executor,
            problem.structure.model,
            problem.earthquake.inputs,
            problem.structure.responses,
            [GroundMotion(dt, ground[None])],
        )
        basis = response_basis(structure.transfer, SpectralMatrix.of(spectrum), duration, envelope)
        theirs = np.interp(basis.time, time, history.values[0])
        misfit = np.abs(basis.histories(0, normals.reshape(1, -1))[0] - theirs).max()
        yield Row(
            f"{structure.name}, {name}: superposed history's misfit over the peak",
            "FE transient analysis",
            0.005,
            misfit / np.abs(theirs).max(),
            absolute=True,
            bound="at most",
        )


def _tone(frame: Structure) -> Iterator[Row]:
    """A tone's peak is its Rayleigh amplitude."""
    tone = Spectrum(Grid(np.array([_FRAME_OMEGA]), np.ones(1), tones=True), np.ones(1))
    std = FRAME_STIFFNESS / (2 * _FRAME_ZETA * _FRAME_OMEGA**2)
    sigma = math.sqrt(math.log(1 + 0.2**2))
    density = stats.lognorm(sigma, scale=8.5 * std * math.exp(-(sigma**2) / 2)).pdf
    mixed = integrate.quad(lambda r: density(r * std) * std * math.exp(-(r**2) / 2), 0, 10)[0]
    for name, capacity, exact in (
        ("fixed", 5.257 * std, math.exp(-(5.257**2) / 2)),
        ("lognormal", Lognormal(8.5 * std, 1.7 * std), mixed),
    ):
        rng = np.random.default_rng(4)
        ours = simulate_linear(frame.transfer, tone, [capacity], 5.0, None, rng, 2000)
        quantity = f"importance sampling, one tone, {name} capacity: Pf"
        yield Row(
            quantity, "Rayleigh amplitude", exact, ours.failure_probability, 3 * (ours.cov or 0)
        )


def _rare_crossings(frame: Structure) -> Iterator[Row]:
    """Rare crossings of a broad-band response come singly, so Rice's rate is their probability."""
    grid = resonance_grid((0.0, 8.0), np.zeros(0, dtype=complex), duration=30.0)
    omega = grid.omega
    gain = 1 / ((_FRAME_OMEGA**2 - omega**2) ** 2 + (2 * _FRAME_ZETA * _FRAME_OMEGA * omega) ** 2)
    variances = FRAME_STIFFNESS**2 * gain * grid.d_omega
    barrier = 5.9
    rate = math.sqrt(omega**2 @ variances / variances.sum()) / math.pi * math.exp(-(barrier**2) / 2)
    noise, rng = Spectrum(grid, np.ones(len(grid))), np.random.default_rng(5)
    capacity = barrier * math.sqrt(variances.sum())
    ours = simulate_linear(frame.transfer, noise, [capacity], 30.0, None, rng, 2000)
    cov = ours.cov or math.nan
    quantity = "importance sampling, at most 2,000 motions"
    yield Row(f"{quantity}: Pf", "Rice's rate", 30 * rate, ours.failure_probability, 3 * cov)
    yield Row(f"{quantity}: its cov", "target", 0.05, cov, absolute=True, bound="at most")
