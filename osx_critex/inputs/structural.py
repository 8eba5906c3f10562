"""Studies of an FE model, and the limits on their analyses."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from osx_critex.fe import Budget
from osx_critex.fe.execution.budget import TASK_MINUTES
from osx_critex.inputs.analysis import SIMULATED, Analysis, AnalysisTable
from osx_critex.inputs.base import Study, Table
from osx_critex.inputs.design_spectrum import AnyDesignSpectrum
from osx_critex.inputs.excitation import Excitation
from osx_critex.inputs.model import ModelTable
from osx_critex.inputs.records import Export
from osx_critex.inputs.response import AnyResponse, ResponseTable
from osx_critex.inputs.search import SURROGATE, Search


class BudgetTable(Table):
    """Limits on the FE work. A run that reaches one gives its best result so far, marked so."""

    analyses: int | None = Field(default=None, ge=1)
    """The most transient analyses, stored ones included."""
    minutes: float | None = Field(default=None, gt=0)
    """Transient analyses stop so long after the run starts, minutes."""
    task_minutes: float = Field(default=TASK_MINUTES, gt=0)
    """A worker that spends longer on one task is taken to hang, minutes."""

    def build(self) -> Budget:
        """The limits as the executor takes them."""
        return Budget(self.analyses, self.minutes, self.task_minutes)


class Collapse(Table):
    """When a nonlinear model has collapsed. Its analysis stops there, and counts as a failure."""

    drift: float | None = Field(default=None, gt=0, le=1)
    """The drift ratio of any storey that a response measures. If absent, 0.1, or twice that
    response's capacity if this is more."""
    displacement: float | None = Field(default=None, gt=0)
    """How far any mass moves from the ground, in the model's units. If absent, the largest of 2 m,
    a tenth of the model's height, and three times what the capacities of displacements and drifts
    allow."""


class ModelStudy(Study):
    """A model and its responses."""

    model: ModelTable
    """The OpenSees model."""
    response: tuple[AnyResponse, ...] = Field(min_length=1)
    """What is measured."""
    analysis: AnalysisTable = Field(default_factory=AnalysisTable)
    """What is done."""
    budget: BudgetTable | None = None
    """Limits on the FE work."""

    @field_validator("response", mode="before")
    @classmethod
    def _name_the_unnamed(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple) or len(given) < 2:
            return given
        return [_named(table, f"response {number}") for number, table in enumerate(given, 1)]

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [table.name for table in self.response]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"two responses are named {repeated.pop()!r}; give each its own name")
        return self


class ShakenStudy(ModelStudy):
    """A model under ground motion."""

    excitation: Excitation
    """The ground motion."""
    collapse: Collapse = Collapse()
    """When the model has collapsed."""


class StructuralStudy(ShakenStudy):
    """A search for the critical spectrum, or the same analysis under a given one."""

    analysis: Analysis = Field(default_factory=Analysis)
    """What is done."""
    search: Search = Field(default_factory=Search)
    """The search through transient analyses."""
    export: Export | None = None
    """Accelerograms to write."""
    design_spectrum: AnyDesignSpectrum | None = None
    """A code's spectrum, to bound the motion, to scale records or to compare with."""

    @model_validator(mode="after")
    def _has_design_spectrum(self) -> Self:
        self.excitation.require_design_spectrum(self.design_spectrum)
        return self

    @model_validator(mode="after")
    def _driver_suits(self) -> Self:
        driver, analysis = self.search.driver, self.analysis
        if driver in ("response-surface", SURROGATE) and self.search.peak_time:
            name = driver.replace("-", " ")
            raise ValueError(f"search.peak_time: the {name} takes every instant. Remove it")
        if driver == "response-surface" and any(r.kind == "residual-drift" for r in self.response):
            raise ValueError(
                "search.driver: the response surface takes no residual drift. Remove it"
            )
        objective = analysis.resolved(unranked=False).objective
        if driver == SURROGATE and objective != SIMULATED:
            raise ValueError(
                f"search.driver: the surrogate is for the objective {SIMULATED}, not {objective}"
            )
        if analysis.given.get("objective") == SIMULATED and self.search.unranked:
            raise ValueError(
                f"analysis.objective: {SIMULATED} compares spectra, which the response surface and "
                "comparison_samples = 0 do not. Remove one or the other"
            )
        return self


def _named(table: object, name: str) -> object:
    if isinstance(table, ResponseTable) and "name" not in table.model_fields_set:
        return table.model_copy(update={"name": name})
    return {"name": name, **table} if isinstance(table, dict) else table
