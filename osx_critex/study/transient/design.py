"""What a design point shows: its motion, the importance of each variable, and sensitivities."""

import dataclasses
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.capacity import capacity_at
from osx_critex.critical.matrix import named_constraints
from osx_critex.critical.transient.design import Design
from osx_critex.critical.transient.ground import MOST_STEPS, Ground
from osx_critex.errors import InputError
from osx_critex.study import findings
from osx_critex.study.transient.bench import Bench

_NUDGE = 1e-3
_KEYS = (
    *("response", "sign", "time", "instant_probability", "capacity", "parameters", "gamma"),
    *("misalignment", "gradient_correction"),
)


def design_block(bench: Bench, design: Design | None) -> dict[str, Any]:
    """``design_point`` of result.json; its values are absent if no search was begun."""
    if design is None:
        return dict.fromkeys(_KEYS)
    setup, point, joint = bench.setup, design.point, bench.joint
    motion, others = _gamma(bench, design)
    names = joint.names if joint else ()
    return {
        "response": setup.responses[design.response].name,
        "sign": design.sign,
        "time": bench.ground.observed_time(design.step),
        "instant_probability": math.erfc(design.beta / math.sqrt(2)) / 2,
        "capacity": _capacity(bench, design) / abs(_scale(bench, design)),
        "parameters": joint.named(point.others[1:]) if joint else {},
        "gamma": {
            "ground_motion": float(np.linalg.norm(motion)),
            "capacity": float(others[0]),
            "parameters": dict(zip(names, others[1:].tolist(), strict=True)),
        },
        "misalignment": design.iterate.misalignment,
        "gradient_correction": design.correction,
    }


def _gamma(bench: Bench, design: Design) -> tuple[np.ndarray, Array]:
    """Each variable's effect on the demand, times its own standard deviation; of unit length."""
    tangent, matrix = design.iterate.tangent, design.point.matrix
    deviations = np.sqrt([matrix.auto(j).variances for j in range(matrix.inputs)])
    motion, others = tangent.sensitivity * deviations, -tangent.slopes
    if bench.joint is not None:
        others[1:] = np.linalg.solve(bench.joint.cholesky.T, others[1:])
    length = math.hypot(np.linalg.norm(motion), np.linalg.norm(others))
    return motion / length, others / length


def gamma_table(bench: Bench, design: Design) -> pd.DataFrame:
    """``gamma.csv``: for each bin and input, the cosine's and the sine's coefficient."""
    motion, _ = _gamma(bench, design)
    columns = findings.numbered("cosine", motion.real) | findings.numbered("sine", motion.imag)
    return pd.DataFrame({"omega": bench.ground.grid.omega, **columns})


def history_tables(bench: Bench, design: Design) -> dict[str, pd.DataFrame]:
    """``design_motion.csv`` and ``design_fourier.csv``; they cost one analysis."""
    ground, point = bench.ground, design.point
    (history,) = bench.dynamics.histories(point.z[None], point.others[None, 1:], ground.steps)
    acceleration = ground.series.acceleration(point.z)
    moving = np.nan_to_num(history.values - bench.initial.transfer.static[:, None])
    size = 4 * ground.steps
    omega = 2 * np.pi * np.fft.rfftfreq(size, ground.dt)
    within = omega <= bench.setup.band[1]
    inputs, responses = (
        ground.dt * np.abs(np.fft.rfft(rows, size))[:, within] for rows in (acceleration, moving)
    )
    amplitudes = findings.numbered("ground", inputs) | findings.numbered("response", responses)
    time = ground.time - ground.time[ground.first]
    return {
        "design_motion": findings.motion_table(time, acceleration, history.values),
        "design_fourier": pd.DataFrame({"omega": omega[within], **amplitudes}),
    }


def time_step_change(bench: Bench, design: Design) -> float | None:
    """The relative change of the design point's peak when the step is halved: one analysis."""
    ground = bench.ground
    if bench.setup.description.linear or 2 * ground.steps > MOST_STEPS:
        return None
    reach = math.ceil(bench.period / 4 / ground.dt)
    first, last = (2 * max(design.step - reach, 0), 2 * min(design.step + reach, ground.steps))
    if bench.study.search.peak_time is not None:  # the instant need not be a peak's
        first = last = 2 * design.step
    halved = _demands(bench, design, ground.halved(), last)[first:].max()
    return None if math.isnan(halved) else float(halved / _demand(bench, design) - 1)


def sensitivity_table(bench: Bench, design: Design) -> pd.DataFrame:
    """``sensitivity.csv``: the index's change for a rise of 1% in each constraint and envelope
    parameter. The design point and the spectrum are optimal, so neither needs to be found again.
    """
    iterate, rows = design.iterate, []
    if bench.setup.given_spectrum is None:
        optimum = bench.optimum(iterate.tangent.sensitivity)
        by_variance = -design.beta / (2 * iterate.tangent.variance(optimum.matrix))
        rows = [
            (name, value, by_variance * optimum.sensitivities[name] * value / 100)
            for name, value in named_constraints(bench.constraints, bench.bounds).items()
        ]
    if (envelope := bench.setup.envelope) is not None:
        for name, value in dataclasses.asdict(envelope).items():
            if not (isinstance(value, float) and value):
                continue
            with suppress(InputError):  # the parameter is at the edge of its range
                ground = replace(
                    bench.ground, envelope=replace(envelope, **{name: value * (1 + _NUDGE)})
                )
                rise = _demands(bench, design, ground, design.step)[-1] - _demand(bench, design)
                rows.append((f"envelope {name}", value, -rise / iterate.steepness / _NUDGE / 100))
    return pd.DataFrame(rows, columns=["constraint", "value", "index_change"])


def trail_table(bench: Bench, trail: list[Design]) -> pd.DataFrame:
    """``design_points.csv``: each one that the search found, in order."""
    return pd.DataFrame(
        {
            "response": bench.setup.responses[design.response].name,
            "sign": design.sign,
            "time": bench.ground.observed_time(design.step),
            "reliability_index": design.beta,
            "status": design.iterate.status or "unfinished",
        }
        for design in trail
    )


def _scale(bench: Bench, design: Design) -> float:
    """From the response to the demand that is held against its capacity."""
    return 1.0 if design.sign > 0 else -float(bench.setup.capacities.skews[design.response])


def _capacity(bench: Bench, design: Design) -> float:
    return float(capacity_at(bench.setup.capacities[design.response], design.point.others[0]))


def _demand(bench: Bench, design: Design) -> float:
    return _capacity(bench, design) - design.iterate.tangent.margin


def _demands(bench: Bench, design: Design, ground: Ground, steps: int) -> Array:
    point = design.point
    (history,) = bench.dynamics.on(ground).histories(point.z[None], point.others[None, 1:], steps)
    return np.asarray(_scale(bench, design) * history.values[design.response])
