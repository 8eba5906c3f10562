"""``kind = "critical"``: the worst spectrum within the constraints, and failure under it."""

from osx_critex.analysis.context import Context
from osx_critex.analysis.failure import FailureFindings, failure_study
from osx_critex.errors import InputError
from osx_critex.inputs import StructuralStudy

STUDY = StructuralStudy


def run(study: StructuralStudy, context: Context) -> FailureFindings:
    if study.excitation.spectrum is not None:
        raise InputError(
            "excitation.spectrum is given, but a critical study searches for the spectrum. Remove "
            'it, or set kind = "reliability" in [analysis].'
        )
    return failure_study(study, context)
