"""A study of the displacement reliability index of a random structure."""

from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.study.schema.analysis import AnalysisTable
from osx_critex.study.schema.design_spectrum import DesignSpectrumTable
from osx_critex.study.schema.excitation import ExcitationTable
from osx_critex.study.schema.mixed import MixedTable
from osx_critex.study.schema.response import ResponseTable
from osx_critex.study.schema.structural import ModelStudy


class DisplacementAnalysisTable(AnalysisTable):
    """How the index is found."""

    family: Literal["optimal", "mixed"] = Field(
        "optimal",
        description="The spectrum of largest variance, which under `peak_psd` is Takewaki's; or "
        "Ghasemi and Ashtari's mix.",
    )
    mixed: MixedTable = Field(MixedTable(), description="The mixed family's site.")
    critical_for: Literal["each-sample", "mean-structure"] = Field(
        "each-sample",
        description="Each sampled structure meets its own critical spectrum, or all meet that of "
        "the structure with the mean parameters, which is milder.",
    )
    method: Literal["monte-carlo", "form"] = Field(
        "monte-carlo",
        description="Where too few samples fail, or survive, Monte Carlo gives way to importance "
        "sampling or FORM. `form` takes only a few dozen FE models.",
    )
    samples: int = Field(1000, ge=100, le=1_000_000, description="Structures to sample.")
    drift_limit: float | None = Field(
        None,
        gt=0,
        le=0.5,
        description="The capacity of each drift that has no other, over its storey's height.",
    )
    target_index: float | None = Field(
        None, ge=-8, le=8, description="Also find the limit that would give this index."
    )

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        if self.family != "mixed" and "mixed" in self.model_fields_set:
            raise ValueError('mixed has no effect without family = "mixed"')
        return self


class DisplacementStudy(ModelStudy):
    """Displacements of a random structure under a stationary motion, a design spectrum or both."""

    analysis: DisplacementAnalysisTable = Field(description="What is done.")
    excitation: ExcitationTable | None = Field(None, description="The stationary ground motion.")
    design_spectrum: DesignSpectrumTable | None = Field(None, description="A code's spectrum.")

    @property
    def drift_limit(self) -> float | None:
        """The study's own ratio, or else the standard's."""
        design = self.design_spectrum
        return self.analysis.drift_limit or (design.drift_limit if design else None)

    @model_validator(mode="after")
    def _supported(self) -> Self:
        if self.excitation is None and self.design_spectrum is None:
            raise ValueError("give an [excitation], a [design_spectrum] or both")
        searched = self.excitation is not None and self.excitation.spectrum is None
        if not searched and (idle := {"family", "critical_for"} & self.analysis.model_fields_set):
            raise ValueError(f"analysis.{min(idle)} has no effect, as no spectrum is searched for")
        if (motion := self.excitation) and (motion.envelope or motion.support):
            raise ValueError(
                'an envelope and groups of supports need kind = "critical", which also takes '
                "random parameters"
            )
        if motion and motion.angle == "worst":
            raise ValueError('excitation.angle must be a number here; kind = "critical" finds it')
        for response in self.response:
            self._check(response)
        if self.analysis.drift_limit and all(r.capacity is not None for r in self.response):
            raise ValueError("analysis.drift_limit has no effect, as each response has a capacity")
        if self.excitation is None and len({response.dof for response in self.response}) > 1:
            raise ValueError("a design spectrum acts along the responses' dof; give them the same")
        return self

    def _check(self, response: ResponseTable) -> None:
        if response.kind not in ("displacement", "drift"):
            raise ValueError(
                f'response {response.name!r} must be a displacement or a drift; kind = "critical" '
                "takes the others"
            )
        if response.capacity is None and not (response.kind == "drift" and self.drift_limit):
            raise ValueError(
                f"response {response.name!r} needs a capacity. A drift may take "
                "analysis.drift_limit or design_spectrum.storeys instead."
            )
