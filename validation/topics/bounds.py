"""Bounds from records and from a code, judged by scipy's integration of plain sums of harmonics."""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import cont2discrete, lfilter

from osx_critex.analysis.context import Context
from osx_critex.api import Result, run_study
from osx_critex.arrays import Array
from osx_critex.bundled import MODELS, RECORDS
from osx_critex.fe import open_executor
from osx_critex.inputs import Asce7, Eurocode8, Standard2800
from osx_critex.motion import read_records

from ..rows import Row

DT = 0.005
CODES = (
    Asce7(sds=1.2, sd1=0.7, tl=8.0),
    Eurocode8(ag=0.3, ground="C"),
    Standard2800(base_acceleration=0.35, soil="II"),
)
_PERIODS = (0.2, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0)


def rows(full: bool) -> Iterator[Row]:
    periods, count = (_PERIODS, 2000) if full else (_PERIODS[1:2], 400)
    with open_executor() as executor:
        context = Context(Path(), executor)
        for code in CODES if full else CODES[:1]:
            tables = {"design_spectrum": code, "excitation": {"bounds": "design-spectrum"}}
            exact = tables | {"excitation": {"bounds": "design-spectrum", "spread": 1.0}}
            ground = motions(run_study(oscillator(1.0, 1.0) | exact, context), count)
            checked = np.geomspace(0.1, 4.0, 41)
            ratios = [np.median(pseudo_accelerations(ground, t)) for t in checked] / code.elastic(
                checked
            )
            quantity = (
                f"{code.kind}, spread 1: median response spectrum over the code's, at its farthest"
            )
            yield Row(quantity, "the code", 1.0, ratios[np.abs(ratios - 1).argmax()], 0.1)
            for period in periods:
                wanted = float(code.elastic(np.array(period)))
                ground = motions(
                    run_study(oscillator(period, 1.5 * wanted) | tables, context), count
                )
                ratio = float(np.median(pseudo_accelerations(ground, period))) / wanted
                quantity = f"{code.kind}, spread 1.5, {period} s: median peak over the code's"
                yield Row(quantity, "1.3 to 1.6", 1.45, ratio, 0.15, absolute=True)
        records = [read_records(file)[0] for file in RECORDS.glob("*.AT2")]
        bounded = {"excitation": {"bounds": "records", "records": [RECORDS / "*.AT2"]}}
        for period in periods:
            largest = max(
                float(pseudo_accelerations(r.acceleration, period, r.dt)) for r in records
            )
            ground = motions(run_study(oscillator(period, largest) | bounded, context), count)
            ratio = float(np.median(pseudo_accelerations(ground, period))) / largest
            yield _over_records(f"{period} s", ratio)
        if full:
            chimney = tomllib.loads((MODELS / "chimney" / "bounded.toml").read_text("utf-8"))
            found = run_study(chimney, Context(MODELS / "chimney", executor))
            yield _over_records("the chimney", found.credibility.amplification[0].ratio)


def _over_records(name: str, ratio: float) -> Row:
    quantity = f"four records, {name}: median peak over the largest under a record"
    return Row(quantity, "0.7 to 2", 1.35, ratio, 0.65, absolute=True)


def spring(omega: float = 1.0, strength: float = 0.0) -> None:
    """With 5% damping. It yields at any ``strength`` (m/s²), and then hardens by 3%."""
    import openseespy.opensees as ops

    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    if strength:
        ops.uniaxialMaterial("Steel01", 1, strength, omega**2, 0.03)
    else:
        ops.uniaxialMaterial("Elastic", 1, omega**2)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(0.1 * omega, 0.0, 0.0, 0.0)


def oscillator(period: float, capacity: float, strength: float = 0.0) -> dict[str, Any]:
    """The model and the response of a study. The ``capacity`` is a pseudo-acceleration, m/s²."""
    omega = 2 * math.pi / period
    arguments = {"omega": omega, "strength": strength}
    return {
        "model": {"script": spring, "units": "N-m", "arguments": arguments},
        "response": [
            {"kind": "displacement", "node": 2, "dof": 1, "capacity": capacity / omega**2}
        ],
    }


def motions(result: Result, count: int, direction: int = 0, dt: float = DT) -> Array:
    """From the result's spectrum, or that of one of two directions, and its envelope's numbers."""
    bins = result.tables["spectral_matrix" if direction else "psd"]
    variances = bins[f"psd_{direction}" if direction else "psd"] * bins["d_omega"]
    time, own = np.arange(0.0, result.excitation.duration, dt), result.excitation.envelope
    if own.kind == "Iyengar":
        shape = own.slope * time * np.exp(-own.decay * time**2)
    else:
        shape = own.amplitude * (np.exp(-own.decay * time) - np.exp(-own.rise * time))
    phases = np.outer(bins["omega"], time).astype(np.float32)
    normals = np.random.default_rng(direction).standard_normal(
        (2, count, len(bins)), dtype=np.float32
    )
    cosines, sines = normals * np.sqrt(variances).to_numpy(np.float32)
    return np.asarray(shape * (cosines @ np.cos(phases) + sines @ np.sin(phases)))


def pseudo_accelerations(ground: Array, period: float, dt: float = DT) -> Array:
    omega = 2 * math.pi / period
    top, bottom, _ = cont2discrete(([omega**2], [1.0, 0.1 * omega, omega**2]), dt, "foh")
    return np.asarray(np.abs(lfilter(top.ravel(), bottom, ground)).max(axis=-1))
