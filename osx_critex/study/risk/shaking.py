"""The two families of motions of a risk study, and the model's peaks under them at any scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osx_critex.arrays import Array
from osx_critex.critical.broadening import broadened
from osx_critex.critical.capacity import mean_capacity
from osx_critex.critical.response_basis import response_basis
from osx_critex.critical.superposition import simulate_peaks
from osx_critex.fe.transfer import Transfer
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Spectrum
from osx_critex.study import transient
from osx_critex.study.context import Context
from osx_critex.study.result import CONVERGED
from osx_critex.study.roads import is_steady_and_linear
from osx_critex.study.schema.risk import RiskStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary import transfer_and_limits
from osx_critex.study.stationary_search import choose_spectrum, realism_warnings

SUPERPOSED_SAMPLES, VARIED_SAMPLES, INTEGRATED_SAMPLES = 4000, 400, 100
_SCREENING_SAMPLES = 1500


@dataclass(frozen=True, eq=False)
class Shaking:
    """Motions of one spectrum, which has the study's own energy.

    A ``bench`` analyses them where the model is nonlinear or random; otherwise they superpose the
    frequency responses of ``transfer``.
    """

    setup: Setup
    spectrum: Spectrum
    transfer: Transfer
    bench: transient.Bench | None
    samples: int
    status: str = CONVERGED
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @cached_property
    def static(self) -> Array:
        return np.asarray(self.transfer.static, dtype=float)

    @property
    def is_proportional(self) -> bool:
        """Whether every peak is proportional to the motion's amplitude."""
        capacities = np.array([mean_capacity(each) for each in self.setup.capacities])
        return self.setup.description.linear and all(np.abs(self.static) < 1e-6 * capacities)

    def peaks(self, amplitude: float, rng: np.random.Generator) -> Array:
        """[responses, samples], with every motion multiplied by ``amplitude``."""
        setup, spectrum = self.setup, self.spectrum
        matrix = SpectralMatrix.of(spectrum.scaled_to(amplitude**2 * spectrum.energy))
        if self.bench is not None:
            return self.bench.peaks(matrix, self.samples, rng)
        basis = response_basis(self.transfer, matrix, setup.duration, setup.envelope)
        return simulate_peaks(basis, self.static, self.samples, rng)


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
    choice = transient.choose_spectrum(bench)
    return replace(
        shaking,
        spectrum=choice.matrix.auto(0),
        status=choice.status,
        assumptions=[f"The critical spectrum is the search's choice: {choice.name}."],
        warnings=realism_warnings(setup),
    )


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
