"""The quantities that can be asked of a model."""

from dataclasses import dataclass
from typing import Literal

from osx_critex.errors import InputError
from osx_critex.units import Units

Kind = Literal["displacement", "drift", "acceleration", "base-shear", "element"]

_NEEDS = {
    "displacement": ("node", "dof"),
    "drift": ("nodes", "dof"),
    "acceleration": ("node", "dof"),
    "base-shear": (),
    "element": ("element", "component"),
}


@dataclass(frozen=True)
class Response:
    """One scalar response, in the model's units, with its static part.

    - ``displacement``: of ``node`` along ``dof``, relative to the ground. With several groups of
      supports, the ground is that under the first group.
    - ``drift``: the displacement of ``nodes[1]`` less that of ``nodes[0]``.
    - ``acceleration``: of ``node`` along ``dof``, absolute.
    - ``base-shear``: the force that the structure puts on its supports, along ``dof`` or else
      along the first input. Dashpots and the inertia of mass at the supports count; Rayleigh and
      modal damping forces do not.
    - ``element``: value number ``component`` (from 1) of ``eleResponse(element, *query)``. A
      force is that of the element's deformation, without the inertia of its own mass.
    """

    name: str
    kind: Kind
    node: int | None = None
    nodes: tuple[int, int] | None = None
    dof: int | None = None
    element: int | None = None
    query: tuple[str | int, ...] = ("force",)
    component: int | None = None

    def __post_init__(self) -> None:
        if self.kind not in _NEEDS:
            raise InputError(f"response {self.name!r}: kind must be one of {', '.join(_NEEDS)}.")
        if missing := [key for key in _NEEDS[self.kind] if getattr(self, key) is None]:
            raise InputError(f"response {self.name!r} needs {' and '.join(missing)}.")
        # Workers keep what they know of a response under its hash.
        object.__setattr__(self, "query", tuple(self.query))
        if self.nodes is not None:
            object.__setattr__(self, "nodes", tuple(self.nodes))

    def unit(self, units: Units, dimensions: int | None = None) -> str:
        """The unit's name. A third dof turns in a model of two ``dimensions``, but not of three.

        >>> Response("roof", "acceleration", node=3, dof=1).unit(Units.parse("kip-in"))
        'in/s²'
        """
        force, length = units.force_name, units.length_name
        if self.kind == "base-shear":
            return force
        if self.kind == "element":
            return self._element_unit(units)
        dof = self.dof or 1
        if dof == 3 and dimensions is None:
            length = f"{length} or rad"
        elif dof > (dimensions or 3):
            length = "rad"
        return f"{length}/s²" if self.kind == "acceleration" else length

    def _element_unit(self, units: Units) -> str:
        """OpenSees does not say what a query returns, so only the plain cases are named."""
        words = [str(word).lower() for word in self.query]
        if len(words) == 1 and "force" in words[0]:
            sure = 2 if words[0].startswith(("force", "global", "local")) else 1
            if words[0].startswith("basic") or (self.component or 1) > sure:
                return f"{units.force_name} or {units.force_name}·{units.length_name}"
            return units.force_name
        return f"{units} units"
