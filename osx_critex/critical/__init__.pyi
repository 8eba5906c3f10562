from .coherence import CoherenceBounds as CoherenceBounds
from .constraints import Constraints as Constraints
from .grids import line_grid as line_grid, resonance_grid as resonance_grid
from .matrix import (
    WorstMatrix as WorstMatrix,
    named_constraints as named_constraints,
    worst_joining as worst_joining,
    worst_matrix as worst_matrix,
)
from .mixed import mixed_spectrum as mixed_spectrum
from .peak_index import PeakLimit as PeakLimit
from .stationary import (
    SteadyState as SteadyState,
    critical_on_grid as critical_on_grid,
    critical_spectrum as critical_spectrum,
)
from .worst import (
    WorstSpectrum as WorstSpectrum,
    flattest_spectrum as flattest_spectrum,
    worst_spectrum as worst_spectrum,
)
