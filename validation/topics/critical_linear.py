"""The critical spectra of Abbas and Manohar (2005), part 1, on the bundled FE models."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.problem import Problem
from osx_critex.bundled import MODELS
from osx_critex.critical.grids import line_grid
from osx_critex.critical.peak_index import PeakLimit
from osx_critex.critical.stationary import Aim, Critical, critical_on_grid, critical_spectrum
from osx_critex.critical.worst import flattest_spectrum
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.transfer import Transfer
from osx_critex.inputs.structural import StructuralStudy
from osx_critex.motion.site_spectra import KanaiTajimi
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.simulation.superposition import simulate_linear
from osx_critex.study.document import read_document
from osx_critex.vibration.first_passage import FirstPassage

from ..rows import Row

COMPUTED = "separate numpy calculation"
PAPER = "Abbas and Manohar, part 1"
FRAME_STIFFNESS = 4.67e5

COARSE = (
    "The paper's 31 or 41 lines do not resolve a resonance: the answer depends on where they fall, "
    "which it does not state. The converged value has its own row."
)
INFEASIBLE = (
    "The printed entropy rate of 0.63 cannot be met: no spectrum of that energy and crossing rate "
    "passes 0.1004, and even white noise gives 0.190. Ours is at 0.095."
)
INCONSISTENT = (
    "Table 2's probabilities and indices do not follow from its own standard deviations by its "
    "eqs. 4 and 5, and those standard deviations are not reproduced either."
)
UNSTATED = "The paper does not state its Kanai-Tajimi parameters. Ours are 5π rad/s and 0.6."
REVERSED = (
    "The printed probabilities rise with the capacity, so the list is reversed, and it rests on "
    "the entropy rate that cannot be met."
)


class Case(NamedTuple):
    """Computed values on a converged grid; the simulated one with its sampling error."""

    entropy: float | None
    std: float
    eq_5: float | None = None
    vanmarcke: float | None = None
    simulated: float | None = None
    error: float = 0.008


class Printed(NamedTuple):
    entropy: float | None
    std: float
    probability: float
    beta: float | None = None


STRUCTURES = {
    "frame 2.07 Hz": (
        "portal_frame/study.toml",
        [
            Case(None, 0.0943),
            Case(0.063, 0.08296, 1.000, 0.999, 0.976),
            Case(0.095, 0.04586, 1.000, 0.982, 0.930),
        ],
        [Printed(None, 0.0607, 0.9997, -0.2602), Printed(0.095, 0.0268, 0.0936, 0.2397)],
    ),
    "frame 2.94 Hz": (
        "portal_frame/light.toml",
        [
            Case(None, 0.0330),
            Case(0.063, 0.03040, 0.870, 0.590, 0.166),
            Case(0.095, 0.01897, 0.0353, 0.0251, 0.018, 0.002),
        ],
        [Printed(None, 0.0226, 0.1485, 0.0976), Printed(0.095, 0.0129, 1.12e-4, 1.6304)],
    ),
    "chimney": (
        "chimney/study.toml",
        [
            Case(None, 0.539),
            Case(0.063, 0.4347, 1.000, 0.774, 0.673),
            Case(0.095, 0.2522, 0.767, 0.448, 0.372),
        ],
        [Printed(None, 0.52, 0.9999), Printed(0.095, 0.29, 0.1107)],
    ),
}


@dataclass(frozen=True, eq=False)
class Structure:
    name: str
    problem: Problem
    transfer: Transfer

    @classmethod
    def load(cls, name: str, executor: Executor) -> "Structure":
        path = MODELS / STRUCTURES[name][0]
        study = StructuralStudy.model_validate(read_document(path))
        problem = study_problem(study, Context(path.parent, executor))[0]
        return cls(name, problem, problem.transfer)

    def critical(
        self,
        entropy: float | None,
        model: FirstPassage = "poisson-one-sided",
        aim: Aim = "variance",
    ) -> Critical:
        limit = PeakLimit(
            self.problem.structure.capacities[0], 0.0, self.problem.earthquake.duration, model
        )
        constraints = replace(self.problem.earthquake.constraints[0], entropy_rate=entropy)
        return critical_spectrum(self.transfer, [limit], constraints, aim)

    def displacement_std(self, found: Critical, spectrum: Spectrum | None = None) -> float:
        """The frames' response is the shear k·u."""
        stiffness = 1.0 if self.name == "chimney" else FRAME_STIFFNESS
        return float(found.steady.stds(spectrum or found.spectrum)[0]) / stiffness

    def label(self, entropy: float | None) -> str:
        return f"{self.name}, " + ("case 1" if entropy is None else f"entropy {entropy}")


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        structures = {name: Structure.load(name, executor) for name in STRUCTURES}
    for structure in structures.values():
        _, cases, printed = STRUCTURES[structure.name]
        found = {case.entropy: structure.critical(case.entropy) for case in cases}
        for case in cases:
            yield from _computed(structure, case, found[case.entropy], 40_000 if full else 4000)
        for values in printed:
            yield from _printed(structure, values, found[values.entropy])
        gap = max(critical.gap or 0.0 for critical in found.values())
        yield Row(f"{structure.name}: optimality gap", "the dual", 1e-6, gap, 0, True, "at most")
    yield from _constraints(structures["chimney"])
    yield from _chimney(structures["chimney"])
    yield from _frames(structures["frame 2.07 Hz"], structures["frame 2.94 Hz"])


