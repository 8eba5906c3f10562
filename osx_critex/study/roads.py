"""Which analysis a model and its ground motion call for."""

from collections.abc import Callable
from dataclasses import replace

from osx_critex.errors import InputError
from osx_critex.study.comparison import compare_with_records
from osx_critex.study.context import Context
from osx_critex.study.export import export_step
from osx_critex.study.gathering import gathered
from osx_critex.study.incidence import at_worst_angle
from osx_critex.study.result import Result
from osx_critex.study.schema.base import RandomTable
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary import run_stationary
from osx_critex.study.supports import run_stationary_supports


def is_steady_and_linear(setup: Setup, study: StructuralStudy) -> bool:
    """Whether one frequency response tells all; anything else needs transient analyses."""
    random = any(isinstance(value, RandomTable) for value in study.model.parameters.values())
    return setup.description.linear and setup.envelope is None and not random


def analyse(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The result under the critical spectrum, or under the setup's given one."""

    def at_its_angle(setup: Setup) -> Result:
        result = _road(setup, study)(setup, study, context)
        return gathered(compare_with_records(result, setup, context), setup)

    if not is_steady_and_linear(setup, study):
        if study.analysis.family != "optimal":
            raise InputError(
                "analysis.family: the mixed spectrum is for a linear model with no envelope and "
                "no random parameter. Remove the key."
            )
    elif study.search.model_fields_set:
        idle = "[search] has no effect on a linear model in its steady state."
        setup = replace(setup, warnings=(idle, *setup.warnings))
    if study.export is not None:
        export_step(study.export, setup)  # refuses what cannot be written before the long work
    if setup.excitation.angle == "worst":
        return at_worst_angle(setup, context, at_its_angle)
    return at_its_angle(setup)


def _road(
    setup: Setup, study: StructuralStudy
) -> Callable[[Setup, StructuralStudy, Context], Result]:
    if not is_steady_and_linear(setup, study):
        from osx_critex.study.transient import run_transient_study

        return run_transient_study
    return run_stationary_supports if setup.excitation.support else run_stationary
