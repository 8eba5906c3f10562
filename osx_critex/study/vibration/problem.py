"""A vibration study's ground motion, its components, and the FE model's moments under them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.arrays import Array
from osx_critex.critical.capacity import Capacity
from osx_critex.critical.grids import resonance_grid
from osx_critex.errors import InputError
from osx_critex.fe.model import Input
from osx_critex.fe.transfer import Transfer, transfer_function
from osx_critex.motion.components import PENZIEN_WATABE, covariance_of
from osx_critex.motion.process import GroundProcess
from osx_critex.study.context import Context
from osx_critex.study.schema.excitation import ExcitationTable
from osx_critex.study.schema.vibration import (
    ComponentsTable,
    VibrationExcitationTable,
    VibrationStudy,
)
from osx_critex.study.setup import Setup, horizontal_input
from osx_critex.vibration.moments import CrossMoments, MomentHistory, cross_moments

_SETTLING = 3.5
"""Decay times after which a response from rest has 99.9% of its steady variance."""


@dataclass(frozen=True, eq=False)
class Part:
    """Keys of ``result.json``, tables, and what must be said beside them."""

    data: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Problem:
    """The model under the process, whose components along ``setup.inputs`` have ``covariance``.

    Attributes:
        angle: that of the first input in plan, if the second is across it; otherwise ``None``.
        lead_in: the seconds that a simulation needs to reach a stationary process's steady state.
    """

    study: VibrationStudy
    setup: Setup
    capacities: tuple[Capacity | None, ...]
    process: GroundProcess
    covariance: Array
    angle: float | None
    transfer: Transfer
    moments: CrossMoments
    lead_in: float

    @classmethod
    def of(cls, study: VibrationStudy, context: Context) -> "Problem":
        excitation = study.excitation
        if residual := [table.name for table in study.response if table.kind == "residual-drift"]:
            raise InputError(
                f"response {residual[0]!r}: a residual drift has no spectral moments. Use "
                'kind = "reliability" in [analysis].'
            )
        # A setup insists on each response's capacity, which is optional here.
        tables = [t.model_copy(update={"capacity": t.capacity or math.inf}) for t in study.response]
        setup = Setup.of(study.model_copy(update={"response": tables}), context)
        inputs, covariance, angle = _components(excitation.components, setup)
        setup, responses = replace(setup, inputs=inputs), setup.responses
        transfer = transfer_function(
            context.executor, setup.model, inputs, responses, setup.band[1]
        )
        stationary = excitation.envelope is None and excitation.evolution is None
        if stationary and not setup.description.linear:
            raise InputError(
                "the model is nonlinear, so it must start from rest. Give excitation.envelope, "
                'such as { kind = "boxcar" }.'
            )
        decays = -transfer.poles.real[np.abs(transfer.poles) <= setup.band[1]]
        lead_in = (
            _SETTLING / np.min(decays, initial=-transfer.poles.real.min()) if stationary else 0
        )
        process = _process(excitation, setup, transfer, setup.duration + lead_in)
        capacities = tuple(None if each == math.inf else each for each in setup.capacities)
        moments = cross_moments(transfer.at, process, setup.duration)
        return cls(study, setup, capacities, process, covariance, angle, transfer, moments, lead_in)

    def history(self, response: int) -> MomentHistory:
        return self.moments.history(response, self.covariance)

    @property
    def yielding(self) -> int:
        """The response that the elasto-plastic estimates are for."""
        return self.setup.groups[self.study.yielding].places[0]


def _process(
    excitation: VibrationExcitationTable, setup: Setup, transfer: Transfer, duration: float
) -> GroundProcess:
    site = setup.given_spectrum
    assert site is not None  # the schema requires it
    grid = resonance_grid(setup.band, np.concatenate([transfer.poles, site.poles]), 0, duration)
    evolution = excitation.evolution.build() if excitation.evolution else None
    try:
        return GroundProcess(site, grid, setup.envelope, evolution, excitation.modulation)
    except InputError as error:
        raise InputError(f"excitation: {error}") from None


def _components(
    given: int | ComponentsTable, setup: Setup
) -> tuple[tuple[Input, ...], Array, float | None]:
    """The inputs, their covariance, and the first one's angle if both horizontals are inputs."""
    dimensions, excitation = setup.description.dimensions, setup.excitation
    count = given if isinstance(given, int) else len(given.ratios)
    if count > dimensions:
        raise InputError(f"excitation.components: {count} are too many for a {dimensions}-D model.")
    if isinstance(given, int):
        covariance = np.diag((PENZIEN_WATABE if dimensions == 3 else PENZIEN_WATABE[::2])[:count])
    else:
        covariance = covariance_of(given.ratios, given.correlation)
    if count == 1 and (dimensions < 3 or excitation.angle is None):
        return setup.inputs, covariance, None
    if dimensions == 2:
        if excitation.angle is not None or excitation.direction != 1:
            raise InputError(
                "two components on a 2-D model act along axis 1 and upright along axis 2. Remove "
                "excitation.angle and excitation.direction."
            )
        return (Input.along(1), Input.along(2)), covariance, None
    angle = _first_angle(excitation)
    inputs = [horizontal_input(excitation, angle + turn) for turn in (0, 90)]
    inputs += [Input.along(excitation.upright)] * (count == 3)
    # A single component gets a silent second, so that it can be turned.
    return tuple(inputs), np.pad(covariance, (0, len(inputs) - count)), angle


def _first_angle(excitation: ExcitationTable) -> float:
    if excitation.angle is not None:
        return 0.0 if excitation.angle == "worst" else excitation.angle
    horizontal = [axis for axis in (1, 2, 3) if axis != excitation.upright]
    if excitation.direction not in horizontal:
        raise InputError(
            f"excitation.direction = {excitation.direction} is upright, but the first of several "
            "components is horizontal. Change it, or name the upright axis with vertical."
        )
    return 90.0 * horizontal.index(excitation.direction)
