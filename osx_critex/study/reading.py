"""From the mapping that a study file holds to the typed study of its kind."""

from collections.abc import Mapping

from osx_critex.analysis import kinds, searches
from osx_critex.analysis.modules import module_in, names_in
from osx_critex.errors import InputError
from osx_critex.fe import Budget
from osx_critex.inputs import StructuralStudy, Study
from osx_critex.inputs.base import nearest, validated
from osx_critex.inputs.sweep import SweepStudy

Document = Mapping[str, object]
"""What a study file holds."""

KINDS = sorted([*names_in(kinds), "sweep"])


def kind_of(document: Document) -> str:
    """``[analysis] kind``, which a lone ``[hazard]`` table implies."""
    analysis = document.get("analysis")
    implied = "hazard" if "hazard" in document and "model" not in document else "critical"
    kind = getattr(analysis, "kind", implied)  # of a typed table
    if isinstance(analysis, Mapping):
        kind = analysis.get("kind", implied)
    if kind not in KINDS:
        raise InputError(f"analysis.kind: {kind!r} is not known. {nearest(str(kind), KINDS)}")
    return str(kind)


def study_class(kind: str) -> type[Study]:
    """A sweep repeats whole documents, so it is no kind of analysis."""
    return SweepStudy if kind == "sweep" else module_in(kinds, kind, "analysis.kind").STUDY


def parse_study(document: Document) -> Study:
    study = validated(study_class(kind_of(document)), document)
    if isinstance(study, StructuralStudy) and study.search.driver is not None:
        module_in(searches, study.search.driver, "search.driver")
    return study


def budget_of(study: Study) -> Budget | None:
    table = getattr(study, "budget", None)
    return table.build() if table else None
