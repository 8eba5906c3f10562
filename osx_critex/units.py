"""A model's force and length units. Time is always seconds; ground motion is always SI."""

from dataclasses import dataclass

from osx_critex.errors import InputError

GRAVITY = 9.80665
"""Standard gravity, m/s²."""

_POUND_FORCE = 0.45359237 * GRAVITY
NEWTONS = {
    "N": 1.0,
    "daN": 10.0,
    "kN": 1e3,
    "MN": 1e6,
    "kgf": GRAVITY,
    "tf": 1e3 * GRAVITY,
    "tonf": 1e3 * GRAVITY,
    "lbf": _POUND_FORCE,
    "lb": _POUND_FORCE,
    "kip": 1e3 * _POUND_FORCE,
}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True)
class Units:
    """A consistent system of units, named by its force and its length.

    >>> Units.parse("kip-in").length
    0.0254
    """

    force_name: str
    length_name: str

    @classmethod
    def parse(cls, text: str) -> "Units":
        """Read ``"force-length"``, such as ``"kN-m"``."""
        force, _, length = (part.strip() for part in text.partition("-"))
        # "KN" is a common spelling, but "mN" is not "MN".
        force = {"KN": "kN", "kn": "kN", "kips": "kip", "Kip": "kip"}.get(force, force)
        if force not in NEWTONS or length not in METRES:
            raise InputError(
                f"units {text!r} are not known. Write force-length, such as 'kN-m', with a force "
                f"of {', '.join(NEWTONS)} and a length of {', '.join(METRES)}."
            )
        return cls(force, length)

    @property
    def force(self) -> float:
        """Newtons in one unit of force."""
        return NEWTONS[self.force_name]

    @property
    def length(self) -> float:
        """Metres in one unit of length."""
        return METRES[self.length_name]

    @property
    def mass(self) -> float:
        """Kilograms in one unit of mass."""
        return self.force / self.length

    def __str__(self) -> str:
        return f"{self.force_name}-{self.length_name}"
