import pytest

from osx_critex.errors import InputError
from osx_critex.hazard.code_spectra import Standard2800, TabulatedDesignSpectrum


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


def test_the_least_base_shear_and_the_drift_limits():
    assert Standard2800(0.35, "I", 7.5, 1.2)(4.0) == pytest.approx(0.12 * 0.35 * 1.2 * 9.80665)
    assert [Standard2800.drift_limit(storeys) for storeys in (5, 6)] == [0.025, 0.020]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Standard2800(3.43, "II", 5),
        lambda: Standard2800(0.35, "V", 5),
        lambda: TabulatedDesignSpectrum((1.0, 0.5), (1.0, 1.0)),
        lambda: TabulatedDesignSpectrum((0.0, 0.5), (1.0,)),
        lambda: TabulatedDesignSpectrum((0.0, 0.5), (1.0, 0.0)),
    ],
)
def test_bad_spectra_are_refused(make):
    with pytest.raises(InputError):
        make()
