"""Rewrite the commands of Tcl OpenSees, old syntax included, as OpenSeesPy takes them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from osx_critex.fe.journal import Argument

Words = list[Argument]

IGNORED = (
    *("print", "prp", "vup", "vpn", "vrp", "viewWindow", "plane", "projection", "port", "fill"),
    *("display", "video", "reliability", "algorithmRecorder"),
)
"""Tcl commands that only print or draw."""

_INTEGER = re.compile(r"[+-]?(0|[1-9]\d*)")
_OCTAL = re.compile(r"[+-]?0[0-7]+")
_REAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FILE_FLAGS = {"-file", "-filePath", "-fileTime", "-fileCSV", "-xml", "-binary"}
_SERIES_FLAGS = {"-accel", "-acceleration", "-vel", "-velocity", "-disp", "-displacement"}
_FIRST_OWN_TAG = 1_800_000_000  # for series and rules that the old syntax leaves unnumbered
_OLD_TORSION = 1e10
_ALIASES: dict[str, dict[Argument, str]] = {
    "element": {
        "elasticBeam": "elasticBeamColumn",
        "nonlinearBeamColumn": "forceBeamColumn",
        "brick": "stdBrick",
        "ZeroLength": "zeroLength",
    },
    "section": {
        "fiberSec": "Fiber",
        "fiberSecThermal": "FiberThermal",
        "Iso2spring": "Isolator2spring",
    },
    "geomTransf": {"LinearWithPDelta": "PDelta"},
    "nDMaterial": {"ElasticIsotropic3D": "ElasticIsotropic"},
    "patch": {"quadr": "quad"},
    "pattern": {"MultiSupport": "MultipleSupport", "MultipleSupportExcitation": "MultipleSupport"},
    "rigidLink": {"-bar": "bar", "-beam": "beam"},
    "setParameter": {"-value": "-val"},
    "system": {"Mumps": "UmfPack", "SparseGEN": "SparseGeneral"},
    "numberer": {"ParallelRCM": "RCM", "ParallelPlain": "Plain"},
    "timeSeries": {"Series": "Path", "Sine": "Trig"},
}
_INTEGRATED_BEAMS = re.compile(r"(force|disp|elasticForce|timoshenko|mixed)BeamColumn\w*")
_HINGE_RULES = {"": "HingeRadau", "1": "HingeMidpoint", "2": "HingeRadauTwo", "3": "HingeRadau",
                "4": "HingeEndpoint"}  # fmt: skip
_DAMPED_INTEGRATORS = {"Newmark": 2, "Newmark1": 2, "HHT": 1}  # and their own arguments


def typed(word: str) -> Argument:
    """A Tcl word as a number, if Tcl would read it as one."""
    if _INTEGER.fullmatch(word):
        return int(word)
    if _OCTAL.fullmatch(word):
        return int(word, 8)
    return float(word) if _REAL.fullmatch(word) else word


def _flattened(words: Sequence[str]) -> Words:
    """Lists, such as a series' values or a block's corners, become separate arguments."""
    flat: Words = []
    for word in words:
        if flat and flat[-1] in _FILE_FLAGS:
            flat.append(word)
        else:
            flat += map(typed, word.replace("{", " ").replace("}", " ").split())
    return flat


def _up_to_options(words: Words) -> int:
    flags = (i for i, word in enumerate(words) if isinstance(word, str) and word.startswith("-"))
    return next(flags, len(words))


class Translator:
    """Turns one Tcl command into the OpenSeesPy calls that do the same.

    ``call`` makes one of them, ``split`` reads a Tcl list, and ``warn`` notes an assumption.
    """

    def __init__(
        self,
        call: Callable[..., Any],
        split: Callable[[str], Sequence[str]],
        warn: Callable[[str], None],
    ) -> None:
        self._call, self._split, self._warn = call, split, warn
        self._own: dict[tuple[Argument, ...], int] = {}
        self._dimensions = self._dofs = 0
        self._constant_loads: list[Words] = []

    @staticmethod
    def body(name: str, words: list[str]) -> str | None:
        """Take off the body in braces that ends a section or a pattern."""
        if name == "section":
            first = 2 if words and "fiber" in words[0].lower() and "Plate" not in words[0] else 0
        elif name == "pattern":
            first = 3 if words[:1] == ["Plain"] else 2 if "Multi" in "".join(words[:1]) else 0
        else:
            return None
        if not first or len(words) <= first or words[-1].startswith("-"):
            return None
        return words.pop() if isinstance(typed(words[-1]), str) else None

    def run(self, name: str, words: list[str]) -> Any:
        """Do what the Tcl command does, and return its result."""
        if name in ("pattern", "groundMotion"):
            words = self._with_numbered_series(name, words)
        args = _flattened(words)
        if name == "load" and "-const" in args:
            return self._constant_loads.append(self._one_value_a_dof(args[: args.index("-const")]))
        if name not in ("load", "eleLoad", "sp"):
            self.finish_pattern()
        if args and name in _ALIASES:
            args[0] = _ALIASES[name].get(args[0], args[0])
        if args and (rewrite := getattr(self, f"_rewrite_{name}", None)):
            args = rewrite(args)
        if name == "wipe":
            self._own.clear()
        return self._call(name, *args)

    def finish_pattern(self) -> None:
        """Loads marked ``-const`` ignore their pattern's series, so they get one of their own."""
        loads, self._constant_loads = self._constant_loads, []
        if loads:
            series = self._numbered("timeSeries", "Constant")
            self._own["pattern", len(self._own)] = tag = _FIRST_OWN_TAG + len(self._own)
            self._call("pattern", "Plain", tag, series)
            for load in loads:
                self._call("load", *load)

    def _numbered(self, command: str, kind: Argument, *args: Argument) -> int:
        """The tag of an object of ours, which is defined on first use."""
        key = (command, kind, *args)
        if key not in self._own:
            tag = _FIRST_OWN_TAG + len(self._own)
            self._call(command, kind, tag, *args)
            self._own[key] = tag
        return self._own[key]

    def _with_numbered_series(self, name: str, words: list[str]) -> list[str]:
        """A series may be spelt out where its tag would stand: ``"Series -dt 0.01 ..."``."""
        numbered = list(words)
        for index, word in enumerate(words):
            in_plain = name == "pattern" and words[0] == "Plain" and index == 2
            if (in_plain or words[index - 1] in _SERIES_FLAGS) and isinstance(typed(word), str):
                kind, *args = _flattened(self._split(word.replace("\\", "/"))) or ["Linear"]
                if isinstance(kind, str):
                    kind = _ALIASES["timeSeries"].get(kind, kind)
                    numbered[index] = str(self._numbered("timeSeries", kind, *args))
        return numbered

    def _rewrite_model(self, args: Words) -> Words:
        flags = [str(word).lower() for word in args]
        bare = [word for word in args[1:] if isinstance(word, int)]
        if not bare:
            return args
        self._dimensions = int(args[flags.index("-ndm") + 1]) if "-ndm" in flags else bare[0]
        if "-ndf" in flags:
            self._dofs = int(args[flags.index("-ndf") + 1])
        else:
            self._dofs = bare[1] if bare[1:] else self._dimensions * (self._dimensions + 1) // 2
        return ["basic", "-ndm", self._dimensions, "-ndf", self._dofs]

    def _one_value_a_dof(self, args: Words) -> Words:
        """Tcl ignores values beyond a node's degrees of freedom, where Python ignores the load."""
        end = _up_to_options(args)
        if end - 1 <= self._dofs:
            return args
        dofs = len(self._call("nodeDisp", args[0]))
        return args[: min(end, dofs + 1)] + args[end:]

    _rewrite_mass = _one_value_a_dof

    def _rewrite_fix(self, args: Words) -> Words:
        """Tcl lets a degree of freedom be fixed twice."""
        node, *flags = self._one_value_a_dof(args)
        fixed = self._call("getFixedDOFs", node)
        return [node, *(0 if dof in fixed else flag for dof, flag in enumerate(flags, 1))]

    def _rewrite_load(self, args: Words) -> Words:
        if options := args[_up_to_options(args) :]:
            remedy = "Put the load in the body of a pattern of its own"
            raise ValueError(f"load with {options[0]} is not supported. {remedy}")
        return self._one_value_a_dof(args)

    def _rewrite_pattern(self, args: Words) -> Words:
        return ["-fact" if word == "-factor" else word for word in args]

    def _rewrite_nodeCoord(self, args: Words) -> Words:
        return [args[0], *({"x": 1, "y": 2, "z": 3}.get(str(w).lower(), w) for w in args[1:])]

    def _rewrite_section(self, args: Words) -> Words:
        if args[0] == "Fiber" and self._dimensions == 3 and not {"-GJ", "-torsion"} & set(args):
            self._warn(
                f"A 3-D fibre section has no -GJ, which OpenSees now requires. It was given "
                f"GJ = {_OLD_TORSION:g}; state the true value if torsion matters."
            )
            return [*args, "-GJ", _OLD_TORSION]
        return args

    def _rewrite_integrator(self, args: Words) -> Words:
        """Before ``rayleigh`` existed, its four factors followed the integrator's own."""
        own = _DAMPED_INTEGRATORS.get(str(args[0]), -1)
        if own < 0 or len(args) != own + 5 or _up_to_options(args) < len(args):
            return args
        if any(args[own + 1 :]):
            self._call("rayleigh", *args[own + 1 :])
        return args[: own + 1]

    def _rewrite_system(self, args: Words) -> Words:
        return args[:1] if args[0] == "UmfPack" else args

    def _rewrite_element(self, args: Words) -> Words:
        kind = str(args[0])
        if kind.startswith("beamWithHinges"):
            return self._beam_with_hinges(args)
        return self._integrated_beam(args) if _INTEGRATED_BEAMS.fullmatch(kind) else args

    def _integrated_beam(self, args: Words) -> Words:
        """Each old way to give a beam its sections becomes a ``beamIntegration``."""
        head, rest = args[:4], args[4:]
        if len(rest) < 2:
            return args
        if rest[1] == "-sections":
            count = int(rest[0])
            points: Words = [count, *rest[2 : count + 2]] if count > 1 else [rest[2], count]
            transformation, *options = rest[count + 2 :]
        elif _up_to_options(rest) == 2:
            return args  # a transformation and a beamIntegration already
        elif isinstance(rest[1], str):
            end = _up_to_options(rest)
            return [*head, rest[0], self._numbered("beamIntegration", *rest[1:end]), *rest[end:]]
        else:
            count_word, section, transformation, *options = rest
            points = [section, count_word]
        rule: Argument = "Legendre" if str(head[0]).startswith("disp") else "Lobatto"
        if "-integration" in options:
            at = options.index("-integration")
            rule, options = options[at + 1], options[:at] + options[at + 2 :]
        return [*head, transformation, self._numbered("beamIntegration", rule, *points), *options]

    def _beam_with_hinges(self, args: Words) -> Words:
        """An elastic interior between two hinges is a force-based beam with a hinge rule."""
        if "-constHinge" in args:
            raise ValueError("beamWithHinges with -constHinge is not supported. Use an Aggregator")
        end = 8 + (3 if self._dimensions == 2 else 6)
        interior = self._numbered("section", "Elastic", *args[8:end])
        kind = _HINGE_RULES[str(args[0]).removeprefix("beamWithHinges")]
        rule = self._numbered("beamIntegration", kind, *args[4:8], interior)
        return ["forceBeamColumn", *args[1:4], args[end], rule, *args[end + 1 :]]
