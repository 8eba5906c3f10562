"""Limit states ln(capacity / demand) over a random structure, from its FE model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from osx_critex import progress
from osx_critex.analysis.displacement.demands import StationaryExcitation, design_demands, peak_at
from osx_critex.analysis.findings import Frozen
from osx_critex.arrays import Array
from osx_critex.errors import InputError
from osx_critex.fe import Executor, Input, Journal, Model, Response, Transfer, transfer_functions
from osx_critex.fe.scripts.source import Parameters
from osx_critex.inputs.displacement import DisplacementStudy
from osx_critex.simulation import capacity_at
from osx_critex.simulation.capacity import is_fixed
from osx_critex.vibration import Moments

Measure = Literal["rms", "peak", "design"]
Loader = Callable[[Sequence[Parameters]], Sequence[Journal | str]]

_BATCH = 200
_RIGID = 2 * math.pi * 33
"""Rad/s. With no band, a large model keeps its modes up to here."""


class Sample(Frozen):
    """What is kept of one structure. Its arrays and moments have an item for each response."""

    static: Array
    heights: Array
    moments: tuple[Moments, ...]
    scaled_down: bool
    design: Array | None


class Margins:
    """The margins at standard normal points u: parameters, then random capacities, then the peak.

    Each structure is built once, however many measures and searches come back to it.
    """

    def __init__(
        self,
        study: DisplacementStudy,
        model: Model,
        ground: Input,
        excitation: StationaryExcitation | None,
        load: Loader,
        executor: Executor,
    ) -> None:
        self._study, self._model, self._inputs = study, model, [ground]
        self._excitation, self._load, self._executor = excitation, load, executor
        self.responses = tuple(table.single() for table in study.response)
        self._joint = study.model.joint()
        variables = self._joint.names if self._joint else ()
        self._parameters = len(variables)
        given = enumerate(table.build_capacity() for table in study.response)
        self._capacities = {k: capacity for k, capacity in given if capacity is not None}
        random = [k for k, capacity in self._capacities.items() if not is_fixed(capacity)]
        self._columns = {k: len(variables) + place for place, k in enumerate(random)}
        self._names = [*variables, *(f"capacity of {self.responses[k].name}" for k in random)]
        self.built: dict[bytes, Sample | str] = {}

    def names(self, measure: Measure) -> list[str]:
        """What each coordinate of u stands for."""
        return [*self._names, "peak of the motion"] if measure == "peak" else self._names

    def parameters(self, points: Array) -> dict[str, Array]:
        """The random parameters' values, as the columns of a table."""
        if self._joint is None:
            return {}
        values = self._joint.from_standard(points[:, : self._parameters]).T
        return {f"parameter_{n}": row for n, row in zip(self._joint.names, values, strict=True)}

    def importance(self, measure: Measure, alpha: Array) -> dict[str, float]:
        """Each variable's share of the uncertainty at a design point."""
        gamma = alpha.copy()
        if self._joint:
            own = slice(self._parameters)
            gamma[own] = np.linalg.solve(self._joint.cholesky.T, alpha[own])
        return dict(zip(self.names(measure), (gamma**2 / (gamma @ gamma)).tolist(), strict=True))

    def __call__(self, measure: Measure, points: Array) -> Array:
        """[points, responses]; NaN for a structure that is not physical."""
        margins = np.full((len(points), len(self.responses)), np.nan)
        for row, (u, sample) in enumerate(zip(points, self.samples(points), strict=True)):
            if isinstance(sample, Sample):
                capacities = np.maximum(self.capacities(sample, u), 0.0)
                with np.errstate(divide="ignore"):
                    margins[row] = np.log(capacities / self.demands(measure, sample, u[-1]))
        return margins

    def demands(self, measure: Measure, sample: Sample, peak_standard: float) -> Array:
        if measure == "design" and sample.design is not None:
            return sample.design
        if measure == "peak" and self._excitation is not None:
            pairs = zip(sample.moments, sample.static, strict=True)
            duration = self._excitation.earthquake.duration
            return np.array([peak_at(peak_standard, m, duration, static) for m, static in pairs])
        return np.abs(sample.static) + [moments.std for moments in sample.moments]

    def capacities(self, sample: Sample, u: Array) -> Array:
        values = sample.heights * (self._study.drift_limit or math.nan)
        for k, capacity in self._capacities.items():
            values[k] = capacity_at(capacity, u[self._columns[k]] if k in self._columns else 0.0)
        return values

    def samples(self, points: Array) -> list[Sample | str]:
        """Each point's structure, or why it is not physical."""
        parts = points[:, : self._parameters]
        keys = [part.tobytes() for part in parts]
        each = dict(zip(keys, parts, strict=True))
        new = [item for item in each.items() if item[0] not in self.built]
        with progress.task("Structures" if len(new) > 50 else "", len(new)) as advance:
            for start in range(0, len(new), _BATCH):
                batch = dict(new[start : start + _BATCH])
                self.built.update(zip(batch, self._build(list(batch.values())), strict=True))
                advance(len(batch))
        return [self.built[key] for key in keys]

    def sample_of(self, journal: Journal, transfer: Transfer) -> Sample:
        excited = self._excitation.excite(transfer) if self._excitation else []
        table = self._study.design_spectrum
        return Sample(
            static=transfer.static,
            heights=np.array([storey_height(journal, response) for response in self.responses]),
            moments=tuple(found.moments for found in excited),
            scaled_down=any(one.mix and one.mix.case == "scaled down" for one in excited),
            design=design_demands(transfer, table.build(), table.amplification) if table else None,
        )

    def _build(self, parts: list[Array]) -> list[Sample | str]:
        loaded = self._load([self._joint.named(u) if self._joint else {} for u in parts])
        models = [replace(self._model, journal=j) for j in loaded if isinstance(j, Journal)]
        top = highest_frequency(self._excitation)
        found = iter(transfer_functions(self._executor, models, self._inputs, self.responses, top))
        samples: list[Sample | str] = []
        for journal in loaded:
            if isinstance(journal, str):
                samples.append(journal)
            elif isinstance(transfer := next(found), str):
                samples.append(transfer)
            else:
                samples.append(self.sample_of(journal, transfer))
        return samples


def highest_frequency(excitation: StationaryExcitation | None) -> float:
    """Up to where the frequency response must hold, rad/s."""
    return excitation.earthquake.band[1] if excitation else _RIGID


def storey_height(journal: Journal, response: Response) -> float:
    """How far a drift's nodes lie apart across its dof; NaN unless that is along one axis."""
    places = {command.args[0]: command.args[1:4] for command in journal.named("node")}
    if response.nodes is None or not set(response.nodes) <= set(places):
        return math.nan
    gaps = []
    for axis, (low, high) in enumerate(zip(*(places[n] for n in response.nodes), strict=False), 1):
        if isinstance(low, str) or isinstance(high, str):
            break
        gaps.append(0.0 if axis == response.dof else abs(high - low))
    across = [gap for gap in gaps if gap > 1e-9 * max(gaps)]
    return across[0] if len(across) == 1 and (response.dof or 0) <= len(gaps) else math.nan


def require_heights(study: DisplacementStudy, journal: Journal) -> None:
    """Refuse a drift ratio where the model does not tell the storey's height."""
    for table in study.response:
        if table.capacity is None and math.isnan(storey_height(journal, table.single())):
            raise InputError(
                f"response {table.name!r} takes a drift ratio, but the model does not have its "
                "nodes one above the other. Check them, or give its capacity as a length."
            )
