"""Moments, peak factors and modal combination against closed forms and against pyRVT."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from osx_critex.arrays import Array
from osx_critex.critical.grids import resonance_grid
from osx_critex.motion.envelopes import Boxcar
from osx_critex.motion.process import GroundProcess
from osx_critex.motion.site_spectra import KanaiTajimi, SiteSpectrum, WhiteNoise
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.vibration.first_passage import Moments
from osx_critex.vibration.modal import Modes, combine_modes
from osx_critex.vibration.moments import MomentHistory, cross_moments
from osx_critex.vibration.peaks import davenport, der_kiureghian, peak_statistics
from osx_critex.vibration.response_spectra import Oscillator

from ..rows import Row

_BAND = (0.0, 50 * math.pi)
_INTENSITY = 0.02  # one-sided; the lecture's Φ0 is half of it
_TOLERANCE = 0.005


def rows(full: bool) -> Iterator[Row]:
    yield from _steady_variances()
    yield from _transient_variance()
    yield from _peak_factors()
    yield from _close_modes()


def _steady_moments(system: Oscillator, site: SiteSpectrum) -> Moments:
    process = GroundProcess(site, resonance_grid(_BAND, np.array([system.pole, *site.poles])))
    return cross_moments(system.transfer, process, 10.0).history().strongest


def _steady_variances() -> Iterator[Row]:
    omega, zeta = 2 * math.pi, 0.05
    system = Oscillator(omega, zeta)
    white = _steady_moments(system, WhiteNoise(_INTENSITY))
    exact = math.pi * (_INTENSITY / 2) / (2 * zeta * omega**3)
    what, source = "1 Hz, 5% oscillator under white noise", "Nigam 1991, eq. 23 as a variance"
    yield Row(f"{what}: variance, m²", source, exact, white.m0, _TOLERANCE)
    yield Row(f"{what}: crossings a second", "eq. 30", 1.0, white.crossing_rate, _TOLERANCE)

    site = KanaiTajimi(_INTENSITY)
    soil = [site.omega_g**2, 2 * site.zeta_g * site.omega_g]
    states = np.array(
        [
            [0, 1, 0, 0],
            [-(omega**2), -2 * zeta * omega, *soil],
            [0, 0, 0, 1],
            [0, 0, -soil[0], -soil[1]],
        ]
    )
    exact = solve_continuous_lyapunov(states, -np.diag([0, 0, 0, math.pi * _INTENSITY]))[0, 0]
    ours = _steady_moments(system, site).m0
    what = "the same under Kanai-Tajimi noise: variance, m²"
    yield Row(what, "Lyapunov's equation", exact, ours, _TOLERANCE)


def _equation_45(omega: float, zeta: float, time: Array) -> Array:
    damped = omega * math.sqrt(1 - zeta**2)
    bracket = damped**2 + 2 * (zeta * omega * np.sin(damped * time)) ** 2
    bracket += zeta * omega * damped * np.sin(2 * damped * time)
    steady = math.pi * (_INTENSITY / 2) / (2 * zeta * omega**3)
    return steady * (1 - np.exp(-2 * zeta * omega * time) * bracket / damped**2)


def _transient_variance() -> Iterator[Row]:
    omega, source = 2 * math.pi, "Nigam 1991, eq. 45 as a variance"
    # Eq. 45 is for noise of every frequency. Ending it at ω_c takes 3 / (π ω_c t) off the first
    # instants' variance: 3% at 0.2 s for 25 Hz, and 0.2% for the 400 Hz taken here.
    grid = Grid.uniform((0.0, 800 * math.pi), 4000)
    process = GroundProcess(WhiteNoise(_INTENSITY), grid, Boxcar())
    for zeta in (0.02, 0.1):
        history = cross_moments(Oscillator(omega, zeta).transfer, process, 4.8, 24).history()
        exact, ours = _equation_45(omega, zeta, history.time[1:]), history.m0[1:]
        worst = int(np.abs(ours / exact - 1).argmax())
        what = f"1 Hz, {zeta:.0%} oscillator from rest: variance at the worst of 24 instants, m²"
        yield Row(what, source, float(exact[worst]), float(ours[worst]), _TOLERANCE)


def _peak_factors() -> Iterator[Row]:
    grid = Grid.uniform(_BAND, 20_000)
    hertz = grid.omega / (2 * math.pi)
    resonant = np.abs(1 - hertz**2 + 0.1j * hertz) ** -2
    for name, density, references in (
        ("flat spectrum", np.ones(len(grid)), (577.35, 0.5000, 3.7279, 3.6722, 3.6695)),
        ("1 Hz, 5% oscillator", resonant, (39.949, 0.2409, 2.9283, 2.6672, 2.6219)),
    ):
        moments = Moments.of(Spectrum(grid, density))
        ours = {
            "zero crossings": 2 * moments.crossing_rate * 20.0,
            "bandwidth": moments.bandwidth,
            "Davenport's mean peak factor": davenport(moments, 20.0).mean,
            "Der Kiureghian's mean peak factor": der_kiureghian(moments, 20.0).mean,
            "Vanmarcke's mean peak factor": (
                peak_statistics(MomentHistory.steady_state(moments, 20.0)).mean / moments.std
            ),
        }
        for (quantity, value), reference in zip(ours.items(), references, strict=True):
            yield Row(f"{name}, 20 s: {quantity}", "pyRVT", reference, value, _TOLERANCE)


def _close_modes() -> Iterator[Row]:
    """Two modes 10% apart, of unequal damping, under two correlated white noises."""
    omega, zeta = np.array([6.0, 6.6]), np.array([0.03, 0.07])
    participation = np.array([[1.0, 0.4], [-0.7, 0.5]])
    covariance = np.array([[1.0, 0.3], [0.3, 0.75]])
    states = np.block(
        [[np.zeros((2, 2)), np.eye(2)], [-np.diag(omega**2), -np.diag(2 * zeta * omega)]]
    )
    loads = np.vstack([np.zeros((2, 2)), participation])
    noise = math.pi * _INTENSITY * loads @ covariance @ loads.T
    exact = solve_continuous_lyapunov(states, -noise)[:2, :2].sum()

    grid = resonance_grid(_BAND, omega * (1j - zeta))
    process = GroundProcess(WhiteNoise(_INTENSITY), grid)
    (found,) = combine_modes(Modes(omega, zeta, participation[None]), process, 10.0, covariance)
    for rule, history in (("exact cross terms", found.complete), ("CQC", found.cqc)):
        what = f"two close modes, two correlated white noises: variance by {rule}, m²"
        yield Row(what, "Lyapunov's equation", exact, history.strongest.m0, _TOLERANCE)
