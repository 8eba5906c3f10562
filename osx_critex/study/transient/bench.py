"""A study's model made ready for many ground motions: its grid, its time steps and its variants."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from osx_critex import progress
from osx_critex.arrays import Array, ComplexArray
from osx_critex.critical.capacity import capacity_at
from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import resonance_grid
from osx_critex.critical.matrix import WorstMatrix, flattest_matrix, worst_joining, worst_matrix
from osx_critex.critical.transient.dynamics import Dynamics, Integrated, Subject, Variants
from osx_critex.critical.transient.ensemble import BATCH, Ensemble
from osx_critex.critical.transient.ground import Ground
from osx_critex.critical.transient.search import Search
from osx_critex.critical.transient.superposed import Superposed
from osx_critex.errors import InputError
from osx_critex.fe.ground import GroundMotion
from osx_critex.fe.model import Model
from osx_critex.fe.scripts import load_many
from osx_critex.fe.transfer import Transfer, transfer_function
from osx_critex.motion.harmonic import coefficients
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid
from osx_critex.reliability.joint import Joint
from osx_critex.study.context import Context
from osx_critex.study.groups import coherence_bounds, given_autos, support_constraints
from osx_critex.study.schema.structural import StructuralStudy
from osx_critex.study.setup import Setup
from osx_critex.study.stationary_search import asked_grid

_STEPS_A_SHORTEST_PERIOD = 8
_FEWEST_STEPS_A_SHORTEST_PERIOD = 2.5
_STEPS_A_FIRST_PERIOD = 50
_FEWEST_STEPS = 200
_KEPT_MODELS = 64


@dataclass(frozen=True, eq=False)
class Bench:
    """``dynamics`` gives the model's responses, and ``initial`` those of its starting tangent.

    They are one and the same for a linear model with no random parameter.
    """

    setup: Setup
    study: StructuralStudy
    context: Context
    constraints: tuple[Constraints, ...]
    joint: Joint | None
    dynamics: Dynamics
    initial: Superposed
    _ensembles: dict[tuple[str, bytes], Ensemble] = field(default_factory=dict)

    @classmethod
    def of(cls, setup: Setup, study: StructuralStudy, context: Context) -> "Bench":
        """Refuses what this kind of study cannot do, before any transient analysis."""
        constraints, variables = support_constraints(setup), study.model.variables()
        joint = Joint(variables, study.model.correlations()) if variables else None
        transfer = transfer_function(
            context.executor, setup.model, setup.inputs, setup.responses, setup.band[1]
        )
        _refuse_impossible(setup, study, transfer)
        question = setup.inputs, setup.responses, setup.collapse.stops
        subject = Subject(context.executor, _variants(setup, joint), len(variables), *question)
        initial = Superposed(subject, _ground(setup, study, transfer), transfer, setup.band[1])
        dynamics: Dynamics = initial
        if not setup.description.linear:
            dynamics = Integrated(subject, initial.ground, setup.description.dofs, initial)
        elif joint is not None:
            dynamics = Superposed(subject, initial.ground, transfer, setup.band[1], varies=True)
        return cls(setup, study, context, constraints, joint, dynamics, initial)

    def on(self, ground: Ground) -> "Bench":
        """The same structure under another description of the motion."""
        initial = self.initial.on(ground)
        dynamics = initial if self.dynamics is self.initial else self.dynamics.on(ground)
        return replace(self, dynamics=dynamics, initial=initial)

    def at_means(self) -> "Bench":
        """A linear model with its random parameters held at their means."""
        initial = replace(self.initial, subject=replace(self.initial.subject, parameters=0))
        return replace(self, joint=None, dynamics=initial, initial=initial)

    def on_refined_grid(self) -> "Bench":
        """On the grid that the study would have without ``bins`` or ``lines``."""
        grid = _refined_grid(self.setup, self.initial.transfer)
        return self.on(replace(self.ground, grid=grid))

    @property
    def ground(self) -> Ground:
        return self.dynamics.ground

    @cached_property
    def bounds(self) -> CoherenceBounds:
        return coherence_bounds(self.setup)

    def optimum(self, sensitivity: ComplexArray) -> WorstMatrix:
        """The matrix of largest variance; of a given spectrum, only the coherency is free."""
        if self.setup.given_spectrum is not None:
            return worst_joining(
                sensitivity, given_autos(self.setup, self.ground.grid), self.bounds
            )
        return worst_matrix(sensitivity, self.ground.grid, self.constraints, self.bounds)

    def worst(self, sensitivity: ComplexArray) -> SpectralMatrix:
        return self.optimum(sensitivity).matrix

    @cached_property
    def neutral(self) -> SpectralMatrix:
        """An admissible matrix that favours no frequency."""
        if self.setup.given_spectrum is None:
            return flattest_matrix(self.ground.grid, self.constraints, self.bounds)
        return self.worst(np.ones((len(self.constraints), len(self.ground.grid)), dtype=complex))

    @cached_property
    def worst_linear_stds(self) -> Array:
        """Each response's on the initial stiffness, at one strong instant of its worst spectrum."""
        sensitivities = self.strong_sensitivities
        return np.sqrt([self.worst(c).response(c).energy for c in sensitivities])

    @cached_property
    def strong_sensitivities(self) -> ComplexArray:
        """Those of the initial stiffness soon after the strongest shaking, for each response."""
        ground, step = self.ground, self.ground.steps
        if ground.envelope is not None:
            levels = ground.envelope(ground.time)
            strongest = int(np.flatnonzero(levels >= 0.99 * levels.max())[-1])
            step = min(strongest + round(self.period / ground.dt), step)
        responses = range(len(self.setup.responses))
        return np.array([self.initial.sensitivities(j, np.array([step]))[0] for j in responses])

    def search(self) -> Search:
        """A fresh search with the study's settings."""
        table, description, ground = self.study.search, self.setup.description, self.ground
        step = table.peak_time and ground.first + max(round(table.peak_time / ground.dt), 1)
        return Search(
            self.dynamics,
            self.initial,
            np.zeros(self.dynamics.subject.parameters),
            self.setup.capacities,
            self.period,
            description.hysteretic,
            table.tolerance,
            table.iterations,
            int(step) if step else None,
        )

    @property
    def period(self) -> float:
        """The longest that matters to a response, s."""
        return _first_period(self.initial.transfer)

    @property
    def superposes(self) -> bool:
        """Whether ``simulate_linear`` applies: one linear structure on one support."""
        return self.dynamics is self.initial and not self.ground.grouped

    def ensemble(self, matrix: SpectralMatrix, stream: str = "") -> Ensemble:
        """With no motion in it yet, or with those so far of a named random ``stream``."""
        setup, key = self.setup, (stream, matrix.psd.tobytes())
        if key in self._ensembles:
            return self._ensembles[key]
        steady = setup.envelope is None and not setup.description.hysteretic
        window = setup.duration if steady else self.period / 2
        stops = replace(setup.collapse.stops, when_quiet=setup.envelope is not None)
        ensemble = Ensemble(self.dynamics, self.initial, matrix, window, setup.capacities, stops)
        if stream:
            self._ensembles[key] = ensemble
        return ensemble

    def typical_motion(self, matrix: SpectralMatrix) -> GroundMotion:
        """One of that spectrum's, to time an analysis on."""
        normals = self.context.rng("timing").standard_normal(2 * matrix.psd[:, 0].size)
        return self.ground.motion(coefficients(matrix, normals), self.ground.steps)

    def simulated(self, matrix: SpectralMatrix, samples: int, rng: np.random.Generator) -> Ensemble:
        """Plain Monte Carlo."""
        ensemble = self.ensemble(matrix)
        with progress.task("Simulating motions", samples) as advance:
            for start in range(0, samples, BATCH):
                ensemble.add(ensemble.draw(count := min(BATCH, samples - start), rng))
                advance(count)
        return ensemble


