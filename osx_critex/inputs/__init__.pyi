from .analysis import Analysis as Analysis
from .base import Study as Study
from .bounds import Bounds as Bounds
from .design_spectrum import (
    Asce7 as Asce7,
    DesignSpectrumTable as DesignSpectrumTable,
    Eurocode8 as Eurocode8,
    Standard2800 as Standard2800,
    TabulatedDesignSpectrum as TabulatedDesignSpectrum,
)
from .excitation import Excitation as Excitation
from .model import ModelTable as ModelTable
from .records import Export as Export, RecordEntry as RecordEntry
from .response import (
    Acceleration as Acceleration,
    BaseShear as BaseShear,
    Displacement as Displacement,
    Drift as Drift,
    ElementResponse as ElementResponse,
    ResidualDrift as ResidualDrift,
    ResponseTable as ResponseTable,
    StoreyDrift as StoreyDrift,
)
from .search import Search as Search
from .structural import Collapse as Collapse, StructuralStudy as StructuralStudy
from .supports import Coherence as Coherence, Support as Support
