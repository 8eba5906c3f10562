"""The study of a linear model in its steady state, on supports that move differently."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.critical.peak_index import PeakLimit
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.stationary_matrix import JointState
from osx_critex.critical.superposition import simulate_linear
from osx_critex.critical.worst import worst_spectrum
from osx_critex.fe.transfer import Transfer, transfer_function
from osx_critex.motion.harmonic import HarmonicSeries, coefficients
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.study import findings
from osx_critex.study import stationary as one_support
from osx_critex.study.context import Context
from osx_critex.study.groups import given_autos, support_constraints, with_supports
from osx_critex.study.result import Result
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.supports_search import choose_matrix

_SIDE_SAMPLES = 4000


def run_stationary_supports(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The result under the critical spectral matrix, or under the given spectrum."""
    analysis, constraints = study.analysis, support_constraints(setup)
    transfer = transfer_function(
        context.executor, setup.model, setup.inputs, setup.responses, setup.band[1]
    )
    limits = [
        PeakLimit(capacity, float(static), setup.duration, analysis.first_passage)
        for capacity, static in zip(setup.capacities, transfer.static, strict=True)
    ]
    chosen = choose_matrix(transfer, limits, setup, analysis)
    state, spectrum = chosen.steady, chosen.spectrum
    assert isinstance(state, JointState)
    matrix = state.matrix(spectrum)
    simulated = _simulate(transfer, matrix, setup, context.rng("verification"), analysis.samples)
    estimates = one_support._estimates(state, spectrum, analysis)
    subject = (
        "the critical spectral matrix" if setup.given_spectrum is None else "the given spectrum"
    )
    alike = len(set(constraints)) == 1 and matrix.inputs > 1
    comparisons = _moving_alike(state, setup, study, context) if alike else []
    data = {
        "status": chosen.status,
        "verdict": findings.verdict(simulated, setup.duration, subject),
        "model": findings.model_block(setup),
        "excitation": findings.excitation_block(setup, matrix.auto(0)),
        "responses": one_support._responses(chosen, setup),
        **estimates,
        "verification": findings.verification_block(simulated),
        "optimality_gap": chosen.gap,
        "search": chosen.search,
        "comparisons": comparisons,
        "fe_analyses": {"search": 0, "verification": 0},
        "assumptions": [
            *one_support._assumptions(setup),
            *chosen.assumptions,
            *transfer.approximations,
        ],
        "warnings": [
            *one_support._warnings(
                setup, limits, simulated, estimates["failure_probability"], comparisons
            ),
            *chosen.warnings,
            *setup.warnings,
        ],
    }
    tables = {
        "psd": findings.psd_table(matrix.auto(0)),
        "peaks": one_support._peaks_table(simulated, state, spectrum),
        "sample": _sample_table(transfer, matrix, setup, context.rng("sample")),
        **chosen.tables,
    }
    return with_supports(Result(data, tables), setup, matrix)


def _simulate(
    transfer: Transfer,
    matrix: SpectralMatrix,
    setup: Setup,
    rng: np.random.Generator,
    samples: int | None,
) -> Simulated:
    return simulate_linear(transfer, matrix, setup.capacities, setup.duration, None, rng, samples)


def _moving_alike(
    state: JointState, setup: Setup, study: StructuralStudy, context: Context
) -> list[dict[str, Any]]:
    """The same study with one motion at all supports, unless that moves no response."""
    uniform = replace(state, pattern=np.ones_like(state.pattern))
    moved = uniform.gains.max(axis=1) > 1e-12 * state.gains.max(axis=1)
    if setup.given_spectrum is None:
        own = support_constraints(setup)[0]
        spectra = [worst_spectrum(gain, state.grid, own).spectrum for gain in uniform.gains[moved]]
    else:
        spectra = given_autos(setup, state.grid)[:1]
    if not moved.any():
        return []
    spectrum = min(spectra, key=lambda candidate: uniform.assess(candidate).beta)
    samples = min(study.analysis.samples or _SIDE_SAMPLES, _SIDE_SAMPLES)
    simulated = _simulate(
        state.transfer, uniform.matrix(spectrum), setup, context.rng("alike"), samples
    )
    entry = one_support._comparison(
        "all supports moving alike", spectrum, simulated, uniform, setup
    )
    # Such motion need not lie within the bounds on coherence and phase.
    return [entry | {"meets_constraints": None}]


def _sample_table(
    transfer: Transfer, matrix: SpectralMatrix, setup: Setup, rng: np.random.Generator
) -> pd.DataFrame:
    steps = int(np.ceil(setup.duration * setup.band[1] * 4 / np.pi))
    series = HarmonicSeries(matrix.grid, np.linspace(0.0, setup.duration, steps + 1))
    ground = coefficients(matrix, rng.standard_normal(2 * matrix.inputs * len(matrix.grid)))
    responses = series.acceleration((transfer.at(matrix.grid.omega) * ground).sum(axis=1))
    static = np.asarray(transfer.static)[:, None]
    return findings.motion_table(series.time, series.acceleration(ground), responses + static)
