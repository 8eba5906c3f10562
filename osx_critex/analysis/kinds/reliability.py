"""``kind = "reliability"``: failure under a given spectrum, with no search for a worse one."""

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import FailureFindings, failure_study
from osx_critex.errors import InputError
from osx_critex.inputs import StructuralStudy

STUDY = StructuralStudy


def run(study: StructuralStudy, context: Context) -> FailureFindings:
    if study.excitation.spectrum is None:
        raise InputError(
            "excitation.spectrum is missing, and a reliability study needs it. Add one, such as "
            'spectrum = { kind = "kanai-tajimi" }.'
        )
    if study.analysis.family != "optimal":
        raise InputError("analysis.family has no effect on a given spectrum. Remove it.")
    return failure_study(study, context)
