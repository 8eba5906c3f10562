"""Make the records in ``data/`` from a release, with the Python that has its checkout installed.

    python record.py names
    python record.py stored
    python record.py store
    python record.py numbers RUNS

RUNS has a result folder MODEL.STUDY for each bundled study; one that is absent is run into it.
"""

import ast
import contextlib
import importlib
import inspect
import json
import re
import shutil
import sys
import tempfile
import textwrap
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
import pandas as pd

import osx_critex
from osx_critex.bundled import MODELS, ROOT

DATA = Path(__file__).parent / "data"

# All that these modules define is public, and all in the modules under these packages.
OPEN_PACKAGES = ("motion", "vibration", "hazard", "reliability")
OPEN_MODULES = (
    *("units", "fe.scripts", "fe.model", "fe.responses", "fe.execution", "fe.transfer"),
    *("critical.worst", "critical.constraints", "critical.peak_index", "critical.stationary"),
    "critical.superposition",
)
# Exported by accident: only their constructors and these members are kept.
ACCIDENTS = {"Bench": ["of"], "Choice": []}
OPERATORS = re.compile("__(call|len|iter|getitem|contains|enter|exit|r?add|r?mul|float)__")

SENTENCES = ("verdict", "warnings", "assumptions", "notes", "nonlinear_because")
LONGEST_LIST = 12

SMALL = {"analysis.bins": 60, "analysis.samples": 50, "excitation.duration": 4.0}
NARROW = SMALL | {"excitation.band_hz": [1.0, 4.0]}
# A bundled study, and the changes that make it small. tests/study/data has a plain critical one.
STORED = {
    "records": ("chimney.records", SMALL),
    "enveloped": ("cubic_frame.study", NARROW | {"model.parameters.gamma": 0.0}),
    "nonlinear": ("cubic_frame.study", NARROW),
    "unconverged": ("cubic_frame.hardening", NARROW | {"budget.analyses": 8}),
    "supports": ("two_support.linear", NARROW),
    "risk": ("chimney.risk", {"analysis.samples": 200, "excitation.duration": 4.0}),
    "hazard": ("site.study", {}),
    "vibration": ("oscillator.study", {"analysis.samples": 20, "excitation.duration": 4.0}),
    "displacement-index": ("shear_frame.study", {"analysis.samples": 100}),
    "stiffness": ("shear_frame.stiffness", {"analysis.samples": 100}),
    "sweep": (
        "shear_frame.period_sweep",
        {
            "sweep.vary": [
                {"key": "model.parameters.period", "values": [0.5, 1.0]},
                {"key": "excitation.preset", "values": ["Tabas", "Manjil"]},
            ]
        },
    ),
}
STORED_ROWS = 8


def signature_of(function, skip=0):
    """The parameters as text, without annotations and with ``...`` for each default."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[skip:]
    except ValueError:  # an exception class with the built-in constructor
        return "*args"
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in parameters
    ]
    return str(inspect.Signature(bare))[1:-1].replace("=Ellipsis", "=...")


def members_of(cls):
    """Each public member: ``None`` for a field or property, or a method's parameters."""
    members = {}
    for base in reversed(cls.__mro__):
        members |= dict.fromkeys(inspect.get_annotations(base))
        with contextlib.suppress(OSError, TypeError):  # no source
            if base.__module__.startswith("osx_critex"):
                for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
                    match node:
                        case ast.Attribute(ast.Name("self"), name, ast.Store()):
                            members[name] = None
        for name, member in vars(base).items():
            if isinstance(member, classmethod | staticmethod):
                members[name] = {"on_class": signature_of(getattr(cls, name))}
            elif inspect.isfunction(inspect.unwrap(member)):
                members[name] = {"on_instance": signature_of(member, skip=1)}
            elif base.__module__.startswith("osx_critex"):
                members[name] = None
    return {n: m for n, m in sorted(members.items()) if n[0] != "_" or OPERATORS.fullmatch(n)}


def described(thing):
    if inspect.isclass(thing) and thing.__module__.startswith("osx_critex"):
        members = members_of(thing)
        kept = ACCIDENTS.get(thing.__name__, members)
        call = {} if getattr(thing, "_is_protocol", False) else {"call": signature_of(thing)}
        return call | {"members": {name: members[name] for name in kept}}
    return {"call": signature_of(thing)} if inspect.isfunction(inspect.unwrap(thing)) else {}


def defined_in(module):
    for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (part.id for part in ast.walk(target) if isinstance(part, ast.Name))


def public_names():
    for source in (ROOT / "osx_critex").rglob("*.py"):
        name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        short = name.removeprefix("osx_critex.")
        is_open = short in OPEN_MODULES or short.partition(".")[0] in OPEN_PACKAGES
        if is_open or re.search(rb"(?m)^__all__", source.read_bytes()):
            module = importlib.import_module(name)
            own = [n for n in defined_in(module) if n[0] != "_"] if is_open else []
            yield from ((name, n) for n in [*getattr(module, "__all__", ()), *own])
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        text = page.read_text(encoding="utf-8")
        yield from re.findall(r"(osx_critex[\w.]*)\.(\w+)\(", text)
        for module, names in re.findall(r"from (osx_critex\S*) import (\([^)]*|.*)", text):
            yield from ((module, name) for name in re.findall(r"\w+", names))


def commands():
    """For each command, its flags and how many values each takes."""
    from typer.main import get_command

    from osx_critex.cli.app import app

    top = get_command(app)
    return {
        name: {"--debug": 0}
        | {
            flag: 0 if option.is_flag else option.nargs
            for option in command.params
            if option.param_type_name == "option"
            for flag in [*option.opts, *option.secondary_opts]
        }
        for name, command in {"": top, **top.commands}.items()
    }


