"""What a search gives the pipeline, and what the pipeline gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Self

from osx_critex.analysis.findings import Frozen, IfAny, IfConverged, Part, Unwritten
from osx_critex.arrays import Array
from osx_critex.fe import GroundMotion
from osx_critex.motion import SpectralMatrix
from osx_critex.notes import Note
from osx_critex.reliability.standard import CONVERGED
from osx_critex.simulation import Candidate, Estimate, Simulation
from osx_critex.simulation.ensemble import BATCH
from osx_critex.simulation.samplers import Sampler
from osx_critex.simulation.verification import Density


class Answer(Frozen):
    """A spectrum, and the simulation under it."""

    candidate: Candidate
    simulation: Simulation

    @property
    def estimate(self) -> Estimate | None:
        return self.simulation.estimate

    def supersedes(self, earlier: "Answer") -> bool:
        """Whether a later spectrum is as well known as a first answer, and is not seen milder."""
        own, other = self.estimate, earlier.estimate
        if own is None or other is None or own.samples < min(other.samples, BATCH):
            return False
        noise = math.hypot(own.standard_error, other.standard_error)
        return own.failure_probability >= other.failure_probability - noise


class ResponseIndices(Frozen):
    """One response's own analytical figures."""

    failure_probability: IfConverged[float] = None
    reliability_index: IfConverged[float] = None
    has_design_point: IfAny[bool] = None
    zero_crossing_rate: IfAny[float] = None
    bandwidth: IfAny[float] = None
    largest_std: IfAny[float] = None


class Analytical(Part):
    """A search's own figures, beside the simulated ones. ``search`` is a frozen value of its own.

    ``responses`` and ``peak_cdf`` go by the places of scalar responses. ``motion`` is the design
    point's, if it starts from rest.
    """

    reliability_index: IfConverged[float]
    reliability_index_method: Note
    failure_probability: IfConverged[float]
    failure_probability_method: Note
    optimality_gap: float | None
    search: object
    responses: Unwritten[Mapping[int, ResponseIndices]]
    design_point: IfAny[object] = None
    peak_cdf: Unwritten[Callable[[int, Array], Array] | None] = None
    motion: Unwritten[GroundMotion | None] = None


class SurrogateFit(Part):
    """``scatter`` and ``explained`` are of ln(peak), on motions that it had not been fitted to."""

    oscillators: Sequence[Mapping[str, float]]
    fitted_analyses: int
    scatter: float
    explained: float
    fell_back: bool


class Optimum(Frozen, kw_only=True):
    """``candidates`` begin with the search's own spectrum, of which the ``notes`` speak.

    One that was stopped before it had any has none.
    """

    candidates: Sequence[Candidate] = ()
    status: str = CONVERGED
    notes: Sequence[Note] = ()

    def under(self, chosen: Candidate) -> Self:
        """With its design points moved to the spectrum that the ranking chose."""
        return self

    def examined(self) -> Self:
        """After any further analyses that only a critical or reliability study needs."""
        return self

    def run(self, sampler: Sampler, matrix: SpectralMatrix) -> Simulation:
        """The estimate under the chosen spectrum."""
        return sampler.simulate(matrix, self.density)

    def completed(self, answer: Answer) -> Self:
        """After any analyses that can wait until there is an estimate."""
        return self

    def chosen_motions(self, matrix: SpectralMatrix, count: int) -> tuple[Array, Array] | None:
        """Normals that tell more of the harm than random ones would, and a weight for each row."""
        return None

    def fit(self) -> SurrogateFit | None:
        return None

    def density(self, matrix: SpectralMatrix) -> Density | None:
        """For importance sampling of the chosen spectrum, on these bins."""
        return None

    def probability(self, matrix: SpectralMatrix) -> float | None:
        """Of failure under any spectrum, if there is a formula for it."""
        return None

    def analytical(self, answer: Answer, places: Sequence[int]) -> Analytical:
        """``places`` are the scalar responses that stand for the study's own in tables."""
        raise NotImplementedError
