"""The parts of their findings that several kinds of study share."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from osx_critex.analysis.earthquake import Earthquake
from osx_critex.analysis.findings import Frozen, IfAny, IfConverged, Inline, Unwritten
from osx_critex.analysis.structure import Group, LoadedModel, Structure
from osx_critex.arrays import Array
from osx_critex.fe import Transfer
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation import Estimate
from osx_critex.simulation.capacity import chance_exceeded


class ModelSummary(Frozen):
    units: str
    periods: Sequence[float]
    damping_ratios: IfAny[Sequence[float]] = None
    linear: IfAny[bool] = None
    nonlinear_because: IfAny[Sequence[str]] = None

    @classmethod
    def of(cls, loaded: LoadedModel) -> "ModelSummary":
        found, units = loaded.description, str(loaded.model.units)
        return cls(
            units, found.periods, found.damping_ratios, found.linear, found.nonlinear_because
        )


class ExcitationSummary(Frozen):
    """What was asked of a spectrum, and what it has."""

    band_hz: Sequence[float]
    duration: float
    direction: Sequence[float]
    bins: int
    attained: Mapping[str, float]
    constraints: IfAny[Mapping[str, float]]
    estimated_from_records: IfAny[Sequence[str]]
    envelope: IfAny[Mapping[str, float | str]]
    directions: IfAny[Sequence[int]]
    bounds: IfAny[str]
    spread: IfAny[float]

    @classmethod
    def of(cls, earthquake: Earthquake, matrix: SpectralMatrix) -> "ExcitationSummary":
        """Of several inputs, the first."""
        constraints, envelope = earthquake.constraints[0], earthquake.envelope
        spectrum, bounds = matrix.auto(0), earthquake.bounds
        return cls(
            [edge / (2 * math.pi) for edge in earthquake.band],
            earthquake.duration,
            earthquake.inputs[0].direction,
            len(spectrum.grid),
            constraints.attained(spectrum),
            constraints.given if earthquake.searched else None,
            earthquake.estimated if earthquake.searched else None,
            {"kind": type(envelope).__name__, **dataclasses.asdict(envelope)} if envelope else None,
            earthquake.axes or None,
            bounds.source if bounds else None,
            bounds.spread if bounds else None,
        )


class ResponseSummary(Frozen):
    """One scalar response in the starting state, and its capacity if it has one."""

    name: str
    kind: str
    unit: str
    static: float
    capacity_mean: IfAny[float] = None
    capacity_std: IfAny[float] = None
    negative_capacity: IfAny[float] = None

    @classmethod
    def of(cls, structure: Structure, transfer: Transfer, place: int) -> "ResponseSummary":
        response, capacities = structure.responses[place], structure.capacities
        known = response.name, response.kind, structure.unit(place), transfer.static[place]
        mean, skew = capacities.means[place], capacities.skews[place]
        if math.isinf(mean):
            return cls(*known)
        std = getattr(capacities[place], "std", 0.0)
        return cls(*known, mean, std, None if skew == 1 else mean / skew)


class Verification(Frozen):
    """A simulated probability; ``upper_bound`` holds with 95% confidence if no motion failed."""

    failure_probability: IfConverged[float] = None
    cov: IfConverged[float] = None
    samples: int = 0
    method: str = "none"
    failed_analyses: IfAny[int] = None
    collapses: IfAny[int] = None
    collapse_probability: IfConverged[float] = None
    upper_bound: IfConverged[float] = None

    @classmethod
    def of(cls, found: Estimate | None) -> "Verification":
        if found is None:
            return cls()
        ended = found.failed, found.collapses, found.collapse_probability
        bound = found.unseen if found.cov is None else None
        return cls(found.failure_probability, found.cov, found.samples, found.method, *ended, bound)


class Member(Frozen):
    """Quantiles are of the motions that the structure stood; a collapse counts in its storey."""

    number: Inline[Mapping[str, int]]
    place: Unwritten[int]
    failure_probability: IfConverged[float] = None
    low: float | None = None
    median: float | None = None
    high: float | None = None


class GroupSummary(Frozen):
    """``governing`` is the number of the member ``nearest`` failure, if that is known."""

    name: str
    kind: str
    unit: str
    capacity_mean: float
    member: str
    governing: int | None
    nearest: Unwritten[Member]
    levels: Sequence[float] | None
    members: Sequence[Member]

    @classmethod
    def of(cls, structure: Structure, group: Group, estimate: Estimate | None) -> "GroupSummary":
        members = [*_members(structure, group, estimate)]
        nearest = max(members, key=lambda one: (one.failure_probability or 0.0, one.high or 0.0))
        known, place = nearest.failure_probability or nearest.high is not None, nearest.place
        unit, mean = structure.unit(place), structure.capacities.means[place]
        governing = group.member, group.number(place) if known else None, nearest
        return cls(group.name, group.kind, unit, mean, *governing, group.levels or None, members)


def _members(structure: Structure, group: Group, estimate: Estimate | None) -> Iterator[Member]:
    for place, number in zip(group.places, group.numbers, strict=True):
        figures: list[float | None] = []
        if estimate is not None:
            peaks = estimate.peaks[place]
            reached = peaks if estimate.reached is None else estimate.reached[place]
            limited = math.isfinite(structure.capacities.means[place])
            chances = chance_exceeded(structure.capacities[place], reached)
            figures = [np.average(chances, weights=estimate.shares) if limited else None]
            if (stood := np.isfinite(peaks)).any():
                figures += _quantiles(
                    peaks[stood], None if estimate.shares is None else estimate.shares[stood]
                )
        yield Member({group.member: number}, place, *figures)


def _quantiles(peaks: Array, shares: Array | None) -> list[float]:
    method: Literal["linear", "inverted_cdf"] = "linear" if shares is None else "inverted_cdf"
    return [*np.quantile(peaks, [0.16, 0.5, 0.84], weights=shares, method=method).tolist()]


def group_summaries(structure: Structure, estimate: Estimate | None) -> list[GroupSummary]:
    """Of the responses that are the largest of several."""
    return [GroupSummary.of(structure, g, estimate) for g in structure.groups if g.member]
