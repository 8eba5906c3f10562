from .envelopes import (
    Boxcar as Boxcar,
    Envelope as Envelope,
    Exponential as Exponential,
    Iyengar as Iyengar,
    Jennings as Jennings,
)
from .harmonic import HarmonicSeries as HarmonicSeries
from .process import GroundProcess as GroundProcess, Simulator as Simulator
from .records import (
    Record as Record,
    estimate_constraints as estimate_constraints,
    read_records as read_records,
)
from .site_spectra import (
    Bolotin as Bolotin,
    CloughPenzien as CloughPenzien,
    KanaiTajimi as KanaiTajimi,
    Lai as Lai,
    SiteSpectrum as SiteSpectrum,
    WhiteNoise as WhiteNoise,
)
from .spectral_matrix import SpectralMatrix as SpectralMatrix
from .spectrum import Grid as Grid, Spectrum as Spectrum
from .tabulated import Tabulated as Tabulated
