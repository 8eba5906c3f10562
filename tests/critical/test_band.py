"""No solver puts energy outside the band of its constraints."""

import numpy as np
import pytest

from osx_critex.critical import (
    Constraints,
    flattest_spectrum,
    mixed_spectrum,
    worst_matrix,
    worst_spectrum,
)
from osx_critex.critical.ascent import over_lines
from osx_critex.errors import InputError
from osx_critex.motion import Grid, KanaiTajimi, Spectrum

WIDE, OWN = Grid.uniform((0.0, 20.0), 400), Grid.uniform((1.0, 5.0), 80)
CAPPED = Constraints((1.0, 5.0), energy=1.0, peak_psd=1.0)


def gain(grid):
    return 1 / ((100 - grid.omega**2) ** 2 + grid.omega**2)  # it resonates at 10 rad/s


@pytest.mark.parametrize("constraints", [CAPPED, Constraints((1.0, 5.0), 1.0, 0.6, 0.8)])
def test_a_wider_grid_gives_the_optimum_of_the_band(constraints):
    wide, own = (worst_spectrum(gain(grid), grid, constraints) for grid in (WIDE, OWN))
    assert (wide.value, wide.bound) == pytest.approx((own.value, own.bound))
    assert wide.sensitivities == pytest.approx(own.sensitivities)
    shared = worst_matrix(np.sqrt(gain(WIDE))[None] + 0j, WIDE, [constraints]).matrix.auto(0)
    for spectrum in (wide.spectrum, flattest_spectrum(WIDE, constraints), shared):
        assert not spectrum.psd[(WIDE.omega < 1) | (WIDE.omega > 5)].any()
        assert constraints.broken_by(spectrum) == []


def test_the_cap_fills_the_top_of_the_band():
    worst = worst_spectrum(gain(WIDE), WIDE, CAPPED)
    top = np.linspace(4.0, 5.0, 10_001)
    assert worst.value == pytest.approx(np.trapezoid(gain(Grid(top, top)), top), rel=1e-4)


def test_energy_outside_the_band_breaks_it():
    outside = Spectrum(WIDE, 1.0 * (np.abs(WIDE.omega - 10) < 0.5))
    assert "band" in CAPPED.broken_by(outside)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: mixed_spectrum(gain(WIDE), WIDE, CAPPED, KanaiTajimi(1.0)),
        lambda: worst_matrix(np.ones((2, 400), dtype=complex), WIDE, [CAPPED, CAPPED]),
        lambda: over_lines(lambda spectrum: (0.0, gain(WIDE)), WIDE, CAPPED),
        lambda: worst_spectrum(gain(OWN), OWN, Constraints((0.0, 20.0), 1.0, entropy_rate=0.1)),
        lambda: worst_spectrum(gain(OWN), OWN, Constraints((6.0, 20.0), 1.0)),
    ],
)
def test_a_grid_that_a_solver_cannot_keep_to_the_band_is_refused(solve):
    with pytest.raises(InputError, match="does not match the constraints' band"):
        solve()
