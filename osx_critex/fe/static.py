"""Lateral stiffness and first period, for many variants of a model at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from osx_critex.arrays import Array
from osx_critex.errors import AnalysisError, InputError
from osx_critex.fe.engine import explained, replay
from osx_critex.fe.execution import Executor, Lost
from osx_critex.fe.journal import Journal
from osx_critex.fe.layout import as_list
from osx_critex.fe.model import Model
from osx_critex.fe.probing import FREE_TAG
from osx_critex.fe.restraints import is_chained, masters_of
from osx_critex.fe.structure import measure_structure
from osx_critex.fe.systems import LAPACK_LIMIT
from osx_critex.units import Units

_COMMANDS_A_TASK = 5000


@dataclass(frozen=True, eq=False)
class Lateral:
    """For each journal: force over displacement in its units, and the first period (s).

    Both are of the tangent in the starting state. A model with no mass has a period of NaN. One
    that cannot stand has NaN for both, and says why in ``reasons``, which is "" for the others.
    """

    stiffness: Array
    period: Array
    reasons: tuple[str, ...]


class _Unstable(InputError):
    """This variant of the model cannot stand, though others may."""


class _Task(NamedTuple):
    journals: tuple[Journal, ...]
    node: int
    dof: int


def lateral_properties(
    executor: Executor, journals: Sequence[Journal], node: int, dof: int, label: str = ""
) -> Lateral:
    """Push each model at ``node`` along ``dof`` (from 1), and find its first mode."""
    if not journals:
        return Lateral(np.zeros(0), np.zeros(0), ())
    size = max(_COMMANDS_A_TASK // max(len(journals[0].commands), 1), 1)
    tasks = [_Task(tuple(journals[i : i + size]), node, dof) for i in range(0, len(journals), size)]
    rows: list[tuple[float, float, str]] = []
    for answer in executor.map(_properties, tasks, label=label):
        if isinstance(answer, Lost):
            raise AnalysisError(
                f"a static analysis of {journals[0].name} was lost: {answer.reason}."
            )
        rows += answer
    stiffness, period, reasons = zip(*rows, strict=True)
    return Lateral(np.array(stiffness), np.array(period), reasons)


def _properties(task: _Task) -> list[tuple[float, float, str]]:
    rows = []
    with explained("pushing the model"):
        for journal in task.journals:
            try:
                rows.append((*_push(journal, task.node, task.dof), ""))
            except _Unstable as reason:
                rows.append((math.nan, math.nan, str(reason)))
    return rows


def _push(journal: Journal, node: int, dof: int) -> tuple[float, float]:
    try:
        ops = replay(journal)
    except InputError as error:
        raise _Unstable(str(error)) from None
    if node not in as_list(ops.getNodeTags()) or not 1 <= dof <= len(ops.nodeDisp(node)):
        raise InputError(f"{journal.name} has no node {node} with a dof {dof} to push on.")
    if is_chained(masters_of(ops)):
        return _from_matrices(journal, node, dof)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")
    ops.timeSeries("Linear", FREE_TAG)
    ops.pattern("Plain", FREE_TAG, FREE_TAG)
    ops.load(node, *(float(i == dof) for i in range(1, len(ops.nodeDisp(node)) + 1)))
    period = _first_period(ops, journal)
    return 1 / _flexibility(ops, journal, node, dof), period


def _from_matrices(journal: Journal, node: int, dof: int) -> tuple[float, float]:
    """Slower, but right for the chains of ties that OpenSees' exact handlers are not."""
    structure = measure_structure(Model(journal, Units.parse("N-m")))  # only damping needs units
    place = structure.layout.places[node][dof - 1]
    load = structure.restraints.from_free[[place]].toarray()[0]
    if not load.any():
        raise _fixed(journal, node, dof)
    try:
        flexibility = load @ structure.factor.solve(load)
    except InputError:
        raise _mechanism(journal) from None
    lag = structure.modes(1).lag[0] if structure.free_mass.count_nonzero() else math.nan
    return float(1 / flexibility), float(2 * math.pi * lag)


def _first_period(ops: Any, journal: Journal) -> float:
    ops.initialize()
    try:
        solver = "-fullGenLapack" if ops.systemSize() <= LAPACK_LIMIT else "-genBandArpack"
        (square,) = as_list(ops.eigen(solver, 1))
    except ops.OpenSeesError:
        return math.nan
    if not abs(square) < 1e20:  # no mass
        return math.nan
    if square <= 0:
        raise _mechanism(journal)
    return 2 * math.pi / math.sqrt(square)


def _flexibility(ops: Any, journal: Journal, node: int, dof: int) -> float:
    """The displacement under a unit load, by one solution with the tangent."""
    start = ops.nodeDisp(node, dof)
    ops.integrator("LoadControl", 1.0)
    failed = ops.analyze(1)
    moved = ops.nodeDisp(node, dof) - start
    if not failed and moved == 0:
        raise _fixed(journal, node, dof)
    if failed or not moved > 0:
        raise _mechanism(journal)
    return float(moved)


def _fixed(journal: Journal, node: int, dof: int) -> InputError:
    return InputError(f"{journal.name}: node {node}, dof {dof} is fixed. Push on one that moves.")


def _mechanism(journal: Journal) -> _Unstable:
    return _Unstable(
        f"{journal.name}: the model is a mechanism, buckles under its loads or has a negative "
        "property. Check its supports and the range of its parameters."
    )