def _refuse_impossible(setup: Setup, study: StructuralStudy, transfer: Transfer) -> None:
    if study.analysis.solver == "slsqp":
        raise InputError(
            'analysis.solver = "slsqp" is for a linear model in its steady state. For the '
            'paper\'s search here, set driver = "response-surface" in [search].'
        )
    if (study.search.peak_time or 0.0) > setup.duration:
        raise InputError(f"search.peak_time is past the duration of {setup.duration:g} s.")
    instant = study.search.peak_time
    if instant and setup.envelope and not setup.envelope.energy(instant) > 0:
        raise InputError("search.peak_time comes before the envelope rises. Choose a later one.")
    if instant and study.search.driver == "response-surface":
        raise InputError("search.peak_time: the response surface takes every instant. Remove it.")
    if study.search.driver == "response-surface" and any(one.residual for one in setup.responses):
        raise InputError("search.driver: the response surface takes no residual drift. Remove it.")
    for response, capacity, static, skew in zip(
        setup.responses, setup.capacities, transfer.static, setup.capacities.skews, strict=True
    ):
        if abs(static) >= (
            median := float(capacity_at(capacity, 0.0)) / (skew if static < 0 else 1)
        ):
            raise InputError(
                f"response {response.name!r} is {static:.4g} before any shaking, past its "
                f"capacity of {median:.4g}. Check the capacity and its units."
            )


