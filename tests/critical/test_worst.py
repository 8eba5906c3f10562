from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import line_grid, resonance_grid
from osx_critex.critical.worst import flattest_spectrum, require_feasible, worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion.spectrum import Grid, Spectrum

BAND = (0.0, 50 * np.pi)
PAPER = Constraints(BAND, 1.45, 1.64, 0.095)


def oscillator(hz, zeta):
    natural = 2 * np.pi * hz
    grid = resonance_grid(BAND, np.array([natural * (1j - zeta)]), level=1)
    return 1 / ((natural**2 - grid.omega**2) ** 2 + (2 * zeta * natural * grid.omega) ** 2), grid


def random_problem(rng, bins):
    """Constraints taken from a random spectrum, which is then a feasible rival."""
    grid = Grid.from_edges(np.cumsum(rng.uniform(0.01, 1, bins + 1)) * 10 ** rng.uniform(-1, 1))
    rival = Spectrum(grid, rng.lognormal(rng.uniform(-9, 3), rng.uniform(0.1, 3), bins))
    constraints = Constraints(
        (grid.omega[0] - grid.d_omega[0] / 2, grid.omega[-1] + grid.d_omega[-1] / 2),
        rival.energy,
        rival.zero_crossing_rate if rng.random() < 0.7 else None,
        rival.entropy_rate() * rng.choice([1, rng.random()]) if rng.random() < 0.7 else None,
        peak_psd=rival.psd.max() if rng.random() < 0.5 else None,
    )
    weight = [
        rng.lognormal(0, 4, bins),
        rng.normal(size=bins),
        rng.integers(0, 3, bins).astype(float),
    ][rng.integers(3)]
    return weight * 10 ** rng.uniform(-12, 12), grid, constraints, rival


@pytest.mark.parametrize("seed", range(60))
def test_any_problem_gives_a_feasible_spectrum_at_its_bound(seed):
    weight, grid, constraints, rival = random_problem(np.random.default_rng(seed), 5 + 3 * seed)
    worst = worst_spectrum(weight, grid, constraints)
    assert constraints.broken_by(worst.spectrum, 1e-8) == []
    assert worst.spectrum.psd.min() >= 0
    assert worst.gap < 1e-6
    assert worst.value >= weight @ rival.variances - 1e-9 * abs(worst.value)


def test_a_ceiling_caps_each_bin_as_in_the_linear_programme():
    weight, grid = oscillator(2.07, 0.03)
    ceiling = np.where(grid.omega > 13.0, 0.1, 0.5)
    worst = worst_spectrum(weight, grid, Constraints(BAND, 1.45), ceiling)
    gains, limits = weight * grid.d_omega, [(0, top) for top in ceiling]
    reference = linprog(-gains / gains.max(), A_eq=[grid.d_omega], b_eq=[1.45], bounds=limits)
    assert worst.value == pytest.approx(gains @ reference.x, rel=1e-6)


@pytest.mark.parametrize("cap", [None, 0.3])
def test_without_entropy_it_is_the_linear_programme(cap):
    weight, grid = oscillator(2.07, 0.03)
    worst = worst_spectrum(weight, grid, replace(PAPER, entropy_rate=None, peak_psd=cap))
    reference = linprog(
        -weight / weight.max() * grid.d_omega,
        A_eq=[grid.d_omega, grid.d_omega * grid.omega**2],
        b_eq=[1.45, 1.45 * (2 * np.pi * 1.64) ** 2],
        bounds=(0, cap),
    )
    assert worst.value == pytest.approx(-reference.fun * weight.max(), rel=1e-7)


def test_with_entropy_it_is_what_a_general_optimiser_finds():
    grid = Grid.uniform((0.0, 10.0), 10)
    weight = 1 / (1 + (grid.omega - 6) ** 2)
    constraints = Constraints((0.0, 10.0), 1.0, 0.7, 0.6)
    reference = minimize(
        lambda s: -weight @ s,
        np.full(10, 0.1),
        method="SLSQP",
        bounds=[(0, None)] * 10,
        constraints=[
            {"type": "eq", "fun": lambda s: s.sum() - 1},
            {"type": "eq", "fun": lambda s: grid.omega**2 @ s - (2 * np.pi * 0.7) ** 2},
            {"type": "ineq", "fun": lambda s: np.log1p(s / 0.02).sum() / 20 - 0.6},
        ],
        tol=1e-12,
    )
    assert worst_spectrum(weight, grid, constraints).value == pytest.approx(-reference.fun, 1e-7)


@pytest.mark.parametrize("cap", [None, 0.3])
def test_sensitivities_are_the_derivatives_of_the_optimum(cap):
    weight, grid = oscillator(2.07, 0.03)
    constraints = replace(PAPER, entropy_rate=0.08, peak_psd=cap)
    slopes = worst_spectrum(weight, grid, constraints).sensitivities
    for name, value in constraints.given.items():
        up, down = (
            worst_spectrum(weight, grid, replace(constraints, **{name: value * factor})).value
            for factor in (1.0001, 0.9999)
        )
        assert slopes[name] == pytest.approx((up - down) / (2e-4 * value), rel=1e-3)


def test_the_most_entropy_attainable_can_be_asked_for():
    weight, grid = oscillator(1.0, 0.05)
    flattest = flattest_spectrum(grid, PAPER)
    worst = worst_spectrum(weight, grid, replace(PAPER, entropy_rate=flattest.entropy_rate()))
    assert worst.value == pytest.approx(weight @ flattest.variances, rel=1e-2)


def test_a_cap_that_just_holds_the_energy_gives_white_noise():
    weight, grid = oscillator(1.0, 0.05)
    constraints = Constraints(BAND, 1.45, peak_psd=1.45 / BAND[1])
    require_feasible(constraints)
    assert worst_spectrum(weight, grid, constraints).spectrum.psd == pytest.approx(1.45 / BAND[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"entropy_rate": 0.63}, "reaches is 0.1004"),
        ({"zero_crossing_rate": 30.0}, "outside the band 0 to 25 Hz"),
        ({"peak_psd": 0.001}, "Raise it to 0.009231"),
        ({"peak_psd": 0.02, "entropy_rate": None}, "under peak_psd reach 6.66"),
        ({"energy": float("nan")}, "energy = nan must be a positive"),
    ],
)
def test_impossible_constraints_are_refused_with_what_is_attainable(change, message):
    with pytest.raises(InputError, match=message):
        require_feasible(replace(PAPER, **change))


def test_grids_tile_the_band_and_resolve_a_sharp_resonance():
    weight, grid = oscillator(2.0, 0.001)
    assert grid.d_omega.sum() == pytest.approx(BAND[1])
    assert weight @ grid.d_omega == pytest.approx(np.pi / (4 * 0.001 * (4 * np.pi) ** 3), 1e-3)
    assert line_grid(BAND, np.array([3.0, 9.0])).d_omega.sum() == pytest.approx(BAND[1])
