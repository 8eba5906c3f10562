"""Random motions of any spectrum, run through one structure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array
from osx_critex.fe import Stops, Transfer
from osx_critex.motion import Envelope, HarmonicSeries, SpectralMatrix
from osx_critex.motion.harmonic import coefficients
from osx_critex.simulation.capacity import Capacities
from osx_critex.simulation.dynamics import Dynamics, Integrated
from osx_critex.simulation.ensemble import BATCH, Ensemble
from osx_critex.simulation.estimate import Estimate, Outcomes
from osx_critex.simulation.ground import Ground
from osx_critex.simulation.response_basis import response_basis
from osx_critex.simulation.streams import Stream
from osx_critex.simulation.superposed import Superposed
from osx_critex.simulation.superposition import PLAIN, simulate_linear, simulate_peaks
from osx_critex.simulation.verification import Density, verify

VERIFICATION = "Verification"
_INTEGRATED_SAMPLES, _SUPERPOSED_SAMPLES = 400, 2000

Guide = Callable[[SpectralMatrix], Density | None]
"""An importance density for the motions of a spectrum, on its own bins."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """An ``estimate``, unless there were too few motions, and each response's largest std.

    ``example`` is one observed motion: its time, ground accelerations and responses. ``splits`` is
    the number of parts into which each bin was cut.
    """

    estimate: Estimate | None
    stds: Array
    example: tuple[Array, Array, Array] | None = None
    splits: int = 1


class Sampler(Protocol):
    """Two spectra that are given the same stream meet the same random numbers."""

    @property
    def batch(self) -> int | None:
        """The motions that are worth running before the next look at them; all if absent."""

    @property
    def superposition(self) -> "SuperpositionSampler | None":
        """The far quicker way to the same peaks, where there is one."""

    def outcomes(self, matrix: SpectralMatrix, stream: Stream, samples: int) -> Outcomes:
        """Of the stream's first so many motions."""

    def stds(self, matrix: SpectralMatrix, stream: Stream) -> Array:
        """Each response's largest over time; if not exact, from that stream's motions so far."""

    def simulate(self, matrix: SpectralMatrix, guide: Guide | None = None) -> Simulation:
        """An unbiased estimate, on motions that no search or ranking has seen."""


@dataclass(frozen=True, eq=False)
class SuperpositionSampler:
    """For one linear structure. Its `stds` and example are those of the steady state."""

    transfer: Transfer
    capacities: Capacities
    duration: float
    envelope: Envelope | None
    top: float  # of the band, rad/s
    seed: int
    samples: int | None = None
    batch = None

    @property
    def superposition(self) -> "SuperpositionSampler":
        return self

    def outcomes(self, matrix: SpectralMatrix, stream: Stream, samples: int) -> Outcomes:
        basis = response_basis(self.transfer, matrix, self.duration, self.envelope)
        rng = stream.rng(self.seed)
        peaks = simulate_peaks(basis, self.transfer.static, samples, rng, self.capacities.skews)
        return Outcomes.standing(self.capacities, peaks)

    def estimate(self, matrix: SpectralMatrix, stream: Stream, samples: int | None) -> Estimate:
        """By importance sampling where failure is rare."""
        motion = self.duration, self.envelope, stream.rng(self.seed)
        return simulate_linear(self.transfer, matrix, self.capacities, *motion, samples)

    def stds(self, matrix: SpectralMatrix, stream: Stream) -> Array:
        return np.sqrt([matrix.response(h).energy for h in self.transfer.at(matrix.grid.omega)])

    def simulate(self, matrix: SpectralMatrix, guide: Guide | None = None) -> Simulation:
        steps = int(np.ceil(self.duration * self.top * 4 / np.pi))
        series = HarmonicSeries(matrix.grid, np.linspace(0.0, self.duration, steps + 1))
        normals = Stream.SAMPLE.rng(self.seed).standard_normal(2 * matrix.psd[:, 0].size)
        ground = coefficients(matrix, normals)
        moving = series.acceleration((self.transfer.at(matrix.grid.omega) * ground).sum(axis=1))
        example = series.time, series.acceleration(ground), moving + self.transfer.static[:, None]
        estimate = self.estimate(matrix, Stream.VERIFICATION, self.samples)
        return Simulation(estimate, self.stds(matrix, Stream.VERIFICATION), example)


