"""The ``envelope`` of ``[excitation]``."""

from typing import Literal, Self

from pydantic import Field, model_validator

from osx_critex.motion.envelopes import Boxcar, Envelope, Exponential, Iyengar, Jennings
from osx_critex.study.schema.base import Table
from osx_critex.study.schema.variants import require_keys

_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "exponential": ({"decay", "rise"}, {"amplitude"}),
    "shinozuka-sato": ({"decay", "rise"}, {"amplitude"}),
    "iyengar": ({"slope", "decay"}, {"start", "power"}),
    "jennings": ({"t1", "t2", "t3", "end", "decay"}, {"power", "floor", "amplitude"}),
    "boxcar": (set(), {"end", "amplitude"}),
}


class EnvelopeTable(Table):
    """The function of time e(t) that multiplies the stationary ground motion."""

    kind: Literal["exponential", "shinozuka-sato", "iyengar", "jennings", "boxcar"] = Field(
        description="`exponential` (or `shinozuka-sato`): amplitude (exp(−decay t) − "
        "exp(−rise t)). `iyengar`: (start + slope t) exp(−decay t^power). `jennings`: a rise, a "
        "plateau, a decay and a tail. `boxcar`: full strength from the first instant."
    )
    amplitude: float | None = Field(
        None, gt=0, description="The factor in front; if absent, that which makes the peak one."
    )
    decay: float | None = Field(None, ge=0, description="The rate of decay, 1/s (1/s^power).")
    rise: float | None = Field(None, gt=0, description="The rate of rise, above `decay`, 1/s.")
    start: float | None = Field(None, ge=0, description="Iyengar's value at t = 0; 0 if absent.")
    slope: float | None = Field(None, ge=0, description="Iyengar's factor on t, 1/s.")
    power: float | None = Field(
        None,
        gt=0,
        description="Iyengar's exponent, 1 (if absent) or 2; that of Jennings' rise, 2 if absent.",
    )
    type: Literal["A", "B", "C", "D"] | None = Field(
        None,
        description="Jennings' earthquake, in place of his parameters: A (magnitude 8 or more, "
        "120 s), B (6 to 8, 50 s), C (5.5 to 6, 12 s) or D (4.5 to 5.5, 10 s).",
    )
    t1: float | None = Field(None, gt=0, description="The end of Jennings' rise, s.")
    t2: float | None = Field(None, gt=0, description="The end of his plateau, s.")
    t3: float | None = Field(None, gt=0, description="The end of his exponential decay, s.")
    end: float | None = Field(None, gt=0, description="When the shaking stops, s.")
    floor: float | None = Field(
        None, ge=0, description="Jennings' last value over his plateau's; 0.05 if absent."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind != "jennings":
            require_keys(self, f"kind {self.kind!r}", *_KEYS[self.kind])
        elif self.type is None:
            require_keys(self, "kind 'jennings' without a type (A, B, C or D)", *_KEYS[self.kind])
        else:
            require_keys(self, "kind 'jennings' with a type", {"type"}, {"amplitude"})
        self.build()
        return self

    def build(self) -> Envelope:
        """The envelope itself."""
        given = self.model_dump(exclude_none=True, exclude={"kind", "type"})
        if self.kind == "jennings":
            return Jennings.of_type(self.type, **given) if self.type else Jennings(**given)
        if self.kind == "iyengar":
            return Iyengar(**{"start": 0.0, **given})
        if self.kind == "boxcar":
            return Boxcar(**given)
        return Exponential(**given) if self.amplitude else Exponential.of_unit_peak(**given)
