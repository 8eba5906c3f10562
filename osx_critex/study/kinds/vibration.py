"""``kind = "vibration"``: random vibration of the model under a given ground motion."""

from typing import Any

from osx_critex.study import findings
from osx_critex.study.context import Context
from osx_critex.study.result import Result
from osx_critex.study.schema.base import RandomTable
from osx_critex.study.schema.vibration import VibrationStudy
from osx_critex.study.vibration.angle import turn
from osx_critex.study.vibration.ensemble import OPENSEES, simulate
from osx_critex.study.vibration.failure import verdict_part
from osx_critex.study.vibration.ground import ground_part
from osx_critex.study.vibration.modes import modes_part
from osx_critex.study.vibration.problem import Problem
from osx_critex.study.vibration.responses import responses_part
from osx_critex.study.vibration.spectra import spectra_part
from osx_critex.study.vibration.yielding import yielding_part

STUDY = VibrationStudy


def run(study: VibrationStudy, context: Context) -> Result:
    problem, scan = turn(Problem.of(study, context))
    ensemble = simulate(problem, context)
    responses = responses_part(problem, ensemble)
    parts = [
        verdict_part(problem, ensemble, responses.data["responses"], context),
        ground_part(problem, ensemble),
        scan,
        responses,
        modes_part(problem),
        spectra_part(problem),
        yielding_part(problem, ensemble),
    ]
    warnings = [warning for part in parts for warning in part.warnings]
    if any(isinstance(value, RandomTable) for value in study.model.parameters.values()):
        warnings.append(
            'The model\'s random parameters are held at their means; kind = "reliability" lets '
            "them vary."
        )
    spent = ensemble.samples if ensemble.method == OPENSEES else 0
    data: dict[str, Any] = {
        "model": findings.model_block(problem.setup),
        **{key: value for part in parts for key, value in part.data.items()},
        "simulation": {
            "method": ensemble.method,
            "samples": ensemble.samples,
            "dt": ensemble.time[1],
        },
        **ensemble.analyses.data,
        "fe_analyses": {"search": 0, "verification": spent},
        "assumptions": [
            *(assumption for part in parts for assumption in part.assumptions),
            *problem.transfer.approximations,
            *ensemble.analyses.assumptions,
        ],
        "warnings": [*warnings, *ensemble.analyses.warnings, *problem.setup.warnings],
    }
    tables = {name: table for part in parts for name, table in part.tables.items()}
    return findings.withheld_unless_converged(Result(data, tables))
