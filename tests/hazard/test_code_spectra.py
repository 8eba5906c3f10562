import numpy as np
import pytest

from osx_critex.errors import InputError
from osx_critex.hazard.code_spectra import PlateauSpectrum, Standard2800, TabulatedDesignSpectrum
from osx_critex.inputs import Asce7, Eurocode8

G = 9.80665


@pytest.mark.parametrize(
    ("zone", "soil", "period", "reflection"),
    [
        (0.35, "I", 0.0, 1.0),
        (0.35, "I", 0.05, 1.75),
        (0.35, "III", 0.7, 2.75),
        (0.25, "IV", 0.075, 1.3 + 1.95 / 2),
        (0.25, "IV", 2.5, 3.25 / 2.5 * 1.2),
        (0.30, "IV", 2.5, 2.75 / 2.5 * 1.35),
        (0.20, "II", 5.0, 2.5 * 0.5 / 5 * 1.4),
    ],
)
def test_each_branch_of_the_reflection_factor(zone, soil, period, reflection):
    assert Standard2800(zone, soil, ru=5).reflection(period) == pytest.approx(reflection)


def test_each_branch_of_asce_7():
    """T0 is 0.1 s and TS 0.5 s."""
    found = Asce7(sds=1.2, sd1=0.6, tl=6.0).elastic(np.array([0.0, 0.05, 0.1, 0.5, 1.5, 6, 12]))
    assert found / G == pytest.approx([0.48, 0.84, 1.2, 1.2, 0.4, 0.1, 0.025])


@pytest.mark.parametrize(
    ("kind", "ground", "expected"),
    [
        (1, "A", [0.42, 0.75, 0.3, 0.06667]),
        (1, "B", [0.504, 0.9, 0.45, 0.1]),
        (1, "C", [0.4485, 0.8625, 0.5175, 0.115]),
        (1, "D", [0.5265, 1.0125, 0.81, 0.18]),
        (1, "E", [0.588, 1.05, 0.525, 0.11667]),
        (2, "A", [0.66, 0.75, 0.1875, 0.025]),
        (2, "B", [0.891, 1.0125, 0.25313, 0.03375]),
        (2, "C", [0.72, 1.125, 0.28125, 0.0375]),
        (2, "D", [0.864, 1.35, 0.405, 0.054]),
        (2, "E", [1.056, 1.2, 0.3, 0.04]),
    ],
)
def test_eurocode_8_against_streng(kind, ground, expected):
    """The output of streng 0.0.7 for 0.3 g."""
    code = Eurocode8(ag=0.25, importance=1.2, ground=ground, type=kind)
    assert code.elastic(np.array([0.04, 0.22, 1, 3])) / G == pytest.approx(expected, rel=1e-4)


def test_the_elastic_spectrum_of_standard_2800_has_no_behaviour_factor_and_no_floor():
    code = Standard2800(0.35, "I", 7.5, 1.2)
    assert code.elastic([0.3, 4.0]) / G == pytest.approx([0.42 * 2.5, 0.42 * 0.25 * 1.7])


def test_the_least_base_shear_and_the_drift_limits():
    assert Standard2800(0.35, "I", 7.5, 1.2)(4.0) == pytest.approx(0.12 * 0.35 * 1.2 * 9.80665)
    assert [Standard2800.drift_limit(storeys) for storeys in (5, 6)] == [0.025, 0.020]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Standard2800(3.43, "II", 5),
        lambda: Standard2800(0.35, "V", 5),
        lambda: PlateauSpectrum.asce_7(0.5, 1.0, 1.5),
        lambda: Asce7(sds=9.8, sd1=5.9, tl=8.0),
        lambda: TabulatedDesignSpectrum((1.0, 0.5), (1.0, 1.0)),
        lambda: TabulatedDesignSpectrum((0.0, 0.5), (1.0,)),
        lambda: TabulatedDesignSpectrum((0.0, 0.5), (1.0, 0.0)),
    ],
)
def test_bad_spectra_are_refused(make):
    with pytest.raises(InputError):
        make()
