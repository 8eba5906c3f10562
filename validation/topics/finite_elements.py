"""The bundled frame and chimney in OpenSees, against their closed forms."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from osx_critex.bundled import MODELS
from osx_critex.fe.description import describe
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.model import Input, Model
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.fe.static import lateral_properties
from osx_critex.fe.transfer import transfer_function
from osx_critex.fe.transient import GroundMotion, run_transients
from osx_critex.units import Units

from ..rows import Row

X = [Input.along(1)]
BAND = 2 * math.pi * 25
PAPER = "Abbas and Manohar 2005, part 1"

HEIGHT, DENSITY, MODULUS = 46.0, 2500.0, 2e10
AREA, INERTIA = math.pi / 4 * (3.8**2 - 3.3**2), math.pi / 64 * (3.8**4 - 3.3**4)
BENDING_RATE = math.sqrt(MODULUS * INERTIA / (DENSITY * AREA)) / HEIGHT**2

TOWER = """
import openseespy.opensees as ops

newton = 1.0
metre = 1.0
nodal = 0.0  # the share of the mass that is at the nodes
mass = 7000.0 * newton / metre**2
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
for i in range(11):
    lump = nodal * mass * 4.6 * metre / (2 if i in (0, 10) else 1)
    ops.node(i, 0.0, 4.6 * i * metre, "-mass", lump, lump, 0.0)
ops.fix(0, 1, 1, 1)
section = (2.8 * metre**2, 2e10 * newton / metre**2, 4.4 * metre**4)
for i in range(10):
    ops.element("elasticBeamColumn", i, i, i + 1, *section, 1, "-mass", (1 - nodal) * mass)
"""


class Case(NamedTuple):
    """A response, its exact H(ω), and the resonance at which a transient analysis shakes it."""

    name: str
    model: Model
    response: Response
    exact: Callable[[float], complex]
    omega: float
    ratio: float


def rows(full: bool) -> Iterator[Row]:
    with open_executor(workers=1) as executor:
        yield from _frequencies(executor)
        for case in _cases():
            yield from _frequency_response(executor, case)
            yield from _steady_state(executor, case, (25, 50, 100) if full else (25, 50))
        yield from _chimney_at_rest(executor)
        yield from _same_structure(executor)


@cache
def _bundled(name: str, frequency_hz: float | None = None) -> Model:
    parameters = {"frequency_hz": frequency_hz} if frequency_hz else {}
    source = ModelSource(MODELS / name / f"{name}.py", parameters=parameters)
    return Model(load(source), Units.parse("N-m"))


@cache
def _root(mode: int) -> float:
    """Of a cantilever's frequency equation, cos x cosh x = -1."""
    return brentq(lambda x: math.cos(x) + 1 / math.cosh(x), (mode - 1) * math.pi, mode * math.pi)


def _chimney_tip(omega: float) -> complex:
    """The Euler-Bernoulli cantilever's modal series.

    The script gives 5% damping to ten modes, of which six are of bending and four are axial.
    """
    total = 0j
    for mode in range(1, 41):
        x = _root(mode)
        share = 4 * (-1) ** (mode + 1) * (math.sinh(x) - math.sin(x)) / (math.cosh(x) + math.cos(x))
        natural = x**2 * BENDING_RATE
        total -= share / x / (natural**2 - omega**2 + 0.1j * (mode <= 6) * natural * omega)
    return total


def _frame_sway(omega: float) -> complex:
    natural = 2 * math.pi * 2.07
    return -1 / (natural**2 - omega**2 + 0.06j * natural * omega)


def _cases() -> Iterator[Case]:
    sway = Response("sway", "displacement", node=3, dof=1)
    yield Case("frame", _bundled("portal_frame"), sway, _frame_sway, 2 * math.pi * 2.07, 0.03)
    tip = Response("tip", "displacement", node=21, dof=1)
    yield Case(
        "chimney", _bundled("chimney"), tip, _chimney_tip, _root(1) ** 2 * BENDING_RATE, 0.05
    )


def _frequencies(executor: Executor) -> Iterator[Row]:
    frames = [_bundled("portal_frame"), _bundled("portal_frame", 2.94)]
    for hertz, frame in zip((2.07, 2.94), frames, strict=True):
        ours = 1 / describe(executor, frame).periods[0]
        yield Row(f"frame of {hertz} Hz: frequency, Hz", PAPER, hertz, ours, 1e-3)
    stiffness = lateral_properties(executor, [frames[0].journal], 3, 1).stiffness[0]
    exact = 24 * 2.1e11 * 1.5338e-5 / 5.49**3
    yield Row("frame: lateral stiffness, N/m", "24 EI / h³", exact, stiffness, 1e-3)

    hertz_found = 1 / np.array(describe(executor, _bundled("chimney")).periods)
    for mode, ours in enumerate(hertz_found[[0, 1, 3, 4]], 1):
        exact = _root(mode) ** 2 * BENDING_RATE / (2 * math.pi)
        yield Row(f"chimney: bending mode {mode}, Hz", "Euler-Bernoulli", exact, ours, 1e-4)
    exact = math.sqrt(MODULUS / DENSITY) / (4 * HEIGHT)
    yield Row("chimney: axial mode, Hz", "a quarter wave", exact, hertz_found[2], 5e-4)


