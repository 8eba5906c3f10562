"""What a model is, before any study of it: what ``osx-critex check`` reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from osx_critex.analysis.structure import LoadedModel
from osx_critex.errors import InputError, about
from osx_critex.fe import open_executor
from osx_critex.fe.plausibility import Weighing, weigh
from osx_critex.inputs import ModelTable
from osx_critex.inputs.base import validated
from osx_critex.study.document import read_document
from osx_critex.study.reading import Document, parse_study
from osx_critex.study.writing import Writer
from osx_critex.units import Units

if TYPE_CHECKING:
    from osx_critex.study.starter import StarterMotion

_STAND_IN_UNITS = "N-m"  # periods, masses and damping ratios do not depend on them


@dataclass(frozen=True, eq=False, repr=False)
class Examined(LoadedModel):
    """``units`` is None for a bare script that was given none.

    ``study`` is the whole study that the model came from, if it came from one.
    """

    folder: Path
    units: Units | None
    study: Document | None

    @property
    def weighing(self) -> Weighing:
        return weigh(self.journal, self.description)

    @property
    def vertical(self) -> int | None:
        """The axis that points up, from 0."""
        return self.weighing.vertical

    def data(self, forecast: bool, motion: "StarterMotion | None" = None) -> dict[str, Any]:
        """What ``check --json`` prints. Masses and weights are in the model's units."""
        from osx_critex.study.forecast import forecast_of

        found, weighing = self.description, self.weighing
        data = {
            "script": self.source.name,
            "units": self.units and str(self.units),
            "dimensions": found.dimensions,
            "nodes": len(found.nodes),
            "elements": len(found.elements),
            "dofs": found.dofs,
            "mass": found.mass,
            "gravity_load": weighing.weight,
            "likely_length_unit": weighing.length_unit,
            "periods": found.periods,
            "damping_ratios": found.damping_ratios,
            "participating_mass": found.participating_mass,
            "linear": found.linear,
            "nonlinear_because": found.nonlinear_because,
            "left_out": self.journal.left_out,
            "files": self.journal.files,
            "warnings": [*self.journal.notes, *found.warnings, *weighing.warnings(self.units)],
            "forecast": forecast_of(self, motion) if forecast else None,
        }
        return Writer().plain(data)


def examine(path: str | PathLike[str], **options: object) -> Examined:
    """Load and describe a script, or a study file's model. `check`'s options replace its keys."""
    path = Path(path)
    given = {key: value for key, value in options.items() if value is not None}
    is_study = path.suffix.lower() == ".toml"
    if is_study:
        (table, study), folder = _model_table(path, given), path.parent
    else:
        table = validated(ModelTable, {"script": path, "units": _STAND_IN_UNITS, **given})
        folder, study = Path(), None
    with open_executor(workers=1) as executor:
        loaded = LoadedModel.of(table, folder, executor)
    units = loaded.model.units if is_study or "units" in given else None
    return Examined(**vars(loaded), folder=folder, units=units, study=study)


def _model_table(study: Path, options: Document) -> tuple[ModelTable, Document | None]:
    """With the whole study, which is checked too, unless the file holds nothing but its model."""
    document = read_document(study)
    with about(study):
        if not isinstance(document.get("model"), Mapping):
            raise InputError("there is no [model] table to check.")
        document["model"] = {**document["model"], **options}
        if whole := document.keys() - {"model", "title"}:
            parse_study(document)
        return validated(ModelTable, document["model"]), document if whole else None


def check(
    path: str | PathLike[str],
    *,
    units: str | None = None,
    function: str | None = None,
    which: int | None = None,
    timeout: float | None = None,
    forecast: bool = True,
) -> dict[str, Any]:
    """What ``osx-critex check PATH --json`` prints: ``periods``, ``linear``, ``warnings`` and more.

    The ``forecast`` of a nonlinear model's study runs a few seconds of one analysis.

    Raises:
        InputError: the script fails, or its model has no mass or is a mechanism.
    """
    examined = examine(path, units=units, function=function, which=which, timeout=timeout)
    return examined.data(forecast)