@dataclass(frozen=True, eq=False)
class HistorySampler:
    """Follows each motion in time, and keeps its peaks, so that none is analysed twice.

    ``initial`` is the starting tangent of the ``dynamics``: one and the same for a linear model
    with no random parameter. ``window`` and ``stops`` are those of its ensembles.
    """

    dynamics: Dynamics
    initial: Superposed
    capacities: Capacities
    window: float
    stops: Stops
    seed: int
    asked_samples: int | None
    target_cov: float
    superposition: SuperpositionSampler | None
    _known: dict[tuple[Stream, bytes], tuple[Ensemble, np.random.Generator]] = field(
        default_factory=dict
    )
    batch = BATCH

    @property
    def samples(self) -> int:
        """For an estimate."""
        integrated = isinstance(self.dynamics, Integrated)
        return self.asked_samples or (_INTEGRATED_SAMPLES if integrated else _SUPERPOSED_SAMPLES)

    def on(self, ground: Ground) -> "HistorySampler":
        """The same structure under another description of the motion."""
        initial = self.initial.on(ground)
        dynamics = initial if self.dynamics is self.initial else self.dynamics.on(ground)
        return replace(self, dynamics=dynamics, initial=initial)

    def outcomes(self, matrix: SpectralMatrix, stream: Stream, samples: int) -> Outcomes:
        ensemble, rng = self._ensemble(matrix, stream)
        lacking = max(samples - len(ensemble), 0)
        with progress.task("Simulating motions" if lacking > BATCH else "", lacking) as advance:
            while (count := min(BATCH, samples - len(ensemble))) > 0:
                ensemble.add(ensemble.draw(count, rng))
                advance(count)
        return ensemble.outcomes(samples)

    def stds(self, matrix: SpectralMatrix, stream: Stream) -> Array:
        if self.dynamics is not self.initial:
            return self._ensemble(matrix, stream)[0].stds()
        responses = range(len(self.capacities))
        return np.array([self.initial.std_history(matrix, j).max() for j in responses])

    def simulate(
        self,
        matrix: SpectralMatrix,
        guide: Guide | None = None,
        samples: int | None = None,
        label: str = VERIFICATION,
    ) -> Simulation:
        """It goes on from the motions of any earlier call for the same spectrum."""
        matrix = matrix.split(self._splits)
        plain, _ = self._ensemble(matrix, Stream.VERIFICATION)
        estimate: Estimate | None
        if self.superposition is not None:
            estimate = self.superposition.estimate(matrix, Stream.VERIFICATION, self.asked_samples)
            plain.add(plain.draw(1, Stream.SAMPLE.rng(self.seed)))
        else:
            method = (
                "Monte Carlo on the FE model" if isinstance(self.dynamics, Integrated) else PLAIN
            )
            density, rng = guide(matrix) if guide else None, Stream.VERIFICATION.rng(self.seed)
            count = max(samples or self.samples, len(plain))
            estimate = verify(plain, density, rng, count, self.target_cov, method, label)
        stds = self._for(matrix).stds(matrix, Stream.VERIFICATION)
        return Simulation(estimate, stds, plain.example, self._splits)

    def simulated(self, matrix: SpectralMatrix) -> tuple[SpectralMatrix, Array, Outcomes]:
        """What `simulate` has run so far: the spectrum on its bins, the normals, the outcomes."""
        plain, _ = self._ensemble(matrix.split(self._splits), Stream.VERIFICATION)
        normals = plain.draw(len(plain), Stream.VERIFICATION.rng(self.seed))
        return plain.matrix, normals, plain.outcomes()

    def each_under(self, matrices: Sequence[SpectralMatrix], normals: Array) -> Outcomes:
        """Of each row of ``normals`` under a spectrum of its own, all in one batch."""
        ground, size = self.dynamics.ground, 2 * matrices[0].psd[:, 0].size
        z = np.array([coefficients(m, u[:size]) for m, u in zip(matrices, normals, strict=True)])
        runs = self.dynamics.histories(z, normals[:, size:], ground.steps, [self.stops] * len(z))
        reached = np.transpose([self.capacities.peaks(*run.extremes(ground.first)) for run in runs])
        ended = np.transpose([(run.converged, run.collapsed) for run in runs])
        return Outcomes(self.capacities, reached, *ended)

    def ensemble(self, matrix: SpectralMatrix) -> Ensemble:
        """An empty one."""
        own = self._for(matrix)
        return Ensemble(own.dynamics, own.initial, matrix, self.window, self.capacities, self.stops)

    def _ensemble(
        self, matrix: SpectralMatrix, stream: Stream
    ) -> tuple[Ensemble, np.random.Generator]:
        if (key := (stream, matrix.psd.tobytes())) not in self._known:
            self._known[key] = self.ensemble(matrix), stream.rng(self.seed)
        return self._known[key]

    def _for(self, matrix: SpectralMatrix) -> "HistorySampler":
        ground = self.dynamics.ground
        return (
            self
            if len(matrix.grid) == len(ground.grid)
            else self.on(replace(ground, grid=matrix.grid))
        )

    @property
    def _splits(self) -> int:
        """The parts into which each bin is cut, so that no motion repeats itself."""
        ground = self.dynamics.ground
        return ground.grid.parts_for(ground.observed_time(ground.steps))
