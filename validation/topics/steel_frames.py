"""The steel-frames paper: stiffnesses, critical spectra, Standard 2800 and the indices."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from osx_critex.analysis.context import Context
from osx_critex.api import run_study
from osx_critex.arrays import Array
from osx_critex.bundled import MODELS
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.mixed import mixed_spectrum
from osx_critex.critical.worst import worst_spectrum
from osx_critex.fe.execution import Executor, open_executor
from osx_critex.fe.scripts import ModelSource, load_many
from osx_critex.fe.static import lateral_properties
from osx_critex.hazard.code_spectra import Standard2800
from osx_critex.motion.presets import PRESETS
from osx_critex.motion.site_spectra import KanaiTajimi, Lai
from osx_critex.motion.spectrum import Grid
from osx_critex.study.document import read_document

from ..rows import Row

_COMPUTED = "separate numpy calculation"
_BAND = (0.0, 50 * math.pi)
_E, _HEIGHT, _INERTIA = 2.04e6, 450.0, 2640.0
_RIGID = {"column_area": 1e7, "beam_area": 1e7}
_FRAME = MODELS / "shear_frame"


def rows(full: bool) -> Iterator[Row]:
    yield from _takewaki()
    yield from _mixed()
    code = Standard2800(0.30, "II", ru=5.0)
    yield Row("Standard 2800 check: B", "civilTools", 1.200, float(code.reflection(1.1845)), 1e-3)
    yield Row("Standard 2800 check: C", "civilTools", 0.072, float(code.coefficient(1.1845)), 1e-3)
    with open_executor(None if full else 1) as executor:
        yield from _shear_frames(executor)
        yield from _braced_bays(executor)
        yield from _table_2(executor, full)
        yield from _closed_form_indices(executor)
        yield from _monte_carlo_against_form(executor, full)


def _stiffness(executor: Executor, name: str, sets: list[dict[str, float]]) -> Array:
    journals = load_many(ModelSource(MODELS / name / f"{name}.py"), sets)
    return lateral_properties(executor, journals, 11, 1).stiffness


def _shear_frames(executor: Executor) -> Iterator[Row]:
    ratios, width = (0.02, 1 / 6, 1.0, 50.0), 700.0
    beams = [rho * width * 2 * _INERTIA / _HEIGHT for rho in ratios]
    sets = [_RIGID | {"width": width, "beam_inertia": beam} for beam in beams]
    for rho, ours in zip(ratios, _stiffness(executor, "shear_frame", sets), strict=True):
        exact = 24 * _E * _INERTIA / _HEIGHT**3 * (12 * rho + 1) / (12 * rho + 4)
        yield Row(f"shear frame, ρ = {rho:.3g}: K (kgf/cm)", "eq. 10", exact, ours, 1e-3)


def _braced_bays(executor: Executor) -> Iterator[Row]:
    brace, column, beam, inertia, shear_area = 20.0, 60.0, 45.0, 9000.0, 18.0
    sections = {"brace_area": brace, "column_area": column, "beam_area": beam}
    sections |= {"beam_inertia": inertia, "beam_shear_area": shear_area}
    cases = [(300.0, 0.0), (600.0, 0.0), (600.0, 80.0)]
    found = _stiffness(
        executor, "braced_bay", [sections | {"width": w, "link": e} for w, e in cases]
    )
    for (width, link), ours in zip(cases, found, strict=True):
        # Virtual work on a determinate frame; with no link, only eq. 9's three terms are left.
        run, h = width - link, _HEIGHT
        flexibility = math.hypot(run, h) ** 3 / (run**2 * brace) + run / beam
        flexibility += h**3 / (width**2 * column) * (1 + (link / run) ** 2)
        flexibility += h**2 * link / width * (link / (3 * inertia) + 2.6 / (run * shear_area))
        name, source = f"braced bay {width:g} cm wide", "virtual work" if link else "eq. 9"
        yield Row(f"{name}, link {link:g} cm: K (kgf/cm)", source, _E / flexibility, ours, 1e-3)


def _table_2(executor: Executor, full: bool) -> Iterator[Row]:
    """Gauss-Hermite quadrature over FE models leaves no sampling error."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    spread = math.sqrt(math.log(1.01))
    sets = [
        _RIGID
        | {"E": _E * math.exp(spread * a - spread**2 / 2), "height": _HEIGHT * (1 + 0.04 * b)}
        for a, b in itertools.product(nodes, nodes)
    ]
    shares = np.outer(weights, weights).ravel() / weights.sum() ** 2
    stiffness = _stiffness(executor, "shear_frame", sets)
    mean = float(shares @ stiffness)
    found = {"quadrature": (mean, math.sqrt(shares @ stiffness**2 / mean**2 - 1))}
    yield Row("Table 2, rigid areas: mean K (kgf/cm)", _COMPUTED, 716.1, mean, 1e-3)
    if full:
        block = run_study(read_document(_FRAME / "stiffness.toml"), Context(_FRAME, executor))
        found["10,000 samples"] = block["stiffness"]["mean"], block["stiffness"]["cov"]
    for method, (mean, cov) in found.items():
        yield Row(f"Table 2 by {method}: mean K (kgf/cm)", "paper", 714.0, mean, 0.01)
        yield Row(f"Table 2 by {method}: cov of K", "paper", 0.158, cov, 0.01)


