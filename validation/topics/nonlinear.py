"""The cubic-spring frame of Abbas and Manohar (2005), part 2, example 1, and a yielding frame."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import integrate

from osx_critex.analysis.context import Context
from osx_critex.analysis.problem import TransientProblem
from osx_critex.api import run_study
from osx_critex.arrays import Array
from osx_critex.bundled import MODELS
from osx_critex.critical.transient.candidates import kanai_tajimi_candidates
from osx_critex.critical.transient.design import Design
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.report.wording import sentence
from osx_critex.simulation import Stream
from osx_critex.study.document import read_document

from ..rows import Row
from .drivers import problem_of, searched

CUBIC, YIELDING = MODELS / "cubic_frame", MODELS / "yielding_frame"
STIFFNESS, OMEGA, ZETA = 4.67e5, 2 * math.pi * 2.07, 0.03
SEPARATE = "separate numpy calculation"
PAPER = "Abbas and Manohar (2005), part 2"

_BETAS = {0.0: 1.936, 1.0: 1.929, 100.0: 1.69}
_SIMULATED = {1.0: 0.38, 100.0: 0.58}
_MOST_ANALYSES = {1.0: 100, 100.0: 2000}
_PRINTED = {0.0: 2.51, 0.3: 2.97, 0.6: 3.32, 1.0: 3.57}
_WHY_NOT_PRINTED = (
    "its entropy rate of 0.63 cannot be met (0.095 here), and at the failure displacement "
    "gamma = 1 changes the force by 0.5%, which cannot move the index by 40%"
)
_WHY_NO_PEAK = "energy at three times the natural frequency does far less than at resonance"
_CANDIDATE_SAMPLES = 200


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        for gamma in (1.0, 100.0):
            yield from _history_and_gradient(executor, gamma, 30.0 if full else 5.0)
        for gamma in (0.0, 0.3, 0.6, 1.0, 100.0) if full else (1.0, 100.0):
            yield from _cubic_search(executor, gamma, full)
        yield from _third_harmonic(executor, full)
        if full:
            yield _steady_state(executor)
        yield from _yielding_frame(executor) if full else _yielding_frame_search(executor)


def _cubic(gamma: float, **tables: dict[str, Any]) -> dict[str, Any]:
    """The bundled study on 500 equal bins; a key given as ``None`` is left out."""
    study = read_document(CUBIC / "study.toml")
    study["model"]["parameters"]["gamma"] = gamma
    study["analysis"]["bins"], study["search"] = 500, {"dt": 0.005}
    for name, changes in tables.items():
        study[name] = {k: v for k, v in (study[name] | changes).items() if v is not None}
    return study


def _history_and_gradient(executor: Executor, gamma: float, duration: float) -> Iterator[Row]:
    """At the usual step, Newmark's period error alone would put late cycles out of phase."""
    excitation = {"duration": duration, "band_hz": [0.0, 8.0], "entropy_rate": 0.0}
    document = _cubic(gamma, excitation=excitation, analysis={"bins": 40}, search={"dt": 0.001})
    dynamics = problem_of(document, Context(CUBIC, executor)).sampler.dynamics
    ground, none = dynamics.ground, np.zeros((3, 0))
    normals = np.random.default_rng(4).standard_normal((2, 2, 1, 40))
    z, direction = 0.25 * (normals[0] + 1j * normals[1])

    def equation_4(time: float, state: Array) -> list[float]:
        envelope = 2.17 * (math.exp(-0.13 * time) - math.exp(-0.5 * time))
        shaking = envelope * (z[0] @ np.exp(1j * ground.grid.omega * time)).real
        spring = OMEGA**2 * (state[0] + gamma * state[0] ** 3)
        return [state[1], -shaking - 2 * ZETA * OMEGA * state[1] - spring]

    sway = integrate.solve_ivp(
        equation_4, (0, ground.time[-1]), [0, 0], "DOP853", ground.time, rtol=1e-9, atol=1e-12
    ).y[0]
    exact = STIFFNESS * (sway + gamma * sway**3)
    motions = z + 1e-5 * np.array([0 * direction, direction, -direction])
    own, ahead, back = (one.values[0] for one in dynamics.histories(motions, none, ground.steps))
    error = float(np.abs(own - exact).max() / np.abs(exact).max())
    quantity = f"cubic frame, gamma = {gamma:g}: largest error in {duration:g} s over the peak"
    yield Row(f"{quantity}, dt = {ground.dt:g} s", "solve_ivp on eq. 4", 0.0, error, 0.005, True)

    usual = dynamics.on(replace(ground, dt=5 * ground.dt, steps=ground.steps // 5))
    (coarse,) = usual.histories(z[None], none[:1], usual.ground.steps)
    quantity = f"cubic frame, gamma = {gamma:g}: peak force at the usual dt = 0.005 s, N"
    yield Row(quantity, "solve_ivp on eq. 4", np.abs(exact).max(), coarse.peaks[0], 0.005)

    step = int(np.argmax(np.abs(own)))
    yield Row(
        f"cubic frame, gamma = {gamma:g}: adjoint slope of the peak force, N per m/s²",
        "central differences on the FE model",
        (ahead[step] - back[step]) / 2e-5,
        float(np.sum(dynamics.sensitivity(z, none[0], 0, step) * direction).real),
        1e-4,
    )


def _cubic_search(executor: Executor, gamma: float, full: bool) -> Iterator[Row]:
    """Without ``full``, the search alone; and at gamma = 100, for one instant."""
    about, context = f"cubic frame, gamma = {gamma:g}", Context(CUBIC, executor)
    before = executor.analyses
    if full and gamma in _SIMULATED:
        result = run_study(_cubic(gamma), context)
        beta, analyses = result["reliability_index"], result["fe_analyses"]["search"]
        simulated = result["verification"]
        probability = simulated["failure_probability"]
        allowed = 3 * probability * simulated["cov"]
        quantity = f"{about}: simulated failure probability"
        yield Row(quantity, SEPARATE, _SIMULATED[gamma], probability, allowed, absolute=True)
    else:
        search = {"peak_time": 6.0} if gamma == 100 else {}
        found = searched(problem_of(_cubic(gamma, search=search), context))
        beta = found.beta if found.design.converged else math.nan
        analyses, about = executor.analyses - before, about + ", at 6 s" * bool(search)
    if gamma in _BETAS:
        yield Row(f"{about}: critical index", SEPARATE, _BETAS[gamma], beta, 0.01)
    if gamma in _MOST_ANALYSES:
        most = _MOST_ANALYSES[gamma]
        yield Row(f"{about}: FE analyses of the search", "target", most, analyses, bound="at most")
    if gamma in _PRINTED:
        quantity = f"{about}: critical index as printed"
        yield Row(quantity, PAPER, _PRINTED[gamma], beta, 0.01, reason=_WHY_NOT_PRINTED)


def _third_harmonic(executor: Executor, full: bool) -> Iterator[Row]:
    """The paper finds a peak there in the spectrum of case 1, and in the design point of case 2.

    It prints no number for either, so a peak is taken to be 1% of the energy or the amplitude.
    """
    for gamma in (1.0, 100.0) if full else (1.0,):
        about = f"cubic frame, gamma = {gamma:g}"
        spectrum = _at_six_seconds(executor, gamma, None)[1].point.matrix.auto(0)
        share = spectrum.variances[_near_third(spectrum.grid.omega)].sum() / spectrum.energy
        quantity = f"{about}, no entropy bound: share of the critical energy near 3 ω"
        yield Row(quantity, f"{PAPER}, fig. 2a", 0.01, share, bound="at least", reason=_WHY_NO_PEAK)

        problem, design = _at_six_seconds(executor, gamma, 0.095)
        ground = problem.ground
        amplitudes = np.abs(np.fft.rfft(ground.series.acceleration(design.point.z[0])))
        omega = 2 * np.pi * np.fft.rfftfreq(ground.steps + 1, ground.dt)
        ratio = float(amplitudes[_near_third(omega)].max() / amplitudes.max())
        quantity = f"{about}: design accelerogram's Fourier amplitude near 3 ω over its largest"
        yield Row(quantity, f"{PAPER}, fig. 3b", 0.01, ratio, bound="at least", reason=_WHY_NO_PEAK)


def _at_six_seconds(
    executor: Executor, gamma: float, entropy: float | None
) -> tuple[TransientProblem, Design]:
    document = _cubic(gamma, excitation={"entropy_rate": entropy}, search={"peak_time": 6.0})
    problem = problem_of(document, Context(CUBIC, executor))
    return problem, searched(problem).design


def _near_third(omega: np.ndarray) -> np.ndarray:
    """Hardening raises the frequency, so the window reaches farther up than down."""
    return (omega > 2.7 * OMEGA) & (omega < 3.6 * OMEGA)


def _steady_state(executor: Executor) -> Row:
    """Under white noise, a Duffing oscillator's stationary density is known exactly."""
    gamma, density, band = 100.0, 0.5, [0.0, 12.0]
    document = _cubic(gamma, analysis={"kind": "reliability", "bins": None, "samples": 160})
    document["response"] = [{"kind": "displacement", "node": 2, "dof": 1, "capacity": 0.15}]
    document["excitation"] = {
        "band_hz": band,
        "duration": 20.0,
        "energy": density * 2 * math.pi * band[1],
        "spectrum": {"kind": "white"},
    }
    result = run_study(document, Context(CUBIC, executor))
    sway = np.linspace(-0.5, 0.5, 4001)
    linear_variance = math.pi * density / (4 * ZETA * OMEGA**3)
    weights = np.exp(-(sway**2 / 2 + gamma * sway**4 / 4) / linear_variance)
    return Row(
        "cubic frame, gamma = 100, white noise with no envelope: standard deviation, m",
        "Fokker-Planck solution",
        math.sqrt(weights @ sway**2 / weights.sum()),
        result["responses"][0]["std"],
        0.03,
    )


def _yielding_frame_search(executor: Executor) -> Iterator[Row]:
    """One instant's design point, which must beat that of the initial stiffness's spectrum."""
    document = read_document(YIELDING / "study.toml")
    document["search"] = {
        "comparison_samples": 0,
        "peak_time": 3.0,
        "tolerance": 0.005,
        "dt": 0.025,
    }
    document["excitation"]["duration"] = 5.0
    problem, before = problem_of(document, Context(YIELDING, executor)), executor.analyses
    design, about = searched(problem).design, "yielding frame, at 3 s"
    spent = executor.analyses - before
    yield Row(f"{about}: FE analyses of the search", "target", 3000, spent, bound="at most")
    error = math.nan if design.correction is None else design.correction
    yield Row(f"{about}: error of the adjoint", "differences on the FE model", 0, error, 0.03, True)
    search = problem.search()
    initial, _ = problem.linear_optimum(0)
    yield Row(
        f"{about}: critical index",
        "the index under the spectrum critical for the initial stiffness",
        search.under(initial, design).beta,
        design.beta if design.converged else math.nan,
        bound="at most",
    )


def _yielding_frame(executor: Executor) -> Iterator[Row]:
    """The bundled study, against candidates simulated on motions that it has not seen."""
    document, context = read_document(YIELDING / "study.toml"), Context(YIELDING, executor)
    document["analysis"] = {"objective": "failure-probability"}
    result, about = run_study(document, context), "yielding frame"
    spent = result["fe_analyses"]["search"]
    yield Row(f"{about}: FE analyses of the search", "target", 3000, spent, bound="at most")

    problem = problem_of(document, context)
    grid, (capacity,) = problem.ground.grid, problem.structure.capacities
    assert not isinstance(capacity, float)

    def probability(matrix: SpectralMatrix) -> float:
        peaks = problem.sampler.outcomes(matrix, Stream.SAMPLE, _CANDIDATE_SAMPLES).peaks
        return float(np.mean(capacity.cdf(peaks[0])))

    initial, _ = problem.linear_optimum(0)
    candidates = {"critical for the initial stiffness": initial}
    for one in kanai_tajimi_candidates(grid, problem.earthquake.constraints[0], OMEGA):
        candidates[sentence(one.name)] = one.matrix
    ours = probability(SpectralMatrix.of(Spectrum(grid, result.tables["psd"]["psd"].to_numpy())))
    for name, matrix in candidates.items():
        source = f"{name}; the same {_CANDIDATE_SAMPLES} fresh normals"
        quantity = f"{about}: simulated failure probability"
        yield Row(quantity, source, probability(matrix), ours, bound="at least")