def _frequency_response(executor: Executor, case: Case) -> Iterator[Row]:
    omega = np.linspace(0, BAND, 801)
    exact = np.array([case.exact(w) for w in omega])
    ours = transfer_function(executor, case.model, X, [case.response], BAND).at(omega)[0, 0]
    error = float(np.abs(ours / exact - 1).max())
    quantity = f"{case.name}: largest relative error of H(ω), 0 to 25 Hz"
    yield Row(quantity, "closed form", 0.0, error, 1e-3, absolute=True)


def _steady_state(executor: Executor, case: Case, steps_a_cycle: tuple[int, ...]) -> Iterator[Row]:
    """Shake at resonance until the start has died away, and read the last cycle."""
    cycles = math.ceil(10 / (2 * math.pi * case.ratio))
    exact, gains = case.exact(case.omega), []
    for steps in steps_a_cycle:
        phase = 2 * math.pi * np.arange(cycles * steps + 1) / steps
        motion = GroundMotion(2 * math.pi / case.omega / steps, np.sin(phase))
        (history,) = run_transients(executor, case.model, X, [case.response], [motion])
        gains.append(2j * np.mean(history.values[0, -steps:] * np.exp(-1j * phase[-steps:])))
    quantity = f"{case.name}: steady amplitude at resonance, {steps_a_cycle[-1]} steps a cycle, s²"
    yield Row(quantity, "closed-form H(ω)", abs(exact), float(abs(gains[-1])), 5e-3)
    errors = np.abs(np.array(gains) - exact)
    for steps, order in zip(steps_a_cycle[1:], np.log2(errors[:-1] / errors[1:]), strict=True):
        quantity = f"{case.name}: order of convergence, {steps // 2} to {steps} steps a cycle"
        yield Row(quantity, "Newmark's method", 2.0, order, 0.05, absolute=True)


def _chimney_at_rest(executor: Executor) -> Iterator[Row]:
    """A ground acceleration of 1 m/s², reached slowly and held."""
    responses = [
        Response("tip displacement, m", "displacement", node=21, dof=1),
        Response("base shear, N", "base-shear"),
        Response("base moment, N·m", "element", element=1, component=3),
    ]
    motion = GroundMotion(0.1, np.sin(np.minimum(np.arange(401) / 200, 1) * math.pi / 2) ** 2)
    (history,) = run_transients(executor, _bundled("chimney"), X, responses, [motion])
    load = DENSITY * AREA
    exact = {
        "m a L⁴ / 8 EI": load * HEIGHT**4 / (8 * MODULUS * INERTIA),
        "m a L": load * HEIGHT,
        "m a L² / 2": load * HEIGHT**2 / 2,
    }
    for response, ours, source in zip(responses, history.values[:, -1], exact, strict=True):
        quantity = f"chimney under a steady 1 m/s²: {response.name}"
        yield Row(quantity, source, exact[source], abs(ours), 1e-3)


def _same_structure(executor: Executor) -> Iterator[Row]:
    """One tower written three ways, under one random motion; peaks in N and m."""
    responses = [Response("tip", "displacement", node=10, dof=1), Response("shear", "base-shear")]
    motion = GroundMotion(0.01, np.random.default_rng(1).standard_normal(300))
    peaks = []
    with TemporaryDirectory() as folder:
        script = Path(folder, "tower.py")
        script.write_text(TOWER, encoding="utf-8")
        for nodal, name in ((0.0, "N-m"), (1.0, "N-m"), (0.0, "kip-in")):
            units = Units.parse(name)
            parameters = {"nodal": nodal, "newton": 1 / units.force, "metre": 1 / units.length}
            model = Model(load(ModelSource(script, parameters=parameters)), units, 0.05)
            (history,) = run_transients(executor, model, X, responses, [motion])
            peaks.append(history.peaks * [units.length, units.force])
    for way, ours in zip(("with nodal mass", "in kip and inch"), peaks[1:], strict=True):
        for i, what in enumerate(("tip displacement, m", "base shear, N")):
            source = "the same with element mass, in N and m"
            yield Row(f"tower {way}: peak {what}", source, peaks[0][i], ours[i], 1e-6)
