"""The two families of motions of a risk study, and the model's peaks under them at any scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.broadening import broadened
from osx_critex.critical.response_basis import response_basis
from osx_critex.critical.superposition import simulate_peaks
from osx_critex.fe.execution.forecast import Stage
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study import transient
from osx_critex.study.analyses import Analyses
from osx_critex.study.context import Context
from osx_critex.study.result import CONVERGED
from osx_critex.study.roads import is_steady_and_linear
from osx_critex.study.schema.risk import RiskStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary import transfer_and_limits
from osx_critex.study.stationary_search import choose_spectrum, realism_warnings
from osx_critex.study.transient.choice import search_after, search_stages
from osx_critex.study.transient.first_answer import FirstSpectra
from osx_critex.study.transient.simulation import Simulation

SUPERPOSED_SAMPLES, VARIED_SAMPLES, INTEGRATED_SAMPLES = 4000, 400, 100
FRAGILITY = "Fragility"
_SCREENING_SAMPLES = 1500
_USUAL_LEVELS = 6


@dataclass(frozen=True, eq=False)
class Shaking:
    """Motions of one spectrum, which has the study's own energy.

    A ``bench`` analyses them where the model is nonlinear or random; otherwise they superpose the
    frequency responses of ``transfer``. A nonlinear model's search leaves its ``first`` answer,
    at the study's own energy, and how its ``analyses`` are solved. ``collapses`` counts those
    of each call of `peaks`.
    """

    setup: Setup
    spectrum: Spectrum
    transfer: Transfer
    bench: transient.Bench | None
    samples: int
    status: str = CONVERGED
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    first: Simulation | None = None
    analyses: Analyses | None = None
    collapses: list[int] = field(default_factory=list, init=False)

    @cached_property
    def static(self) -> Array:
        """As peaks, which are held against the capacities."""
        return self.setup.capacities.peaks(self.transfer.static, self.transfer.static)

    @property
    def is_proportional(self) -> bool:
        """Whether every peak is proportional to the motion's amplitude."""
        negligible = self.static < 1e-6 * self.setup.capacities.means
        return self.setup.description.linear and all(negligible)

    def peaks(self, amplitude: float, rng: np.random.Generator) -> Array:
        """[responses, samples], with every motion multiplied by ``amplitude``."""
        setup, spectrum = self.setup, self.spectrum
        matrix = SpectralMatrix.of(spectrum.scaled_to(amplitude**2 * spectrum.energy))
        if self.bench is not None:
            ensemble = self.bench.simulated(matrix, self.samples, rng)
            self.collapses.append(sum(ensemble.collapsed))
            return ensemble.peaks
        basis = response_basis(self.transfer, matrix, setup.duration, setup.envelope)
        return simulate_peaks(
            basis, self.transfer.static, self.samples, rng, setup.capacities.skews
        )


def shaking_of(
    setup: Setup, study: RiskStudy, context: Context, risk: Callable[[Shaking], float]
) -> Shaking:
    """Under the setup's given spectrum, or else its critical one; ``risk`` ranks candidates."""
    if is_steady_and_linear(setup, study):
        return _steady(setup, study, context, risk)
    bench = transient.Bench.of(setup, study, context)
    transfer, fixed = bench.initial.transfer, bench.dynamics is bench.initial
    usual = VARIED_SAMPLES if setup.description.linear else INTEGRATED_SAMPLES
    samples = study.analysis.samples or (SUPERPOSED_SAMPLES if fixed else usual)
    shaking = Shaking(setup, bench.neutral.auto(0), transfer, None if fixed else bench, samples)
    if setup.given_spectrum is not None:
        return shaking
    shaking = replace(shaking, warnings=realism_warnings(setup))
    if not setup.description.linear:
        first = FirstSpectra.of(bench)
        fragility = Stage(FRAGILITY, fragility_analyses(study, samples))
        stages = [*first.stages, *search_stages(bench), fragility]
        motion = bench.typical_motion(first.first)
        analyses = Analyses.forecast(setup, context.executor, motion, stages)
        shaking = replace(shaking, first=next(reversed(first.simulate()), None), analyses=analyses)
    choice, status = search_after(bench, shaking.first)
    found = choice or shaking.first
    assert found is not None  # a search that gives nothing raises, unless there is a first answer
    note = f"The critical spectrum is the search's choice: {found.name}."
    return replace(shaking, spectrum=found.matrix.auto(0), status=status, assumptions=[note])


def fragility_analyses(study: RiskStudy, samples: int) -> int:
    """About how many the ordinary and the worst case take together."""
    return 2 * samples * (len(study.risk.levels or ()) or _USUAL_LEVELS)


def _steady(
    setup: Setup, study: RiskStudy, context: Context, risk: Callable[[Shaking], float]
) -> Shaking:
    transfer, limits = transfer_and_limits(setup, study.analysis, context)
    chosen = choose_spectrum(transfer, limits, setup, study.analysis)
    samples = study.analysis.samples or SUPERPOSED_SAMPLES
    shaking = Shaking(setup, chosen.spectrum, transfer, None, samples, chosen.status)
    if setup.given_spectrum is not None:
        return shaking
    shaking = replace(shaking, assumptions=chosen.assumptions, warnings=chosen.warnings)
    if study.analysis.family != "optimal":
        return shaking

    def screen(spectrum: Spectrum) -> float:
        return risk(replace(shaking, spectrum=spectrum, samples=_SCREENING_SAMPLES))

    steady = chosen.steady
    gain = steady.gains[np.argmin(steady.assess(chosen.spectrum).betas)]
    rivals = dict(chosen.rivals)
    if broader := broadened(chosen.spectrum, gain, setup.constraints, setup.duration, screen):
        rivals[f"largest variance with peak_psd = {broader.psd.max():.3g}"] = broader
    risks = {name: screen(spectrum) for name, spectrum in rivals.items()}
    name = max(risks, key=risks.__getitem__, default=None)
    if name is None or risks[name] <= screen(chosen.spectrum):
        return shaking
    note = (
        f"The critical spectrum is the one of {name}: in a trial simulation its risk was above "
        f'that for objective = "{study.analysis.objective}". The result uses fresh motions.'
    )
    return replace(shaking, spectrum=rivals[name], assumptions=[note])
