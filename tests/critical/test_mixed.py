import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from osx_critex.critical.constraints import Constraints
from osx_critex.critical.mixed import mixed_spectrum
from osx_critex.errors import InputError
from osx_critex.motion.site_spectra import KanaiTajimi, Lai
from osx_critex.motion.spectrum import Grid

BAND = (0.0, 100.0)
GRID = Grid.uniform(BAND, 400)


def gain(omega, zeta):
    return 1 / ((omega**2 - GRID.omega**2) ** 2 + (2 * zeta * omega * GRID.omega) ** 2)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(5, 80), st.floats(0.03, 0.3), st.floats(0.05, 0.7), st.floats(0.06, 2))
def test_the_mix_is_the_best_of_a_scan_over_all_mixes(omega, zeta, soil, cap):
    w, weight = GRID.omega, gain(omega, zeta)
    damped = 4 * soil**2 * 15**2 * w**2
    ground = (15**4 + damped) / ((w**2 - 15**2) ** 2 + damped) * w**2 / (w**2 + 4)
    shares = np.linspace(0, 1, 2001)[:, None]
    mixes = 5 * (shares * weight / weight.sum() + (1 - shares) * ground / ground.sum()) / 0.25
    peaks, values = mixes.max(axis=1), mixes @ weight * 0.25

    limits = Constraints(BAND, 5.0, peak_psd=cap)
    found = mixed_spectrum(weight, GRID, limits, KanaiTajimi(1.0, 15.0, soil, Lai(2.0)))
    assert found.spectrum.psd.max() <= cap * (1 + 1e-9)
    if peaks.min() <= cap:
        assert found.spectrum.energy == pytest.approx(5.0)
        assert -1e-9 <= found.value / values[peaks <= cap].max() - 1 < 0.03
        assert (found.case == "both met") == np.isclose(found.spectrum.psd.max(), cap)
    else:
        assert found.case == "scaled down"
        assert found.spectrum.energy == pytest.approx(5 * cap / peaks.min(), rel=0.01)


def test_a_constraint_that_the_mix_cannot_meet_is_refused():
    limits = Constraints(BAND, 5.0, zero_crossing_rate=2.0)
    with pytest.raises(InputError, match="zero_crossing_rate"):
        mixed_spectrum(gain(10, 0.05), GRID, limits, KanaiTajimi(1.0))
