"""Whether a model is linear: only if every part of it is on a list of those known to be."""

from collections.abc import Iterator
from typing import NamedTuple

from osx_critex.fe.journal import Argument, Command, Journal, leading_numbers

_ELASTIC_BEAMS = {"elasticBeamColumn", "elasticBeam", "ElasticTimoshenkoBeam", "ModElasticBeam2d"}
_BEAMS = {
    *_ELASTIC_BEAMS,
    *("dispBeamColumn", "forceBeamColumn", "nonlinearBeamColumn", "elasticForceBeamColumn"),
}
_TRUSSES = {"truss", "Truss", "corotTruss", "CorotTruss"}
_SPRINGS = {"zeroLength", "twoNodeLink"}
_OF_SECTIONS = {
    *("zeroLengthSection", "trussSection", "TrussSection"),
    *("ShellMITC4", "shellMITC4", "ShellMITC9", "ShellDKGQ", "ShellDKGT"),
}
_SOLIDS = {
    *("quad", "stdQuad", "bbarQuad", "enhancedQuad", "SSPquad", "tri31", "Tri31"),
    *("stdBrick", "bbarBrick", "SSPbrick", "FourNodeTetrahedron"),
}
_ELASTIC_SECTIONS = {"Elastic", "ElasticMembranePlateSection", "ElasticPlateSection"}
_FIBRE_SECTIONS = {"Fiber", "fiberSec", "Aggregator", "Uniaxial"}
_NONLINEAR_ELASTIC = {"ElasticPowerFunc", "ElasticBilin", "ElasticMultiLinear", "ENT"}
_MOST_REASONS = 8


class Linearity(NamedTuple):
    """``because`` is empty for a linear model. ``hysteretic`` forces may depend on the past."""

    because: tuple[str, ...]
    hysteretic: bool


class _Finding(NamedTuple):
    command: Command
    what: str
    hysteretic: bool


def linearity(journal: Journal) -> Linearity:
    """Judge the parts that the elements use. An unknown part is nonlinear and hysteretic."""
    parts = _Parts(journal)
    of_elements = (f for element in journal.named("element") for f in parts.element(element))
    first: dict[str, _Finding] = {}
    for finding in (*of_elements, *parts.blocks(), *_other_commands(journal)):
        first.setdefault(finding.what, finding)
    reasons = [f"{what} ({at.place})" if at.file else what for at, what, _ in first.values()]
    if len(reasons) > _MOST_REASONS:
        reasons[_MOST_REASONS:] = [f"and {len(reasons) - _MOST_REASONS} more kinds of part"]
    return Linearity(tuple(reasons), any(finding.hysteretic for finding in first.values()))


def _other_commands(journal: Journal) -> Iterator[_Finding]:
    """Commands that make elements of their own, or change what a material is."""
    for command in journal.named("mesh", "ShallowFoundationGen", "damping"):
        yield _Finding(command, f"what {command.name} makes is not known to be linear", True)
    for command in journal.named("setParameter", "parameter", "addToParameter"):
        if {"Epos", "Eneg", "alpha", "Alpha"} & set(command.args):
            yield _Finding(command, f"{command.name} can make a material nonlinear", False)


class _Parts:
    """The script's definitions by tag. Where an element's tags are not parsed, all are judged."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._defined: dict[str, dict[Argument, list[Command]]] = {}
        for command in journal.named("uniaxialMaterial", "geomTransf"):
            by_tag = self._defined.setdefault(command.name, {})
            by_tag.setdefault(command.args[1], []).append(command)
        self._solids = [
            _Finding(command, f"nDMaterial {command.args[0]} is not known to be linear", True)
            for command in journal.named("nDMaterial")
            if command.args[0] not in ("ElasticIsotropic", "ElasticOrthotropic", "PlateFiber")
        ]
        self._sections = list(self._all_sections())

    def element(self, command: Command) -> Iterator[_Finding]:
        kind, args = command.args[0], command.args
        if kind in _BEAMS:
            yield from self._beam(command)
        elif kind in _TRUSSES:
            if str(kind).lower() != "truss":
                yield _Finding(command, f"element {kind} follows large displacements", False)
            numbers = leading_numbers(args[4:])
            yield from self._materials(numbers[1:2]) if len(numbers) > 1 else self._sections
        elif kind in _SPRINGS and "-mat" in args:
            if "-pDelta" in args:
                yield _Finding(command, f"element {kind} has P-Delta moments", False)
            for flag in ("-mat", "-dampMats"):
                if flag in args:
                    yield from self._materials(leading_numbers(args[args.index(flag) + 1 :]))
        elif kind in _OF_SECTIONS:
            yield from self._sections
        elif kind in _SOLIDS:
            yield from self._solids
        else:
            yield _Finding(command, f"element {kind} is not known to be linear", True)

    def blocks(self) -> Iterator[_Finding]:
        """Of the elements that block2D and block3D make; the first word names their type."""
        for command in self._journal.named("block2D", "block3D"):
            kind = next((arg for arg in command.args if isinstance(arg, str)), "")
            yield from self.element(command._replace(args=(kind,)))

    def _beam(self, command: Command) -> Iterator[_Finding]:
        kind, numbers = command.args[0], leading_numbers(command.args[4:])
        if kind in _ELASTIC_BEAMS:
            tags = numbers[-1:] if len(numbers) in (2, 4, 6, 7, 9) else []
        else:
            tags = numbers[:1] if len(numbers) == 2 else []
        for transformation in self._lookup("geomTransf", tags):
            if (name := transformation.args[0]) != "Linear":
                what = f"geomTransf {name} makes stiffness depend on the forces"
                yield _Finding(transformation, what, name not in ("PDelta", "Corotational"))
        if kind not in _ELASTIC_BEAMS or len(numbers) < 4:  # a section in place of A, E and I
            yield from self._sections
        if "-geomNonlinear" in command.args:
            yield _Finding(command, f"element {kind} is geometrically nonlinear", False)

    def _lookup(self, family: str, tags: list[float]) -> list[Command]:
        by_tag = self._defined.get(family, {})
        known = tags and all(tag in by_tag for tag in tags)
        return [command for tag in (tags if known else by_tag) for command in by_tag[tag]]

    def _materials(self, tags: list[float], within: int = 0) -> Iterator[_Finding]:
        for command in self._lookup("uniaxialMaterial", tags):
            kind, values = command.args[0], leading_numbers(command.args[2:])
            name = f"uniaxialMaterial {kind}"
            if kind == "Elastic":
                if len(values) > 2 and values[2] != values[0]:
                    yield _Finding(command, f"{name} differs in tension and compression", False)
            elif kind == "Viscous":
                if values[1] != 1:
                    yield _Finding(command, f"{name} has an exponent other than 1", False)
            elif kind == "Parallel" and within < 3:
                yield from self._materials(values, within + 1)
            elif kind in _NONLINEAR_ELASTIC:
                yield _Finding(command, f"{name} is nonlinear elastic", False)
            else:
                yield _Finding(command, f"{name} is not known to be linear", True)

    def _all_sections(self) -> Iterator[_Finding]:
        kinds = {command.args[0]: command for command in self._journal.named("section")}
        if kinds.keys() & _FIBRE_SECTIONS:
            yield from self._materials([])
        if "PlateFiber" in kinds:
            yield from self._solids
        for kind, command in kinds.items():
            if kind not in (*_ELASTIC_SECTIONS, *_FIBRE_SECTIONS, "PlateFiber"):
                yield _Finding(command, f"section {kind} is not known to be linear", True)
