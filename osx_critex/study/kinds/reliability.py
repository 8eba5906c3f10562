"""``kind = "reliability"``: failure under a given spectrum, with no search for a worse one."""

from osx_critex.errors import InputError
from osx_critex.study.context import Context
from osx_critex.study.result import Result
from osx_critex.study.roads import analyse
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup

STUDY = StructuralStudy


def run(study: StructuralStudy, context: Context) -> Result:
    excitation = study.excitation
    if excitation.spectrum is None:
        raise InputError(
            "excitation.spectrum is missing, and a reliability study needs it. Add one, such as "
            'spectrum = { kind = "kanai-tajimi" }.'
        )
    if study.analysis.family != "optimal":
        raise InputError("analysis.family has no effect on a given spectrum. Remove it.")
    return analyse(Setup.of(study, context), study, context)
