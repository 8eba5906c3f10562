"""The ``[analysis]`` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from osx_critex.motion.site_spectra import FIRM_GROUND_OMEGA, FIRM_GROUND_ZETA, KanaiTajimi
from osx_critex.study.schema.base import Table
from osx_critex.study.schema.mixed import MixedTable


class AnalysisTable(Table):
    """The keys that every kind of study has."""

    kind: str = Field("critical", description="The kind of study.")
    seed: int = Field(1, ge=0, description="The same seed gives the same result.")


class ComparisonTable(Table):
    """The Kanai-Tajimi spectrum of equal energy that the result is compared with."""

    omega_g: float = Field(FIRM_GROUND_OMEGA, gt=0, description="The ground's frequency, rad/s.")
    zeta_g: float = Field(FIRM_GROUND_ZETA, gt=0, description="The ground's damping ratio.")

    def build(self) -> KanaiTajimi:
        """The shape, still to be scaled to an energy."""
        return KanaiTajimi(1.0, self.omega_g, self.zeta_g)


class CriticalAnalysisTable(AnalysisTable):
    """How the critical spectrum is found and checked."""

    objective: Literal["variance", "failure-probability", "reliability-index"] = Field(
        "variance",
        description="What the spectrum makes worst: the paper's methods III, I and II. A "
        "nonlinear model always takes the smallest reliability index.",
    )
    first_passage: Literal["vanmarcke", "poisson", "poisson-one-sided"] = Field(
        "vanmarcke",
        description="The analytical distribution of a stationary response's peak. The last is "
        "the paper's eq. 5, which counts one barrier of two.",
    )
    family: Literal["optimal", "mixed"] = Field(
        "optimal",
        description="`mixed` is Ghasemi and Ashtari's smooth spectrum, set by `energy` and "
        "`peak_psd`; it is milder than the optimal one.",
    )
    mixed: MixedTable = Field(MixedTable(), description="The site's part of the mixed spectrum.")
    solver: Literal["convex", "slsqp"] = Field(
        "convex", description="`slsqp` is the paper's search over each line's variance."
    )
    bins: int | None = Field(
        None,
        ge=2,
        le=20_000,
        description="So many equal bins, in place of a grid refined around the resonances.",
    )
    lines: (
        Annotated[int, Field(ge=2, le=20_000)]
        | Annotated[tuple[PositiveFloat, ...], Field(min_length=2)]
        | None
    ) = Field(
        None,
        description="The paper's coarse line spectrum: a count, or frequencies in Hz. "
        "`slsqp` takes 41 if neither this nor `bins` is given.",
    )
    samples: int | None = Field(
        None,
        ge=10,
        le=1_000_000,
        description="Simulated motions for the verification; 10,000 on a linear model if absent.",
    )
    comparison: ComparisonTable = Field(
        ComparisonTable(), description="An ordinary spectrum for comparison; firm ground if absent."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bins is not None and self.lines is not None:
            raise ValueError("give either bins or lines")
        if self.family == "mixed" and (self.objective, self.solver) != ("variance", "convex"):
            raise ValueError("the mixed family has no other objective or solver; leave them out")
        if self.family != "mixed" and "mixed" in self.model_fields_set:
            raise ValueError('mixed has no effect without family = "mixed"')
        return self
