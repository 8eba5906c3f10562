from .analysis.structure import LoadedModel as LoadedModel
from .api import (
    Result as Result,
    check as check,
    critical_excitation as critical_excitation,
    load_model as load_model,
    load_result as load_result,
    run as run,
)
from .errors import (
    AnalysisError as AnalysisError,
    CritexError as CritexError,
    InputError as InputError,
)
from .fe import Budget as Budget, Solver as Solver
from .inputs import (
    Acceleration as Acceleration,
    Analysis as Analysis,
    Asce7 as Asce7,
    BaseShear as BaseShear,
    Bounds as Bounds,
    Coherence as Coherence,
    Collapse as Collapse,
    Displacement as Displacement,
    Drift as Drift,
    ElementResponse as ElementResponse,
    Eurocode8 as Eurocode8,
    Excitation as Excitation,
    Export as Export,
    RecordEntry as RecordEntry,
    ResidualDrift as ResidualDrift,
    Search as Search,
    Standard2800 as Standard2800,
    StoreyDrift as StoreyDrift,
    Support as Support,
    TabulatedDesignSpectrum as TabulatedDesignSpectrum,
)
from .motion import (
    Boxcar as Boxcar,
    Exponential as Exponential,
    Iyengar as Iyengar,
    Jennings as Jennings,
)
from .reliability import (
    Gumbel as Gumbel,
    Lognormal as Lognormal,
    Normal as Normal,
    Uniform as Uniform,
    Weibull as Weibull,
)

__version__: str
