"""The ``[excitation]`` table."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.inputs.base import Table
from osx_critex.inputs.envelope import AnyEnvelope
from osx_critex.inputs.records import RecordEntry
from osx_critex.inputs.spectrum import AnySpectrum
from osx_critex.inputs.supports import Coherence, Support
from osx_critex.motion.spectrum import REFERENCE_PSD

ConstraintName = Literal["energy", "zero_crossing_rate", "entropy_rate", "peak_psd"]


class Excitation(Table):
    """What is known of the ground motion. Always SI; spectra are one-sided and per rad/s."""

    direction: int = Field(default=1, ge=1, le=3)
    """The global axis along which it acts."""
    angle: float | Literal["worst"] | None = None
    """In place of `direction`: degrees from the first horizontal axis towards the second, or
    "worst" to search for it."""
    vertical: int | None = Field(default=None, ge=1, le=3)
    """With `angle`, the upright axis of a 3-D model; inferred if absent."""
    band_hz: tuple[float, float] = (0.0, 25.0)
    """The spectrum is zero outside these frequencies, Hz."""
    duration: float = Field(gt=0, le=3600)
    """How long the response is observed, s."""
    energy: float | None = Field(default=None, gt=0)
    """The variance of the stationary part, m²/s⁴."""
    zero_crossing_rate: float | None = Field(default=None, gt=0)
    """Upward zero crossings of the stationary part, 1/s."""
    entropy_rate: float | None = Field(default=None, ge=0)
    """The least rise in entropy rate over the reference noise. Without it or `peak_psd`, the
    critical spectrum is one or two pure tones."""
    reference_psd: float = Field(default=REFERENCE_PSD, gt=0)
    """The white noise that entropy is measured from, m²/s³."""
    peak_psd: float | None = Field(default=None, gt=0)
    """Takewaki's cap on the spectrum, m²/s³."""
    preset: str | None = None
    """`energy` and `peak_psd` of a named earthquake, where not given: tabas, manjil, bam or
    zanjiran."""
    records: tuple[RecordEntry, ...] = ()
    """Accelerograms: file patterns, or tables for files that need options."""
    estimate: tuple[ConstraintName, ...] = ("energy", "zero_crossing_rate", "entropy_rate")
    """The constraints that `records` supply, where not given; also `peak_psd`."""
    envelope: AnyEnvelope | None = None
    """With one, the structure starts from rest. Without, the response is the steady state."""
    spectrum: AnySpectrum | None = None
    """A given spectrum, for the kinds that search for none."""
    support: tuple[Support, ...] = ()
    """Groups of support nodes that move differently."""
    coherence: Coherence | None = None
    """Bounds on how the groups of supports move together."""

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
        if len(self.support) > 1 and self.band_hz[0] <= 0:
            raise ValueError(
                "band_hz starts at 0, where supports that move differently drift apart without "
                "bound. Start it at the lowest frequency that matters, as in [0.5, 25.0]"
            )
        nodes = [node for group in self.support for node in set(group.nodes)]
        if len(set(nodes)) < len(nodes):
            raise ValueError(f"node {max(nodes, key=nodes.count)} is in two groups of supports")
        if self.coherence is not None and len(self.support) < 2:
            raise ValueError("coherence needs two or more [[excitation.support]] tables")
        return self

    @property
    def band(self) -> tuple[float, float]:
        """The band in rad/s."""
        return 2 * math.pi * self.band_hz[0], 2 * math.pi * self.band_hz[1]
