"""A study of the displacement reliability index of a random structure."""

from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.hazard import code_spectra
from osx_critex.inputs.analysis import SpectrumFamilyTable
from osx_critex.inputs.design_spectrum import AnyDesignSpectrum, Standard2800
from osx_critex.inputs.excitation import Excitation
from osx_critex.inputs.response import ResponseTable
from osx_critex.inputs.structural import ModelStudy


class DisplacementAnalysisTable(SpectrumFamilyTable):
    """How the index is found."""

    critical_for: Literal["each-sample", "mean-structure"] = "each-sample"
    """Each sampled structure meets its own critical spectrum, or all meet that of the structure
    with the mean parameters, which is milder."""
    method: Literal["monte-carlo", "form"] = "monte-carlo"
    """Where too few samples fail, or survive, Monte Carlo gives way to importance sampling or FORM.
    `form` takes only a few dozen FE models."""
    samples: int = Field(default=1000, ge=100, le=1_000_000)
    """Structures to sample."""
    drift_limit: float | None = Field(default=None, gt=0, le=0.5)
    """The capacity of each drift that has no other, over its storey's height."""
    target_index: float | None = Field(default=None, ge=-8, le=8)
    """Also find the limit that would give this index."""


class DisplacementStudy(ModelStudy):
    """Displacements of a random structure under a stationary motion, a design spectrum or both."""

    analysis: DisplacementAnalysisTable
    """What is done."""
    excitation: Excitation | None = None
    """The stationary ground motion."""
    design_spectrum: AnyDesignSpectrum | None = None
    """A code's spectrum."""

    @property
    def drift_limit(self) -> float | None:
        """The study's own ratio, or else the standard's."""
        storeys = getattr(self.design_spectrum, "storeys", None)
        return self.analysis.drift_limit or (
            storeys and code_spectra.Standard2800.drift_limit(storeys)
        )

    @model_validator(mode="after")
    def _supported(self) -> Self:
        if self.excitation is None and self.design_spectrum is None:
            raise ValueError("give an [excitation], a [design_spectrum] or both")
        if isinstance(self.design_spectrum, Standard2800):
            self.design_spectrum.require_frame()
        searched = self.excitation is not None and self.excitation.spectrum is None
        if not searched and (idle := {"family", "critical_for"} & self.analysis.model_fields_set):
            raise ValueError(f"analysis.{min(idle)} has no effect, as no spectrum is searched for")
        if (motion := self.excitation) and (motion.envelope or motion.support):
            raise ValueError(
                'an envelope and groups of supports need kind = "critical", which also takes '
                "random parameters"
            )
        if motion and (keys := motion.keys_beyond_steady):
            raise ValueError(f'excitation.{keys[0]} needs kind = "critical"')
        if motion:
            motion.require_design_spectrum(self.design_spectrum)
        if motion and motion.angle == "worst":
            raise ValueError('excitation.angle must be a number here; kind = "critical" finds it')
        for response in self.response:
            self._check(response)
        if self.analysis.drift_limit and all(r.capacity is not None for r in self.response):
            raise ValueError("analysis.drift_limit has no effect, as each response has a capacity")
        if self.excitation is None and len({one.single().dof for one in self.response}) > 1:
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
