from .capacity import (
    Capacities as Capacities,
    Capacity as Capacity,
    capacity_at as capacity_at,
    mean_capacity as mean_capacity,
)
from .dynamics import Dynamics as Dynamics, Integrated as Integrated
from .estimate import (
    FEWEST as FEWEST,
    NEGLIGIBLE as NEGLIGIBLE,
    Estimate as Estimate,
    Outcomes as Outcomes,
)
from .fragility import PeaksByIntensity as PeaksByIntensity
from .ground import Ground as Ground
from .ranking import (
    Candidate as Candidate,
    Criterion as Criterion,
    Ranking as Ranking,
    rank as rank,
)
from .samplers import (
    HistorySampler as HistorySampler,
    Sampler as Sampler,
    Simulation as Simulation,
    SuperpositionSampler as SuperpositionSampler,
)
from .streams import Stream as Stream
from .superposed import Superposed as Superposed
from .superposition import simulate_linear as simulate_linear
