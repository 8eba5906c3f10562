"""The harm that any spectrum does a linear structure, on one set of random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from osx_critex.arrays import Array
from osx_critex.fe import Transfer
from osx_critex.motion import SpectralMatrix
from osx_critex.simulation.capacity import chance_any_exceeded
from osx_critex.simulation.estimate import Outcomes
from osx_critex.simulation.importance import UnionSampler
from osx_critex.simulation.ranking import FAILURE, Criterion
from osx_critex.simulation.response_basis import Single, response_basis
from osx_critex.simulation.samplers import SuperpositionSampler
from osx_critex.simulation.streams import Stream
from osx_critex.simulation.superposition import peaks_under

_MOTIONS, _A_BATCH, _MOST_NORMALS = 6000, 250, 6_000_000
_FORCED_MOTIONS = 300
_BLUR = 0.02
_RARE, _CERTAIN = 0.02, 0.995


@dataclass(frozen=True, eq=False)
class Screen:
    """Rises with the harm of a spectrum that is on the bins of ``reference``, and about as harmful.

    ``transfers`` are those of structures that share the motions equally. Only the ``responses``
    at these places count.
    """

    sampler: SuperpositionSampler
    transfers: Sequence[Transfer]
    responses: Sequence[int]
    criterion: Criterion
    reference: SpectralMatrix

    def __call__(self, matrix: SpectralMatrix) -> float:
        if self.criterion is not FAILURE:
            outcomes = Outcomes.standing(self.sampler.capacities, self._peaks(matrix))
            return math.log(self.criterion.harm(outcomes, 1.0).mean())
        if self._scale > 1:
            chance = float(np.mean([self._rare_chance(matrix, one) for one in self.transfers]))
        else:
            chance = self._chance(self._scale * self._peaks(matrix))
        return float(ndtri(np.clip(chance, 1e-300, 1 - 1e-9)))

    @cached_property
    def _scale(self) -> float:
        """On the peaks, so that some of the motions fail, and not all."""
        peaks, scale = self._peaks(self.reference), 1.0
        while self._chance(scale * peaks) < _RARE and scale < 1e6:
            scale *= 1.05
        while self._chance(scale * peaks) > _CERTAIN and scale > 1e-6:
            scale /= 1.05
        return scale

    def _chance(self, peaks: Array) -> float:
        return float(chance_any_exceeded(self.sampler.capacities, peaks, _BLUR).mean())

    def _rare_chance(self, matrix: SpectralMatrix, transfer: Transfer) -> float:
        own, matrix = self.sampler, matrix.split(self._parts)
        basis = response_basis(transfer, matrix, own.duration, own.envelope)
        union = UnionSampler(basis, transfer.static, own.capacities, self.responses)
        rng, count = Stream.SCREENING.rng(own.seed), max(_FORCED_MOTIONS // len(self.transfers), 60)
        return float(union.estimates(count, rng).mean()) if union.possible else 0.0

    @cached_property
    def _parts(self) -> int:
        return self.reference.grid.parts_for(self.sampler.duration)

    @cached_property
    def _normals(self) -> Single:
        """For every bin, so that each meets the same ones whichever others are empty."""
        shape = len(self.reference.grid) * self._parts, self.reference.inputs, 2
        motions = max(min(_MOTIONS, _MOST_NORMALS // math.prod(shape)), 4 * _A_BATCH)
        rng = Stream.SCREENING.rng(self.sampler.seed)
        return rng.standard_normal((motions, *shape), dtype=np.float32)

    def _peaks(self, matrix: SpectralMatrix) -> Array:
        own, matrix, peaks = self.sampler, matrix.split(self._parts), []
        shares = np.array_split(self._normals, len(self.transfers))
        for transfer, share in zip(self.transfers, shares, strict=True):
            basis = response_basis(transfer, matrix, own.duration, own.envelope)
            columns = basis.dimensions // (2 * len(basis.bins))
            for start in range(0, len(share), _A_BATCH):
                batch = share[start : start + _A_BATCH, :, :columns].take(basis.bins, axis=1)
                normals, skews = batch.reshape(len(batch), -1), own.capacities.skews
                peaks.append(peaks_under(basis, transfer.static, normals, skews, self.responses))
        return np.hstack(peaks)