def _oscillator(omega: float, more_poles: Any = ()) -> tuple[Array, Grid]:
    """|H|² at 5% damping, and its grid."""
    grid = resonance_grid(_BAND, np.array([omega * (1j - 0.05), *more_poles]), level=2)
    return 1 / ((omega**2 - grid.omega**2) ** 2 + (0.1 * omega * grid.omega) ** 2), grid


def _takewaki() -> Iterator[Row]:
    gain, grid = _oscillator(2 * math.pi)
    for cap, variance in ((None, 0.064323), (2.0, 0.054356), (0.5, 0.025689)):
        ours = worst_spectrum(gain, grid, Constraints(_BAND, 1.0, peak_psd=cap)).value
        yield Row(f"Takewaki, 1 Hz, cap {cap or 'none'}: variance", _COMPUTED, variance, ours, 2e-3)


def _mixed() -> Iterator[Row]:
    powers, peaks, responses, both = [], [], [], []
    frequencies = (1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 50.0, 70.0)
    for omega, soil, name in itertools.product(frequencies, (0.15, 0.40, 0.65), PRESETS):
        power, intensity = PRESETS[name]
        site = KanaiTajimi(1.0, 5 * math.pi, soil, Lai(0.5 * math.pi))
        gain, grid = _oscillator(omega, site.poles)
        limits = Constraints(_BAND, power, peak_psd=intensity)
        mix = mixed_spectrum(gain, grid, limits, site)
        psd = mix.spectrum.psd
        area, peak = float(psd @ grid.d_omega) / power, float(psd.max()) / intensity
        powers.append(area)
        peaks.append(peak)
        variance = float(gain @ (psd * grid.d_omega))
        responses.append(variance / worst_spectrum(gain, grid, limits).value)
        equalities = {"both met": [area, peak], "under the cap": [area], "scaled down": [peak]}
        both += equalities[mix.case]
        if (omega, soil, name) == (70.0, 0.40, "tabas"):
            yield Row("mix, Tabas, 70 rad/s: highest peak", _COMPUTED, 0.77, peak * intensity, 0.01)
    every = f"mix, {len(powers)} cases"
    for quantity, values in (("power", powers), ("intensity", peaks)):
        yield Row(
            f"{every}: most {quantity} / asked", "eq. 5", 1.0, max(values), 1e-9, bound="at most"
        )
    yield Row(f"{every}: least of the limits said to be met", "eq. 5", 1.0, min(both), 1e-9)
    yield Row(
        f"{every}: most response / Takewaki's", "optimality", 1, max(responses), bound="at most"
    )


def _indices(executor: Executor, document: dict[str, Any]) -> dict[str, Any]:
    return dict(run_study(document, Context(_FRAME, executor))["indices"])


