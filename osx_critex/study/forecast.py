"""What a study would cost, found by beginning it: what ``check`` says of a nonlinear model."""

import tomllib
from pathlib import Path
from typing import Any, NoReturn

from osx_critex.analysis import kinds
from osx_critex.analysis.context import Context
from osx_critex.analysis.modules import module_in
from osx_critex.errors import CritexError
from osx_critex.fe import open_executor
from osx_critex.fe.execution.forecast import Forecast
from osx_critex.study.check import Examined
from osx_critex.study.reading import Document, budget_of, kind_of, parse_study
from osx_critex.study.starter import StarterMotion, starter_text
from osx_critex.units import Units

_WITH_TRANSIENTS = ("critical", "reliability", "risk", "vibration")


class _Told(Exception):
    """Ends a study at its forecast."""


def forecast_of(examined: Examined, motion: StarterMotion | None = None) -> dict[str, Any] | None:
    """``forecast`` of ``check --json``: of the study, or else of the model's starter study.

    A linear model needs no transient analyses, and has none. Where the study cannot begin,
    ``text`` says why, and the figures are absent.
    """
    if examined.description.linear:
        return None
    if (given := examined.study) is not None:
        costly = kind_of(given) in _WITH_TRANSIENTS
        return _begun(given, examined.folder, "this study") if costly else None
    likely = examined.weighing.length_unit
    units = examined.units or (likely and Units.parse(f"N-{likely}"))
    if not units:
        return {"of": "the starter study", "text": "Give --units for one."}
    study = tomllib.loads(starter_text(examined, units, Path.cwd(), motion))
    study["model"]["units"] = str(units)
    return _begun(study, Path.cwd(), "the starter study")


def _begun(study: Document, folder: Path, name: str) -> dict[str, Any] | None:
    def stop(forecast: Forecast) -> NoReturn:
        raise _Told(forecast)

    typed = parse_study(study)
    try:
        with open_executor(budget=budget_of(typed)) as executor:
            executor.on_forecast = stop
            module_in(kinds, kind_of(study), "analysis.kind").run(typed, Context(folder, executor))
    except CritexError as refusal:
        return {"of": name, "text": f"It cannot begin: {refusal}"}
    except _Told as told:
        (forecast,) = told.args
        return {
            "of": name,
            "text": str(forecast),
            "analysis_seconds": forecast.seconds_each,
            "analyses": forecast.analyses,
            "seconds": forecast.seconds,
            "first_answer_seconds": forecast.first_seconds,
            "workers": forecast.workers,
        }
    return None
