"""Other spectra of the same energy, simulated beside the result's own."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from osx_critex.critical.broadening import broadened
from osx_critex.critical.simulated import Simulated
from osx_critex.critical.stationary import SteadyState
from osx_critex.critical.superposition import simulate_linear
from osx_critex.critical.worst import worst_spectrum
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study import findings
from osx_critex.study.context import Context
from osx_critex.study.setup import Setup
from osx_critex.study.stationary_search import Chosen

_SAMPLES = 2000
_SCREENING = 500


def comparisons(
    chosen: Chosen, ordinary: Spectrum, setup: Setup, context: Context
) -> list[dict[str, Any]]:
    """``comparisons`` of result.json: the ordinary spectrum, then any that might be worse."""
    steady, searched = chosen.steady, setup.given_spectrum is None

    def screen(spectrum: Spectrum) -> float:
        rng = context.rng("screening")
        return simulate_linear(
            steady.transfer, spectrum, setup.capacities, setup.duration, None, rng, _SCREENING
        ).failure_probability

    others = {"Kanai-Tajimi": ordinary, **chosen.rivals}
    if searched:
        gain = steady.gains[np.argmin(steady.assess(chosen.spectrum).betas)]
        broader = broadened(
            worst_spectrum(gain, steady.grid, setup.constraints).spectrum,
            gain,
            setup.constraints,
            setup.duration,
            screen,
        )
        if broader is not None:
            others[f"largest variance with peak_psd = {broader.psd.max():.3g}"] = broader
    return [
        comparison(name, steady, spectrum, spectrum, setup, context)
        | {"meets_constraints": not setup.constraints.broken_by(spectrum) if searched else None}
        for name, spectrum in others.items()
    ]


def comparison(
    name: str,
    steady: SteadyState,
    spectrum: Spectrum,
    ground: Spectrum | SpectralMatrix,
    setup: Setup,
    context: Context,
) -> dict[str, Any]:
    """One entry, for a ``spectrum`` of ``steady`` that moves the supports as ``ground``."""
    simulated = simulate_linear(
        steady.transfer, ground, setup.capacities, setup.duration, None, context.rng(name), _SAMPLES
    )
    return {
        "spectrum": name,
        "meets_constraints": None,
        "std": steady.stds(spectrum),
        "failure_probability": float(ndtr(-steady.assess(spectrum).beta)),
        "verification": findings.verification_block(simulated),
    }


def worse_rival(compared: list[dict[str, Any]], own: Simulated) -> tuple[str, float] | None:
    """The name and probability of the worst admissible spectrum, if it clearly beats our own."""
    worse = []
    for other in compared:
        theirs, cov = (other["verification"][key] for key in ("failure_probability", "cov"))
        noise = 3 * np.hypot(own.standard_error, theirs * (cov or 0.0))
        floor = max(1.02 * own.failure_probability, findings.NEGLIGIBLE)
        if other["meets_constraints"] and theirs > floor + noise:
            worse.append((other["spectrum"], theirs))
    return max(worse, key=lambda rival: rival[1], default=None)
