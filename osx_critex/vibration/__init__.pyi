from .elasto_plastic import PlasticResponse as PlasticResponse, plastic_response as plastic_response
from .first_passage import Moments as Moments, peak_cdf as peak_cdf, peak_sf as peak_sf
from .modal import (
    Modes as Modes,
    combine_modes as combine_modes,
    modal_correlation as modal_correlation,
)
from .moments import (
    CrossMoments as CrossMoments,
    MomentHistory as MomentHistory,
    cross_moments as cross_moments,
)
from .peaks import peak_statistics as peak_statistics
from .response_spectra import Oscillator as Oscillator
