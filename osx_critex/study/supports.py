"""The study of a linear model in its steady state, on supports that move differently."""

from dataclasses import replace
from typing import Any

import numpy as np

from osx_critex.critical.broadening import broadened
from osx_critex.critical.stationary_matrix import JointState
from osx_critex.critical.superposition import simulate_linear
from osx_critex.critical.worst import worst_spectrum
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study.context import Context
from osx_critex.study.export import export_motions
from osx_critex.study.groups import (
    coherence_bounds,
    given_autos,
    support_constraints,
    with_supports,
)
from osx_critex.study.result import Result
from osx_critex.study.rivals import comparison
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary import transfer_and_limits
from osx_critex.study.steady_result import steady_result
from osx_critex.study.supports_search import choose_matrix

_SCREENING = 600


def run_stationary_supports(setup: Setup, study: StructuralStudy, context: Context) -> Result:
    """The result under the critical spectral matrix, or under the given spectrum."""
    analysis, constraints = study.analysis, support_constraints(setup)
    chosen = choose_matrix(*transfer_and_limits(setup, analysis, context), setup, analysis)
    state = chosen.steady
    assert isinstance(state, JointState)
    matrix, compared = state.matrix(chosen.spectrum), []
    if len(set(constraints)) == 1:
        common = replace(setup, constraints=constraints[0])
        compared += _moving_alike(state, setup, context)
        compared += _broader(state, chosen.spectrum, common, context)
    result = steady_result(chosen, matrix, compared, setup, analysis, context)
    return export_motions(
        with_supports(result, setup, matrix), study.export, setup, context, matrix
    )


def _moving_alike(state: JointState, setup: Setup, context: Context) -> list[dict[str, Any]]:
    """The same study with one motion at all supports, unless that moves no response."""
    uniform = replace(state, pattern=np.ones_like(state.pattern))
    moved = uniform.gains.max(axis=1) > 1e-12 * state.gains.max(axis=1)
    if len(setup.inputs) < 2 or not moved.any():
        return []
    if setup.given_spectrum is None:
        own = support_constraints(setup)[0]
        spectra = [worst_spectrum(gain, state.grid, own).spectrum for gain in uniform.gains[moved]]
    else:
        spectra = given_autos(setup, state.grid)[:1]
    spectrum = min(spectra, key=lambda candidate: uniform.assess(candidate).beta)
    ground = uniform.matrix(spectrum)
    entry = comparison("all supports moving alike", uniform, spectrum, ground, setup, context)
    if setup.given_spectrum is None:
        entry["meets_constraints"] = coherence_bounds(setup).admit_one_motion
    return [entry]


def _broader(
    state: JointState, critical: Spectrum, setup: Setup, context: Context
) -> list[dict[str, Any]]:
    """A shared spectrum of less variance that is likelier to cause failure, if one is found."""
    if setup.given_spectrum is not None:
        return []
    response = int(np.argmin(state.assess(critical).betas))
    shared = state.at_worst_coherency(response, coherence_bounds(setup))

    def screen(spectrum: Spectrum) -> float:
        ground, rng = shared.matrix(spectrum), context.rng("screening")
        return simulate_linear(
            state.transfer, ground, setup.capacities, setup.duration, None, rng, _SCREENING
        ).failure_probability

    gain, constraints = shared.gains[response], setup.constraints
    narrow = worst_spectrum(gain, state.grid, constraints).spectrum
    broader = broadened(narrow, gain, constraints, setup.duration, screen)
    if broader is None:
        return []
    name = f"largest variance with peak_psd = {broader.psd.max():.3g}"
    entry = comparison(name, shared, broader, shared.matrix(broader), setup, context)
    return [entry | {"meets_constraints": True}]
