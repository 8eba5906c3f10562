"""The ``[excitation]`` table."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.motion.spectrum import REFERENCE_PSD
from osx_critex.study.schema.base import Table
from osx_critex.study.schema.envelope import EnvelopeTable
from osx_critex.study.schema.records import RecordEntry
from osx_critex.study.schema.spectrum import SpectrumTable
from osx_critex.study.schema.supports import CoherenceTable, SupportTable

Estimate = Literal["energy", "zero_crossing_rate", "entropy_rate", "peak_psd"]


class ExcitationTable(Table):
    """What is known of the ground motion. Always SI; spectra are one-sided and per rad/s."""

    direction: int = Field(1, ge=1, le=3, description="The global axis along which it acts.")
    angle: float | Literal["worst"] | None = Field(
        None,
        description="In place of `direction`: degrees from the first horizontal axis towards the "
        'second, or "worst" to search for it.',
    )
    vertical: int | None = Field(
        None,
        ge=1,
        le=3,
        description="With `angle`, the upright axis of a 3-D model; inferred if absent.",
    )
    band_hz: tuple[float, float] = Field(
        (0.0, 25.0), description="The spectrum is zero outside these frequencies, Hz."
    )
    duration: float = Field(gt=0, le=3600, description="How long the response is observed, s.")
    energy: float | None = Field(
        None, gt=0, description="The variance of the stationary part, m²/s⁴."
    )
    zero_crossing_rate: float | None = Field(
        None, gt=0, description="Upward zero crossings of the stationary part, 1/s."
    )
    entropy_rate: float | None = Field(
        None,
        ge=0,
        description="The least rise in entropy rate over the reference noise. Without it or "
        "`peak_psd`, the critical spectrum is one or two pure tones.",
    )
    reference_psd: float = Field(
        REFERENCE_PSD, gt=0, description="The white noise that entropy is measured from, m²/s³."
    )
    peak_psd: float | None = Field(None, gt=0, description="Takewaki's cap on the spectrum, m²/s³.")
    preset: str | None = Field(
        None,
        description="`energy` and `peak_psd` of a named earthquake, where not given: tabas, "
        "manjil, bam or zanjiran.",
    )
    records: tuple[RecordEntry, ...] = Field(
        (), description="Accelerograms: file patterns, or tables for files that need options."
    )
    estimate: tuple[Estimate, ...] = Field(
        ("energy", "zero_crossing_rate", "entropy_rate"),
        description="The constraints that `records` supply, where not given; also `peak_psd`.",
    )
    envelope: EnvelopeTable | None = Field(
        None,
        description="With one, the structure starts from rest. Without, the response is the "
        "steady state.",
    )
    spectrum: SpectrumTable | None = Field(
        None, description="A given spectrum, for the kinds that search for none."
    )
    support: tuple[SupportTable, ...] = Field(
        (), description="Groups of support nodes that move differently."
    )
    coherence: CoherenceTable | None = Field(
        None, description="Bounds on how the groups of supports move together."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.band_hz[0] < self.band_hz[1]:
            raise ValueError("band_hz must rise from zero or above, as in [0.0, 25.0]")
        if self.angle is not None and "direction" in self.model_fields_set:
            raise ValueError("give either direction or angle")
        if self.angle == "worst" and self.support:
            raise ValueError(
                "the worst angle is not searched for groups of supports; give an angle"
            )
        if self.coherence is not None and len(self.support) < 2:
            raise ValueError("coherence needs two or more [[excitation.support]] tables")
        return self

    @property
    def upright(self) -> int:
        """The vertical axis, from 1; the third where neither the study nor the model tells."""
        return self.vertical or 3

    @property
    def band(self) -> tuple[float, float]:
        """The band in rad/s."""
        return 2 * math.pi * self.band_hz[0], 2 * math.pi * self.band_hz[1]
