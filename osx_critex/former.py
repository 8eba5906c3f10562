"""Internals that were released by accident, on top of the pipeline. See `deprecated`."""

from dataclasses import field

from osx_critex.analysis.context import Context
from osx_critex.analysis.design_points import DesignPoints
from osx_critex.analysis.failure import study_problem
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.pipeline import select
from osx_critex.analysis.problem import Problem, TransientProblem
from osx_critex.api import Result, run_study
from osx_critex.critical import Constraints
from osx_critex.critical.transient.design import Design, governing
from osx_critex.errors import InputError
from osx_critex.inputs import StructuralStudy
from osx_critex.motion import SpectralMatrix
from osx_critex.reliability import Joint
from osx_critex.report.wording import sentence
from osx_critex.simulation import Dynamics, Outcomes, Superposed


class Setup(Frozen):
    problem: Problem

    @classmethod
    def of(cls, study: StructuralStudy, context: Context) -> "Setup":
        return cls(study_problem(study, context)[0])


class Bench(Frozen):
    setup: Setup
    study: StructuralStudy
    context: Context
    constraints: tuple[Constraints, ...]
    joint: Joint | None
    dynamics: Dynamics
    initial: Superposed

    @classmethod
    def of(cls, setup: Setup, study: StructuralStudy, context: Context) -> "Bench":
        if not isinstance(own := setup.problem, TransientProblem):
            raise InputError("this study is of a steady state. Use osx_critex.run.")
        known = own.earthquake.constraints, own.structure.joint
        return cls(setup, study, context, *known, own.sampler.dynamics, own.sampler.initial)


class Choice(Frozen):
    designs: list[Design]
    optimum: Design
    searched: Bench
    trail: list[Design]
    status: str
    name: str = "smallest index"
    rivals: dict[str, Outcomes] = field(default_factory=dict)
    untold: dict[str, SpectralMatrix] = field(default_factory=dict)
    surface_beta: float | None = None

    @property
    def design(self) -> Design:
        return governing(self.designs)

    @property
    def matrix(self) -> SpectralMatrix:
        return self.design.point.matrix

    @property
    def beta(self) -> float:
        return self.design.beta if self.surface_beta is None else self.surface_beta


def choose_spectrum(bench: Bench) -> Choice:
    selection = select(bench.setup.problem)
    bench.context.executor.expect_no_more()
    if not isinstance(found := selection.optimum, DesignPoints) or found.optimum is None:
        raise InputError(f"there is no design point: {found.status}. Use osx_critex.run.")
    ranked = {sentence(one.name): own for one, own in selection.ranking.outcomes.items()}
    unranked = {sentence(one.name): one.matrix for one in selection.unranked}
    spectra = sentence(selection.chosen.name), ranked, unranked
    return Choice(
        [*found.designs],
        found.optimum,
        bench,
        [*found.trail],
        found.status,
        *spectra,
        found.surface_beta,
    )


def run_transient_study(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    return run_study(dict(study), context)


def run_risk_study(study: StructuralStudy, context: Context) -> Result:
    return run_study(dict(study), context)