def _probability(found: Critical, **changed: object) -> float:
    limit = replace(found.steady.limits[0], **changed)  # type: ignore[arg-type]
    return float(ndtr(-replace(found.steady, limits=[limit]).assess(found.spectrum).beta))


def _computed(structure: Structure, case: Case, found: Critical, samples: int) -> Iterator[Row]:
    label = structure.label(case.entropy)
    yield Row(f"{label}: std (m)", COMPUTED, case.std, structure.displacement_std(found), 0.01)
    if case.eq_5 is None or case.vanmarcke is None or case.simulated is None:
        return
    yield Row(f"{label}: Pf by eq. 5", COMPUTED, case.eq_5, _probability(found), 0.02)
    vanmarcke = _probability(found, first_passage="vanmarcke")
    yield Row(f"{label}: Pf by Vanmarcke", COMPUTED, case.vanmarcke, vanmarcke, 0.02)
    problem, rng = structure.problem, np.random.default_rng(2005)
    ours = simulate_linear(
        structure.transfer,
        found.spectrum,
        problem.structure.capacities,
        problem.earthquake.duration,
        None,
        rng,
        samples,
    )
    error = math.hypot(case.error, ours.standard_error)
    quantity = f"{label}: Pf simulated"
    yield Row(quantity, COMPUTED, case.simulated, ours.failure_probability, 3 * error, True)


def _printed(structure: Structure, printed: Printed, found: Critical) -> Iterator[Row]:
    label = f"{structure.name}, case {1 if printed.entropy is None else 2}"
    reason = COARSE if printed.entropy is None else INFEASIBLE
    std = structure.displacement_std(found)
    yield Row(f"{label}: std (m)", PAPER, printed.std, std, 0.01, reason=reason)
    reason = reason if printed.beta is None else INCONSISTENT
    probability = _probability(found)
    yield Row(f"{label}: Pf by eq. 5", PAPER, printed.probability, probability, 0.01, reason=reason)
    if printed.beta is not None:
        beta = found.steady.assess(found.spectrum, hasofer_lind=True).beta
        yield Row(f"{label}: index", PAPER, printed.beta, beta, 0.01, True, reason=reason)


def _constraints(structure: Structure) -> Iterator[Row]:
    constraints = structure.problem.earthquake.constraints[0]
    flattest = flattest_spectrum(Grid.uniform(constraints.band, 8000), constraints)
    yield Row("second moment E2 (m²/s⁶)", PAPER, 153.96, flattest.moment(2), 1e-4)
    most = partial(Row, "most entropy attainable", ours=flattest.entropy_rate(), tolerance=1e-3)
    yield most(COMPUTED, 0.1004)
    yield most(PAPER, 0.63, reason=INFEASIBLE)


def _chimney(chimney: Structure) -> Iterator[Row]:
    tone = chimney.critical(None)
    problem, rng = chimney.problem, np.random.default_rng(1)
    ours = simulate_linear(
        chimney.transfer, tone.spectrum, problem.structure.capacities, 30.0, None, rng
    )
    exact = math.exp(-((0.6133 / 0.539) ** 2) / 2)
    yield Row(
        "chimney, case 1: Pf simulated",
        "Rayleigh amplitude of a tone",
        exact,
        ours.failure_probability,
        3 * ours.standard_error,
        absolute=True,
    )
    found = chimney.critical(0.095)
    for capacity, printed in ((0.4906, 0.0135), (0.7360, 0.5327)):
        probability = _probability(found, capacity=capacity)
        quantity = f"chimney, capacity {capacity} m: Pf by eq. 5"
        yield Row(quantity, PAPER, printed, probability, 0.01, reason=REVERSED)


def _frames(heavy: Structure, light: Structure) -> Iterator[Row]:
    found = light.critical(0.095)
    beta = found.steady.assess(found.spectrum, hasofer_lind=True).beta
    yield Row("frame 2.94 Hz, entropy 0.095: Hasofer-Lind index", COMPUTED, 1.846, beta, 0.002)

    aims: dict[str, Aim] = {"I": "failure-probability", "II": "reliability-index"}
    for method, aim in aims.items():
        ratio = light.displacement_std(light.critical(0.095, aim=aim)) / light.displacement_std(
            found
        )
        yield Row(f"method {method} over method III: std", f"{PAPER}: alike", 1.0, ratio, 0.01)

    lines = replace(found.steady, grid=line_grid(light.problem.earthquake.band, 41))
    convex, slsqp = (
        critical_on_grid(lines, light.problem.earthquake.constraints[0], slsqp=slsqp).ascent.value
        for slsqp in (False, True)
    )
    yield Row("variance on 41 lines, convex solver", "scipy's SLSQP", slsqp, convex, 1e-5)

    for structure, printed in ((heavy, 0.0197), (light, 0.0105)):
        found = structure.critical(None)
        ordinary = KanaiTajimi(1.0).on(found.steady.grid).scaled_to(1.45)
        std = structure.displacement_std(found, ordinary)
        quantity = f"{structure.name}, Kanai-Tajimi: std (m)"
        yield Row(quantity, PAPER, printed, std, 0.01, reason=UNSTATED)
