"""Which analysis a model and its ground motion call for."""

from osx_critex.study.context import Context
from osx_critex.study.result import Result
from osx_critex.study.schema.base import RandomTable
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary import run_stationary


def is_steady_and_linear(setup: Setup, study: StructuralStudy) -> bool:
    """Whether one frequency response tells all; anything else needs transient analyses."""
    random = any(isinstance(value, RandomTable) for value in study.model.parameters.values())
    return setup.description.linear and setup.envelope is None and not random


def analyse(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The result under the critical spectrum, or under the setup's given one."""
    if not is_steady_and_linear(setup, study):
        from osx_critex.study.transient import run_transient_study

        return run_transient_study(setup, study, context)
    if setup.excitation.support:
        from osx_critex.study.supports import run_stationary_supports

        return run_stationary_supports(setup, study, context)
    return run_stationary(setup, study, context)[0]
