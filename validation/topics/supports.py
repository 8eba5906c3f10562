"""The oscillator on two supports of Abbas and Manohar (2005), part 2, example 2."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import integrate, optimize

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.api import run_study
from osx_critex.arrays import Array, ComplexArray
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import open_executor
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.inputs.structural import StructuralStudy
from osx_critex.motion.envelopes import Exponential
from osx_critex.motion.harmonic import HarmonicSeries
from osx_critex.motion.spectrum import Grid
from osx_critex.study.document import read_document

from ..rows import Row

FOLDER = MODELS / "two_support"
STIFFNESS, OMEGA, ZETA = 4.67e5, 2 * math.pi * 2.07, 0.03
MASS = STIFFNESS / OMEGA**2
DASHPOT = ZETA * OMEGA * MASS

_LINES = 2 * np.pi * np.array([0.7, 1.3, 2.0, 2.2, 4.1, 6.2, 19.0])
_COMPUTED_STDS = {0.1: 533e3, 0.2: 137e3, 0.5: 22.9e3, 1.0: 12.3e3}


def rows(full: bool) -> Iterator[Row]:
    yield from _equation_9()
    with open_executor(workers=1) as executor:
        context = Context(FOLDER, executor)
        for gamma in (1.0, 100.0):
            yield _against_equation_1(context, gamma, 30.0 if full else 3.0)
        yield _equal_motions(context)
        for edge in _COMPUTED_STDS if full else (0.5,):
            yield from _linear(context, edge)


def document(gamma: float, **excitation: Any) -> dict[str, Any]:
    """The bundled study with another spring, and other keys of ``[excitation]``."""
    study = read_document(FOLDER / "study.toml")
    study["model"]["parameters"]["gamma"] = gamma
    study["excitation"] = {
        key: value for key, value in (study["excitation"] | excitation).items() if value is not None
    }
    return study


def _envelope(time: float) -> float:
    return 2.17 * (math.exp(-0.13 * time) - math.exp(-0.5 * time))


def _series(duration: float, dt: float) -> tuple[HarmonicSeries, ComplexArray]:
    """A few harmonics, with unrelated coefficients at the two supports."""
    normals = np.random.default_rng(9).standard_normal((2, 2, len(_LINES)))
    time = np.linspace(0.0, duration, round(duration / dt) + 1)
    series = HarmonicSeries(Grid(_LINES, np.ones(len(_LINES))), time, Exponential(2.17, 0.13, 0.5))
    return series, 0.6 * (normals[0] - 1j * normals[1])


def _equation_9() -> Iterator[Row]:
    series, (z, _) = _series(7.0, 0.005)

    def integral(weight: Any, end: float) -> float:
        return sum(
            part * integrate.quad(weight, 0.0, end, weight=wave, wvar=omega, epsabs=1e-11)[0]
            for omega, coefficient in zip(_LINES, z, strict=True)
            for part, wave in ((coefficient.real, "cos"), (-coefficient.imag, "sin"))
        )

    whole = integral(_envelope, math.inf)
    velocity = integral(_envelope, 7.0) - whole
    displacement = integral(lambda t: _envelope(t) * (7.0 - t), 7.0) - 7.0 * whole
    for name, reference, ours in (
        ("velocity at 0 s (m/s)", -whole, series.velocity(z)[0]),
        ("velocity at 7 s (m/s)", velocity, series.velocity(z)[-1]),
        ("displacement at 7 s (m)", displacement, series.displacement(z)[-1]),
    ):
        yield Row(f"eq. 9: ground {name}", "scipy's quad", reference, ours, 1e-6)


def _force(context: Context, study: dict[str, Any], motion: GroundMotion) -> Array:
    problem = study_problem(StructuralStudy.model_validate(study), context)[0]
    (history,) = run_transients(
        context.executor,
        problem.structure.model,
        problem.earthquake.inputs,
        problem.structure.responses,
        [motion],
    )
    return history.values[0]


def _against_equation_1(context: Context, gamma: float, duration: float) -> Row:
    """The supports move by eq. 9 in closed form, and the mass starts at their mean speed."""
    series, z = _series(duration, 0.001)
    rates = np.array([[-0.13], [-0.5]]) + 1j * _LINES
    speeds = np.array([[2.17], [-2.17]]) / rates

    def supports(time: float) -> tuple[Array, Array]:
        waves = np.exp(rates * time)
        return (z @ (speeds / rates * (waves - 1)).sum(0)).real, (z @ (speeds * waves).sum(0)).real

    def spring(stretch: Array) -> Array:
        return STIFFNESS / 2 * (stretch + gamma * stretch**3)

    def slope(time: float, state: Array) -> list[float]:
        places, velocities = supports(time)
        force = spring(state[0] - places).sum() + DASHPOT * (state[1] - velocities).sum()
        return [state[1], -force / MASS]

    start, instants = [0.0, supports(0.0)[1].mean()], series.time[::10]
    solved = integrate.solve_ivp(
        slope, (0.0, duration), start, "DOP853", instants, rtol=1e-9, atol=1e-11
    )
    reference = -spring(solved.y[0] - [supports(time)[0][0] for time in instants])
    ours = _force(context, document(gamma), GroundMotion(series.dt, *series.motion(z)))[::10]
    return Row(
        f"two supports, γ = {gamma:g}: the spring force's misfit over its peak, {duration:g} s "
        "in steps of 0.001 s",
        "solve_ivp on eq. 1",
        0.005,
        float(np.abs(ours - reference).max() / np.abs(reference).max()),
        absolute=True,
        bound="at most",
    )


def _equal_motions(context: Context) -> Row:
    series, z = _series(10.0, 0.005)
    both = GroundMotion(series.dt, *series.motion(z[[0, 0]]))
    one = GroundMotion(series.dt, series.acceleration(z[:1]))
    frame = document(100.0, support=None)
    frame["model"]["script"] = "../cubic_frame/cubic_frame.py"
    reference = _force(context, frame, one)
    ours = 2 * _force(context, document(100.0), both)
    return Row(
        "equal support motions, γ = 100: both springs' misfit over the peak",
        "the one-support cubic frame",
        1e-6,
        float(np.abs(ours - reference).max() / np.abs(reference).max()),
        absolute=True,
        bound="at most",
    )


def _linear(context: Context, edge: float) -> Iterator[Row]:
    def std(shared: bool, entropy: float = 0.063, bins: int | None = None) -> float:
        study = document(0.0, envelope=None, band_hz=[edge, 25.0], entropy_rate=entropy)
        study["excitation"]["duration"] = 1.0  # the steady state's variance does not depend on it
        study["excitation"]["coherence"] = {"same_spectrum": shared}
        study["analysis"] = {
            "objective": "variance",
            "samples": 10,
            **({"bins": bins} if bins else {}),
        }
        result = run_study(study, context)
        return result["responses"][0]["std"] if result.converged else math.nan

    name, closed_form = f"linear, from {edge:g} Hz: std of the force (N)", _closed_form(edge)
    yield Row(f"{name}, one spectrum", "closed form", closed_form, std(True), 1e-3)
    yield Row(
        f"{name}, own spectra", "closed form", closed_form, std(False), 1e-3, bound="at least"
    )
    # The computed values are not converged, and spread the entropy over the empty part of the band.
    yield Row(
        f"{name}, on bins of 1/160 Hz, entropy averaged from 0 Hz",
        "separate numpy calculation",
        _COMPUTED_STDS[edge],
        std(True, 0.063 * 25 / (25 - edge), round(160 * (25 - edge))),
        0.005,
    )


def _closed_form(edge: float) -> float:
    """Full coherence: the weight is (|H_w| + |H_v|)², and the optimum is the least dual value."""
    edges = 2 * np.pi * (edge + (25 - edge) * np.linspace(0.0, 1.0, 20_001) ** 3)
    omega, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    side = STIFFNESS / 2 + 1j * omega * DASHPOT
    passed = side / (2 * side - MASS * omega**2)
    weight = (STIFFNESS / 2 * (abs(passed - 1) + abs(passed)) / omega**2) ** 2
    offset, top = (omega / (2 * np.pi * 1.64)) ** 2 - 1, weight.max()

    def dual(logs: Array) -> float:
        margin, tilt, spread = np.exp(logs)
        gain = weight / top - tilt * offset
        price = gain.max() + margin - gain
        psd = np.maximum(spread / price - 0.02, 0.0)
        surplus = widths @ (spread * np.log1p(psd / 0.02) - price * psd)
        return float(surplus + (gain.max() + margin) * 1.45 - spread * 2 * 0.063 * widths.sum())

    least = optimize.minimize(
        dual, np.log([1e-3, 1e-2, 5e-2]), method="Nelder-Mead", options={"fatol": 1e-8, "xatol": 1}
    )
    return math.sqrt(top * least.fun)
