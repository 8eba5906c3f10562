"""Site spectra and envelopes against closed forms, and simulated motions against their targets."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import signal
from scipy.integrate import solve_ivp

from osx_critex.arrays import Array
from osx_critex.motion.components import PENZIEN_WATABE, principal_axes, rotated
from osx_critex.motion.envelopes import Exponential, Jennings
from osx_critex.motion.evolution import HighFrequencyDecay
from osx_critex.motion.process import GroundProcess, Simulator
from osx_critex.motion.site_spectra import Bolotin, KanaiTajimi, WhiteNoise
from osx_critex.motion.spectrum import Grid
from osx_critex.vibration.first_passage import Moments

from ..rows import Row

_OMEGA_G, _ZETA_G, _INTENSITY = 5 * math.pi, 0.6, 0.02
_SITE = KanaiTajimi(_INTENSITY, _OMEGA_G, _ZETA_G)
_TOP, _DT, _STEPS = 50 * math.pi, 0.01, 1000
_GRID = Grid.uniform((0.0, _TOP), 500)
_TIME = np.linspace(0.0, _DT * _STEPS, _STEPS + 1)
_ALL_FREQUENCIES = (0.0, 1e6)


def rows(full: bool) -> Iterator[Row]:
    yield from _spectra()
    yield from _envelopes()
    samples = 16_000 if full else 1000
    # Sampling error alone sets these tolerances: about four standard errors.
    noise = math.sqrt(1000 / samples)
    yield from _stationary_ensemble(samples, noise)
    yield from _modulated_ensembles(samples, noise)


def _spectra() -> Iterator[Row]:
    # The lecture's Φ0 is two-sided: half the intensity.
    variance = math.pi * _INTENSITY / 2 * _OMEGA_G * (1 + 4 * _ZETA_G**2) / (2 * _ZETA_G)
    ours = _SITE.variance(_ALL_FREQUENCIES)
    yield Row("Kanai-Tajimi variance, m²/s⁴", "Nigam 1991, eq. 4", variance, ours, 0.005)
    ours = Bolotin(1.5, 6.0, 14.0).variance(_ALL_FREQUENCIES)
    yield Row("Bolotin variance, m²/s⁴", "Nigam 1991, eq. 6 at τ = 0", 1.5**2, ours, 0.005)
    moments = Moments.of(_SITE.on(Grid.uniform((0.0, 4 * _OMEGA_G), 4000)))
    where, source = "Kanai-Tajimi up to 4 ω_g", "Nigam 1991, eq. 5"
    ratio = 2 * math.pi * moments.crossing_rate / _OMEGA_G
    mean_ratio, bandwidth = _by_trapezoids()
    yield Row(f"{where}: Ω / ω_g", "eq. 2 integrated by trapezoids", mean_ratio, ratio, 0.005)
    yield Row(f"{where}: δ", "eq. 2 integrated by trapezoids", bandwidth, moments.bandwidth, 0.005)
    reason = "it does not follow from eq. 2 with the stated cut-off and ζ_g = 0.6"
    yield Row(f"{where}: Ω / ω_g, as printed", source, 2.1, ratio, 0.03, reason=reason)
    yield Row(f"{where}: δ, as printed", source, 0.67, moments.bandwidth, 0.01, reason=reason)


def _kanai_tajimi(omega: Array) -> Array:
    square = (omega / _OMEGA_G) ** 2
    damping = 4 * _ZETA_G**2 * square
    return _INTENSITY * (1 + damping) / ((1 - square) ** 2 + damping)


def _by_trapezoids() -> tuple[float, float]:
    ratio = np.linspace(0.0, 4.0, 20_001)
    m0, m1, m2 = (np.trapezoid(ratio**n * _kanai_tajimi(ratio * _OMEGA_G)) for n in range(3))
    return math.sqrt(m2 / m0), math.sqrt(1 - m1**2 / (m0 * m2))


def _envelopes() -> Iterator[Row]:
    exact = 2.17**2 * (1 / 0.26 - 2 / 0.63 + 1 / 1.0)
    ours = Exponential(2.17, 0.13, 0.5).energy(300.0)
    yield Row("exponential envelope: ∫ e² dt, s", "closed form", exact, ours, 1e-6)
    source = "Nigam 1991, table 1"
    for name, printed, reason in (
        ("A", 0.938e-4, None),
        ("B", 0.5e-2, "the printed value makes the envelope jump from 0.23 to 2.05 at 30 s"),
        ("D", 0.237e-2, None),
    ):
        envelope = Jennings.of_type(name)
        curvature = float(envelope(envelope.end - 1) - envelope(envelope.end))
        yield Row(f"Jennings {name}: the tail's d", source, printed, curvature, 0.01, reason=reason)
        if reason:
            needed = (math.exp(-0.0992 * 15) - 0.05) / 20**2
            yield Row(f"Jennings {name}: d for continuity", "closed form", needed, curvature, 1e-6)


def _draw(process: GroundProcess, samples: int, covariance: Array | None = None) -> Array:
    simulator = Simulator(process, _DT, _STEPS + 1, np.eye(1) if covariance is None else covariance)
    rng = np.random.default_rng(7)
    return np.concatenate([simulator.draw(rng, 250) for _ in range(samples // 250)])


def _largest_misfit(quantity: str, source: str, ratios: Array, limit: float) -> Row:
    return Row(quantity, source, 0.0, float(np.abs(ratios - 1).max()), limit, absolute=True)


def _stationary_ensemble(samples: int, noise: float) -> Iterator[Row]:
    motions = _draw(GroundProcess(_SITE, _GRID), samples, rotated(np.diag(PENZIEN_WATABE), 45.0))
    hertz, density = signal.periodogram(motions[:, 2, :_STEPS], 1 / _DT, "hann", detrend=False)
    ratios = density.mean(axis=0) / (2 * math.pi) / (0.5 * _kanai_tajimi(2 * math.pi * hertz))
    yield _largest_misfit(
        f"{samples:,} motions: spectrum's largest relative misfit, over 24 bands of 1 Hz",
        "Nigam 1991, eq. 2",
        ratios[2:242].reshape(24, 10).mean(axis=1),
        0.055 * noise,
    )
    covariance = np.cov(motions.transpose(1, 0, 2).reshape(3, -1))
    correlation = covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1])
    source = "Penzien and Watabe's variances 1, 3/4, 1/2 at 45°"
    what = f"{samples:,} motions of three components"
    yield Row(f"{what}: horizontal correlation", source, 1 / 7, correlation, 0.01 * noise, True)
    found = principal_axes(covariance)
    yield Row(f"{what}: major axis, degrees", source, 45.0, found.angle, 2 * noise, absolute=True)
    ratio = found.variances[2] / found.variances[0]
    yield Row(f"{what}: minor over major variance", source, 0.5, ratio, 0.02 * noise)


def _modulated_ensembles(samples: int, noise: float) -> Iterator[Row]:
    def shape(time: Array) -> Array:
        return np.exp(-0.3 * time) - np.exp(-1.5 * time)

    envelope = Exponential(1.0, 0.3, 1.5)
    omega = np.linspace(0.0, _TOP, 2001)
    steady = float(np.trapezoid(_kanai_tajimi(omega), omega))
    evolving = _kanai_tajimi(omega) * np.exp(-0.02 * np.outer(_TIME, omega))
    decayed = np.asarray(np.trapezoid(evolving, omega))
    # A soft, lightly damped layer, on which the order of filtering and modulating matters.
    soft = KanaiTajimi(_INTENSITY, 5.0, 0.1)
    cases = {
        "envelope": (GroundProcess(_SITE, _GRID, envelope), steady * shape(_TIME) ** 2, 0.08),
        "white noise, envelope": (
            GroundProcess(WhiteNoise(_INTENSITY), _GRID, envelope),
            _INTENSITY * _TOP * shape(_TIME) ** 2,
            0.03,
        ),
        "evolutionary": (
            GroundProcess(_SITE, _GRID, envelope, HighFrequencyDecay(0.01)),
            decayed * shape(_TIME) ** 2,
            0.1,
        ),
        "modulated before filtering": (
            GroundProcess(soft, _GRID, envelope, modulation="before"),
            _filtered_variance(soft, shape(_TIME)),
            0.13,
        ),
    }
    for name, (process, target, limit) in cases.items():
        variance = np.mean(_draw(process, samples)[:, 0] ** 2, axis=0)
        ours, wanted = (values[1:].reshape(10, -1).mean(axis=1) for values in (variance, target))
        yield _largest_misfit(
            f"{samples:,} motions, {name}: variance's largest relative misfit, second by second",
            "Lyapunov's equation" if process.modulation == "before" else "∫ A² S dω",
            ours / wanted,
            limit * noise,
        )


def _filtered_variance(site: KanaiTajimi, envelope: Array) -> Array:
    """Of a soil layer's absolute acceleration, under enveloped white noise at its base."""
    output = np.array([-(site.omega_g**2), -2 * site.zeta_g * site.omega_g])
    system = np.array([[0.0, 1.0], output])

    def growth(time: float, flat: Array) -> Array:
        change = system @ flat.reshape(2, 2)
        load = math.pi * site.intensity * np.interp(time, _TIME, envelope) ** 2
        return np.ravel(change + change.T + np.diag([0.0, load]))

    solved = solve_ivp(growth, (0.0, _TIME[-1]), np.zeros(4), t_eval=_TIME, rtol=1e-7, atol=1e-12)
    return np.asarray(np.kron(output, output) @ solved.y)
