"""Studies of an FE model."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from osx_critex.study.schema.analysis import AnalysisTable, CriticalAnalysisTable
from osx_critex.study.schema.base import Study
from osx_critex.study.schema.budget import BudgetTable
from osx_critex.study.schema.collapse import CollapseTable
from osx_critex.study.schema.excitation import ExcitationTable
from osx_critex.study.schema.model import ModelTable
from osx_critex.study.schema.records import ExportTable
from osx_critex.study.schema.response import ResponseTable
from osx_critex.study.schema.search import SearchTable


class ModelStudy(Study):
    """A model and its responses."""

    model: ModelTable = Field(description="The OpenSees model.")
    response: tuple[ResponseTable, ...] = Field(min_length=1, description="What is measured.")
    analysis: AnalysisTable = Field(default_factory=AnalysisTable, description="What is done.")
    budget: BudgetTable | None = Field(None, description="Limits on the FE work.")

    @field_validator("response", mode="before")
    @classmethod
    def _name_the_unnamed(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple) or len(given) < 2:
            return given
        return [
            {"name": f"response {number}", **table} if isinstance(table, dict) else table
            for number, table in enumerate(given, 1)
        ]

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [table.name for table in self.response]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"two responses are named {repeated.pop()!r}; give each its own name")
        return self


class ShakenStudy(ModelStudy):
    """A model under ground motion."""

    excitation: ExcitationTable = Field(description="The ground motion.")
    collapse: CollapseTable = Field(CollapseTable(), description="When the model has collapsed.")


class StructuralStudy(ShakenStudy):
    """A search for the critical spectrum, or the same analysis under a given one."""

    analysis: CriticalAnalysisTable = Field(
        default_factory=CriticalAnalysisTable, description="What is done."
    )
    search: SearchTable = Field(
        default_factory=SearchTable, description="The search through transient analyses."
    )
    export: ExportTable | None = Field(None, description="Accelerograms to write.")