def _first_period(transfer: Transfer) -> float:
    return 2 * math.pi / float(np.abs(transfer.poles).min())


def _ground(setup: Setup, study: StructuralStudy, transfer: Transfer) -> Ground:
    grid = asked_grid(setup.band, study.analysis) or _refined_grid(setup, transfer)
    dt = _time_step(setup, study.search.dt, _first_period(transfer))
    ground = Ground.lasting(setup.duration, dt, grid, setup.envelope, len(setup.inputs) > 1)
    if setup.envelope is None and not setup.description.linear:
        return ground.settled(transfer.poles)
    return ground


def _refined_grid(setup: Setup, transfer: Transfer) -> Grid:
    poles = [transfer.poles]
    if setup.given_spectrum is not None:
        poles.append(setup.given_spectrum.poles)
    if len(setup.inputs) > 1:  # the supports' relative displacement is largest at the lower edge
        poles.append(np.array([setup.band[0] * (1j - 1e-3)]))
    return resonance_grid(setup.band, np.concatenate(poles), 0, setup.duration)


def _time_step(setup: Setup, asked: float | None, first_period: float) -> float:
    shortest = 2 * math.pi / setup.band[1]
    usual = min(shortest / _STEPS_A_SHORTEST_PERIOD, setup.duration / _FEWEST_STEPS)
    if asked is not None and asked > (longest := shortest / _FEWEST_STEPS_A_SHORTEST_PERIOD):
        raise InputError(
            f"search.dt = {asked:g} s cannot follow motion of {1 / shortest:g} Hz. Use at most "
            f"{longest:.3g} s, or narrow band_hz."
        )
    if asked is None:
        return min(usual, first_period / _STEPS_A_FIRST_PERIOD)
    # Superposition is cheap, and its accuracy rests on room above the band.
    return min(asked, usual) if setup.description.linear else asked


def _variants(setup: Setup, joint: Joint | None) -> Variants:
    if joint is None:
        return lambda rows: [setup.model] * len(rows)
    known: dict[bytes, Model] = {}

    def variants(rows: Array) -> list[Model]:
        if len(known) > _KEPT_MODELS:
            known.clear()
        if new := {row.tobytes(): row for row in rows if row.tobytes() not in known}:
            journals = load_many(setup.source, [joint.named(row) for row in new.values()])
            known.update(zip(new, (replace(setup.model, journal=j) for j in journals), strict=True))
        return [known[row.tobytes()] for row in rows]

    return variants
