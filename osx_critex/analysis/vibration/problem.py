"""A vibration study's ground motion, its components, and the FE model's moments under them."""

from dataclasses import replace

import numpy as np

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.structure import Structure
from osx_critex.arrays import Array
from osx_critex.critical import resonance_grid
from osx_critex.errors import InputError, about
from osx_critex.fe import Executor, Input, Transfer
from osx_critex.inputs.vibration import VibrationAnalysisTable, VibrationExcitation
from osx_critex.motion import GroundProcess
from osx_critex.motion.components import PENZIEN_WATABE, covariance_of
from osx_critex.vibration import CrossMoments, MomentHistory, cross_moments

_SETTLING = 3.5
"""Decay times after which a response from rest has 99.9% of its steady variance."""


class VibrationProblem(Frozen):
    """The model under the process, whose components along the inputs have ``covariance``.

    Attributes:
        angle: that of the first input in plan, if the second is across it; otherwise ``None``.
        lead_in: the seconds that a simulation needs to reach a stationary process's steady state.
    """

    structure: Structure
    earthquake: Earthquake
    analysis: VibrationAnalysisTable
    process: GroundProcess
    covariance: Array
    angle: float | None
    transfer: Transfer
    moments: CrossMoments
    lead_in: float

    @classmethod
    def of(
        cls,
        structure: Structure,
        earthquake: Earthquake,
        excitation: VibrationExcitation,
        analysis: VibrationAnalysisTable,
        executor: Executor,
    ) -> "VibrationProblem":
        dimensions, site, band = structure.description.dimensions, earthquake.given, earthquake.band
        inputs, covariance, angle = _components(excitation, earthquake, dimensions)
        earthquake = replace(earthquake, inputs=inputs)
        assert site is not None  # the schema requires it
        transfer = earthquake.transfer(structure, executor)
        stationary = excitation.envelope is None and excitation.evolution is None
        if stationary and not structure.linear:
            raise InputError(
                "the model is nonlinear, so it must start from rest. Give excitation.envelope, "
                'such as { kind = "boxcar" }.'
            )
        decays = -transfer.poles.real[np.abs(transfer.poles) <= band[1]]
        slowest = np.min(decays, initial=-transfer.poles.real.min())
        lead_in = _SETTLING / slowest if stationary else 0
        poles = np.concatenate([transfer.poles, site.poles])
        grid = resonance_grid(band, poles, 0, earthquake.duration + lead_in)
        with about("excitation"):
            evolution = excitation.evolution.build() if excitation.evolution else None
            modulation = earthquake.envelope, evolution, excitation.modulation
            process = GroundProcess(site, grid, *modulation)
        moments = cross_moments(transfer.at, process, earthquake.duration)
        return cls(
            structure, earthquake, analysis, process, covariance, angle, transfer, moments, lead_in
        )

    def history(self, response: int) -> MomentHistory:
        return self.moments.history(response, self.covariance)

    @property
    def limited(self) -> list[int]:
        """The responses that have a capacity."""
        return np.flatnonzero(np.isfinite(self.structure.capacities.means)).tolist()

    @property
    def yielding(self) -> int:
        """The response that the elasto-plastic estimates are for."""
        name = self.analysis.elasto_plastic and self.analysis.elasto_plastic.response
        return next((group.places[0] for group in self.structure.groups if group.name == name), 0)


def _components(
    excitation: VibrationExcitation, earthquake: Earthquake, dimensions: int
) -> tuple[tuple[Input, ...], Array, float | None]:
    """The inputs, their covariance, and the first one's angle if both horizontals are inputs."""
    given = excitation.components
    count = given if isinstance(given, int) else len(given.ratios)
    if count > dimensions:
        raise InputError(f"excitation.components: {count} are too many for a {dimensions}-D model.")
    if isinstance(given, int):
        covariance = np.diag((PENZIEN_WATABE if dimensions == 3 else PENZIEN_WATABE[::2])[:count])
    else:
        covariance = covariance_of(given.ratios, given.correlation)
    if count == 1 and (dimensions < 3 or excitation.angle is None):
        return earthquake.inputs, covariance, None
    if dimensions == 2:
        if excitation.angle is not None or excitation.direction != 1:
            raise InputError(
                "two components on a 2-D model act along axis 1 and upright along axis 2. Remove "
                "excitation.angle and excitation.direction."
            )
        return (Input.along(1), Input.along(2)), covariance, None
    angle = _first_angle(excitation, earthquake.upright)
    inputs = [earthquake.horizontal(angle + turn) for turn in (0, 90)]
    inputs += [Input.along(earthquake.upright)] * (count == 3)
    # A single component gets a silent second, so that it can be turned.
    return tuple(inputs), np.pad(covariance, (0, len(inputs) - count)), angle


def _first_angle(excitation: VibrationExcitation, upright: int) -> float:
    if excitation.angle is not None:
        return 0.0 if excitation.angle == "worst" else excitation.angle
    horizontal = [axis for axis in (1, 2, 3) if axis != upright]
    if excitation.direction not in horizontal:
        raise InputError(
            f"excitation.direction = {excitation.direction} is upright, but the first of several "
            "components is horizontal. Change it, or name the upright axis with vertical."
        )
    return 90.0 * horizontal.index(excitation.direction)