def _closed_form_indices(executor: Executor) -> Iterator[Row]:
    """With E alone random, white noise and the code's plateau give powers of a lognormal."""
    mass, capacity, noise, duration = 4.0, 5.0, 0.06, 20.0
    modulus = {"distribution": "lognormal", "mean": _E, "cov": 0.1}
    document = read_document(_FRAME / "study.toml")
    document["model"]["parameters"] = _RIGID | {"E": modulus, "storey_mass": mass}
    document["response"][0]["capacity"] = capacity
    document["excitation"] = {
        "duration": duration,
        "spectrum": {"kind": "white", "intensity": noise},
    }
    document["design_spectrum"] |= {"base_acceleration": 0.30, "soil": "IV"}
    document["analysis"] = {"kind": "displacement-index", "method": "form", "target_index": 3.0}
    ours = _indices(executor, document)

    spread = math.sqrt(math.log(1.01))
    median = math.sqrt(12 * _E * math.exp(-(spread**2) / 2) * _INERTIA / _HEIGHT**3 / mass)
    rms = 100 * math.sqrt(math.pi * noise / (4 * 0.05 * median**3))
    design = 4.0 * 0.30 * 2.75 / 5.0 * 980.665 / median**2
    for name, demand, power in (("rms", rms, 0.75), ("design", design, 1.0)):
        beta, limit = (
            math.log(capacity / demand) / (power * spread),
            ours[name]["limit"]["capacity"],
        )
        yield Row(f"lognormal E, {name}: index", "closed form", beta, ours[name]["beta"], 1e-3)
        exact = demand * math.exp(3 * power * spread)
        yield Row(f"lognormal E, {name}: limit for β = 3 (cm)", "closed form", exact, limit, 1e-3)

    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    omega, w = median * np.exp(spread * nodes[:, None] / 2), np.linspace(*_BAND, 5001)
    density = 1e4 * noise / ((omega**2 - w**2) ** 2 + (0.1 * omega * w) ** 2)
    m0, m1, m2 = (np.trapezoid(density * w**order, w) for order in range(3))
    level, bandwidth = capacity / np.sqrt(m0), np.sqrt(1 - m1**2 / (m0 * m2))
    clumps = 1 - np.exp(-math.sqrt(math.pi / 2) * bandwidth**1.2 * level)
    rate = np.sqrt(m2 / m0) / math.pi * clumps / np.expm1(level**2 / 2)
    safe = -np.expm1(-(level**2) / 2) * np.exp(-rate * duration)
    beta = float(ndtri(weights @ safe / weights.sum()))
    yield Row("lognormal E, peak: index", "Vanmarcke, quadrature", beta, ours["peak"]["beta"], 0.01)


def _monte_carlo_against_form(executor: Executor, full: bool) -> Iterator[Row]:
    """Capacities are such that enough samples fail for a count."""
    cases = [("design", "each-sample", 4.8)]
    if full:
        cases += [("rms", "each-sample", 8.6), ("peak", "each-sample", 28.0)]
        cases += [("rms", "mean-structure", 7.8)]
    for measure, critical_for, capacity in cases:
        document = read_document(_FRAME / "study.toml")
        document["response"][0]["capacity"] = capacity
        document["analysis"]["critical_for"] = critical_for
        name = f"Tabas, {measure}, {critical_for}"
        if measure == "design":
            del document["excitation"]
            name, document["analysis"] = "Standard 2800", {"kind": "displacement-index"}
        document["analysis"]["samples"] = 1500 if full else 200
        index = _indices(executor, document)[measure]
        counted = 1 - index["failures"] / index["samples"]
        error = math.sqrt(counted * (1 - counted) / index["samples"])
        beta = float(ndtri(counted))
        yield Row(
            f"{name}: index by FORM",
            f"Monte Carlo, {index['samples']:,} FE models",
            beta,
            index["form_beta"],
            3 * error * math.sqrt(2 * math.pi) * math.exp(beta**2 / 2),
            absolute=True,
        )
