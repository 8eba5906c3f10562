"""Whether the errors that a surrogate's estimate states are honest, also where it is spoiled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.pipeline import select
from osx_critex.analysis.problem import TransientProblem, problem_of
from osx_critex.analysis.searches.surrogate import Fitted
from osx_critex.fe import GroundMotion, open_executor, run_transients
from osx_critex.inputs import Analysis, StructuralStudy
from osx_critex.simulation import Estimate
from osx_critex.simulation.surrogate.fit import Surrogate

from ..rows import Row

CAPACITY, DURATION, DT, BAND_HZ, ENERGY = 0.25, 5.0, 0.025, (0.4, 3.0), 4.0


def two_storeys() -> None:
    """Smooth hysteresis under a storey that yields later: no oscillator of the surrogate's."""
    import openseespy.opensees as ops

    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for storey, strength in ((1, 3.0), (2, 2.0)):
        ops.node(storey, 0.0, "-mass", 1.0)
        ops.uniaxialMaterial("Steel02", storey, strength, 130.0, 0.03, 10.0, 0.925, 0.15)
        ops.element("zeroLength", storey, storey - 1, storey, "-mat", storey, "-dir", 1)
    ops.rayleigh(0.5, 0.0, 0.0, 0.0)


STUDY = {
    "model": {"script": two_storeys, "units": "kN-m"},
    "response": [{"kind": "displacement", "node": 1, "dof": 1, "capacity": CAPACITY}],
    "excitation": {
        "band_hz": BAND_HZ,
        "duration": DURATION,
        "energy": ENERGY,
        "spectrum": {"kind": "white"},
        "envelope": {"kind": "boxcar"},
    },
    "analysis": {"kind": "reliability"},
    "search": {"dt": DT},
}


def rows(full: bool) -> Iterator[Row]:
    seeds, motions = (100, 20_000) if full else (4, 1500)
    with open_executor() as executor:
        first, _ = study_problem(StructuralStudy(**STUDY), Context(Path(), executor))
        assert isinstance(first, TransientProblem)
        truth = brute_force(first, motions)
        found = [estimates(first, seed) for seed in range(1, seeds + 1)]
    doubt = math.sqrt(truth * (1 - truth) / motions)
    for name, own in zip(("fitted", "spoiled"), zip(*found, strict=True), strict=True):
        values, errors = np.transpose([(e.failure_probability, e.standard_error) for e in own])
        analyses = np.mean([one.analyses for one in own])
        yield Row(
            f"{name} surrogate: mean of {seeds} seeds, at {analyses:.0f} analyses each; "
            f"{sum(one.shares is None for one in own)} fell back on plain motions",
            f"{motions:,} plain FE analyses",
            truth,
            float(values.mean()),
            3 * math.sqrt(doubt**2 + np.mean(errors**2) / seeds) / truth,
        )
        if full:
            held = int(np.count_nonzero(np.abs(values - truth) <= 1.96 * errors))
            quantity = f"{name} surrogate: seeds whose 95% interval holds that value"
            yield Row(quantity, "the requirement", 90, held, bound="at least")


def brute_force(problem: TransientProblem, motions: int) -> float:
    """White noise as a plain sum of harmonics, through OpenSees."""
    edges = 2 * np.pi * np.linspace(*BAND_HZ, 201)
    phases = np.outer((edges[1:] + edges[:-1]) / 2, DT * np.arange(round(DURATION / DT) + 1))
    waves = math.sqrt(ENERGY / 200) * np.vstack([np.cos(phases), np.sin(phases)])
    grounds = np.random.default_rng(7).standard_normal((motions, len(waves))) @ waves
    question = problem.structure.model, problem.earthquake.inputs, problem.structure.responses
    each = (GroundMotion(DT, ground[None]) for ground in grounds)
    histories = run_transients(problem.executor, *question, each, peaks_only=True)
    return float(np.mean([history.peaks[0] > CAPACITY for history in histories]))


def estimates(first: TransientProblem, seed: int) -> tuple[Estimate, Estimate]:
    """With the surrogate as it is fitted, and with that one spoiled."""
    analysis = Analysis(kind="reliability", seed=seed)
    problem = problem_of(
        first.structure, first.earthquake, analysis, first.settings, first.executor
    )
    selection = select(problem)
    fitted, matrix = selection.optimum, selection.chosen.matrix
    assert isinstance(fitted, Fitted)
    good = fitted.run(problem.sampler, matrix).estimate
    fitted.training.surrogate = spoiled(fitted.training.surrogate)
    bad = fitted.run(problem.sampler, matrix).estimate
    assert good and bad
    return good, bad


def spoiled(surrogate: Surrogate) -> Surrogate:
    """Out of tune by half, too low by a quarter, and far too sure of itself."""
    oscillators, coefficients = surrogate.oscillators.copy(), surrogate.coefficients.copy()
    oscillators[:, 0] /= 1.5
    coefficients[:, 0] -= 0.25 + math.log(1.5) * coefficients[:, 2::2].sum(axis=1)
    return replace(
        surrogate, oscillators=oscillators, coefficients=coefficients, scatter=surrogate.scatter / 3
    )