def study_keys(studies):
    """For each kind's schema, every dotted key, and ``key = word`` for every choice."""

    def walk(annotation, path):
        if get_origin(annotation) is Literal:
            yield from (f"{path} = {word}" for word in get_args(annotation))
        for name, field in getattr(annotation, "model_fields", {}).items():
            yield (key := f"{path}.{field.alias or name}".lstrip("."))
            yield from walk(field.annotation, key)
        for part in get_args(annotation):
            yield from walk(part, path)

    return {kind: sorted(set(walk(schema, ""))) for kind, schema in studies.items()}


def study_file():
    from osx_critex.study import kinds

    return study_keys({kind: kinds.find(kind).STUDY for kind in kinds.NAMES})


def record_names():
    names = {
        f"{module}:{name}": described(getattr(importlib.import_module(module), name))
        for module, name in sorted(set(public_names()))
    }
    write(DATA / "names.json", names)
    write(DATA / "commands.json", commands())
    write(DATA / "study-file.json", study_file())


def study_path(name):
    model, study = name.split(".")
    return MODELS / model / f"{study}.toml"


def run_changed(name, changes, out):
    """Run a bundled study with new values for some dotted keys."""
    path = study_path(name)
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    for key, value in changes.items():
        *tables, last = key.split(".")
        table = study
        for part in tables:
            table = table.setdefault(part, {})
        table[last] = value
    with contextlib.chdir(path.parent):
        return osx_critex.run(study, out, workers=1)


def thinned(table):
    if {"time", "omega"} <= set(table):  # a grid must stay one
        for axis in ("time", "omega"):
            values = table[axis].unique()
            table = table[table[axis].isin(values[:: len(values) // 3])]
    return table[:: max(len(table) // STORED_ROWS, 1)] if len(table) > 2 * STORED_ROWS else table


def record_stored():
    """Results without their reports and with long files thinned."""
    shutil.rmtree(DATA / "stored", ignore_errors=True)
    for name, (study, changes) in STORED.items():
        (target := DATA / "stored" / name).mkdir(parents=True)
        with tempfile.TemporaryDirectory() as out:
            run_changed(study, changes, out)
            data = json.loads(Path(out, "result.json").read_bytes())
            write(target / "result.json", data)
            for table in data["contents"]["tables"]:
                text = pd.read_csv(Path(out, f"{table}.csv"), dtype=str, keep_default_na=False)
                thinned(text).to_csv(target / f"{table}.csv", index=False, lineterminator="\n")
            for file in data["contents"]["files"]:
                (target / file).parent.mkdir(exist_ok=True)
                (target / file).write_bytes(Path(out, file).read_bytes().splitlines(True)[0])


def record_store():
    shutil.rmtree(DATA / "store", ignore_errors=True)
    with tempfile.TemporaryDirectory() as out:
        run_changed(*STORED["supports"], out)
        shutil.copytree(Path(out, ".osx-critex"), DATA / "store" / ".osx-critex")
        shutil.copy(Path(out, "result.json"), DATA / "store")


def digest(numbers):
    """A long list in brief. ``ramp`` weighs each size by its place, and so sees their order."""
    values = np.array(numbers, dtype=float)
    finite = values[np.isfinite(values)]
    counts = {"length": len(values), "finite": len(finite)}
    if not len(finite):
        return counts
    ramp = np.average(abs(finite), weights=np.arange(len(finite)) + 1)
    return counts | {"mean": finite.mean(), "min": finite.min(), "max": finite.max(), "ramp": ramp}


def brief(value, longest=LONGEST_LIST):
    """The same with nine digits, and with a digest for each long list of numbers."""
    if isinstance(value, dict):
        return {key: "" if key in SENTENCES else brief(v, longest) for key, v in value.items()}
    if isinstance(value, list):
        if len(value) > longest and all(isinstance(item, int | float | None) for item in value):
            return brief(digest(value))
        return [brief(item, longest) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if np.isfinite(value) else None
    return value


def numbers_in(folder):
    """A result folder in brief, read without the package. A sweep keeps all its rows."""
    data = json.loads(Path(folder, "result.json").read_bytes())
    contents = data.pop("contents")
    tables = {}
    for name in contents["tables"]:
        table = pd.read_csv(Path(folder, f"{name}.csv"), keep_default_na=False, na_values=[""])
        longest = len(table) if name == "sweep" else LONGEST_LIST
        tables[name] = brief(table.to_dict("list"), longest)
    for key in ("versions", "hashes"):
        data["provenance"][key] = dict.fromkeys(data["provenance"][key], "")
    return brief(data) | {"files": dict.fromkeys(contents["files"], ""), "tables": tables}


def record_numbers(runs):
    for path in sorted(MODELS.glob("*/*.toml")):
        folder = Path(runs, f"{path.parent.name}.{path.stem}")
        if not (folder / "result.json").exists():
            osx_critex.run(path, folder)
        write(DATA / "numbers" / f"{folder.name}.json", numbers_in(folder))


def write(path, record):
    """JSON with a line for each top-level key."""
    lines = (
        json.dumps({key: value}, ensure_ascii=False, separators=(",", ":"))[1:-1]
        for key, value in record.items()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read(path):
    return json.loads((DATA / path).read_bytes())


if __name__ == "__main__":
    steps = {
        "names": record_names,
        "stored": record_stored,
        "store": record_store,
        "numbers": record_numbers,
    }
    if len(sys.argv) < 2 or sys.argv[1] not in steps:
        sys.exit(__doc__)
    steps[sys.argv[1]](*sys.argv[2:])
