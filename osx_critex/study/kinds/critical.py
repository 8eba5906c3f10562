"""``kind = "critical"``: the worst spectrum within the constraints, and failure under it."""

from osx_critex.errors import InputError
from osx_critex.study.context import Context
from osx_critex.study.result import Result
from osx_critex.study.roads import analyse
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup

STUDY = StructuralStudy


def run(study: StructuralStudy, context: Context) -> Result:
    if study.excitation.spectrum is not None:
        raise InputError(
            "excitation.spectrum is given, but a critical study searches for the spectrum. Remove "
            'it, or set kind = "reliability" in [analysis].'
        )
    return analyse(Setup.of(study, context), study, context)
