from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import minimize

from osx_critex.critical.coherence import CoherenceBounds, worst_coherency
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import flattest_matrix, named_constraints, worst_matrix
from osx_critex.critical.worst import flattest_spectrum, worst_spectrum
from osx_critex.errors import InputError
from osx_critex.motion.spectrum import Grid

BAND = (1.0, 60.0)
GRID = Grid.from_edges(np.geomspace(*BAND, 9))
SITE = Constraints(BAND, energy=1.45, zero_crossing_rate=3.0, entropy_rate=0.25)


def sensitivity(inputs, seed=0, bins=8):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((inputs, bins)) + 1j * rng.standard_normal((inputs, bins))


def shared(**bounds):
    return CoherenceBounds(same_spectrum=True, **bounds)


def test_one_input_is_the_worst_spectrum():
    c = sensitivity(1)
    worst, plain = worst_matrix(c, GRID, [SITE]), worst_spectrum(abs(c[0]) ** 2, GRID, SITE)
    assert worst.matrix.auto(0).psd == pytest.approx(plain.spectrum.psd)
    assert worst.sensitivities == pytest.approx(plain.sensitivities)


def test_a_shared_spectrum_has_the_closed_form_weight():
    c = sensitivity(3)
    worst = worst_matrix(c, GRID, [SITE] * 3, shared())
    assert worst.value == pytest.approx(worst_spectrum(abs(c).sum(0) ** 2, GRID, SITE).value)
    assert worst.matrix.response(c).energy == pytest.approx(worst.value)


def test_own_spectra_match_slsqp_over_the_papers_unknowns():
    c, sites = sensitivity(2), [SITE, replace(SITE, energy=3.0, zero_crossing_rate=4.0)]

    def variance(x):
        first, second, phase = x.reshape(3, -1)
        cross = first * second * (c[0] * c[1].conj() * np.exp(1j * phase)).real
        return np.sum(abs(c[0] * first) ** 2 + abs(c[1] * second) ** 2 + 2 * 0.8 * cross)

    def equalities(x):
        variances = x.reshape(3, -1)[:2] ** 2
        rates = np.sqrt(variances @ GRID.omega**2 / [1.45, 3.0]) / (2 * np.pi)
        return [*(variances.sum(1) - [1.45, 3.0]), *(rates - [3.0, 4.0])]

    def entropies(x):
        densities = x.reshape(3, -1)[:2] ** 2 / GRID.d_omega
        return np.log1p(densities / 0.02) @ GRID.d_omega / (2 * 59.0) - 0.25

    found = minimize(
        lambda x: -variance(x),
        np.full(24, 0.4),
        method="SLSQP",
        constraints=[{"type": "eq", "fun": equalities}, {"type": "ineq", "fun": entropies}],
        options={"maxiter": 500, "ftol": 1e-11},
    )
    worst = worst_matrix(c, GRID, sites, CoherenceBounds(highest=0.8))
    assert worst.value == pytest.approx(-found.fun, rel=1e-5)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(0, 10_000), st.integers(2, 4), st.sampled_from([0.0, 0.5, 1.0]))
def test_own_spectra_are_feasible_and_reach_their_proven_bound(seed, inputs, highest):
    rng = np.random.default_rng(seed)
    grid = Grid.from_edges(np.geomspace(*BAND, 31))
    c = sensitivity(inputs, seed, 30) / grid.omega * 10 ** rng.uniform(-2, 2, (inputs, 1))
    sites = []
    for energy in 10 ** rng.uniform(-1, 1, inputs):
        site = Constraints(BAND, energy, rng.choice([None, 3.0]))
        site = replace(site, peak_psd=rng.choice([None, energy / 5]))
        most = flattest_spectrum(grid, site).entropy_rate()
        sites.append(replace(site, entropy_rate=rng.choice([None, 0.5 * most, 0.999 * most])))
    worst = worst_matrix(c, grid, sites, CoherenceBounds(highest=highest))
    assert worst.gap < 1e-5
    assert not [site for j, site in enumerate(sites) if site.broken_by(worst.matrix.auto(j))]
    assert np.linalg.eigvalsh(worst.matrix.coherency).min() > -1e-12


def test_constraints_that_admit_one_spectrum_give_that_spectrum():
    only = flattest_spectrum(GRID, SITE)
    sites = [replace(SITE, entropy_rate=only.entropy_rate()), SITE]
    worst = worst_matrix(sensitivity(2), GRID, sites)
    assert worst.matrix.auto(0).psd == pytest.approx(only.psd, rel=1e-2)
    assert worst.gap < 1e-3


def test_sensitivities_are_derivatives():
    c, sites = sensitivity(2), [replace(SITE, peak_psd=0.3), SITE]
    worst = worst_matrix(c, GRID, sites)
    assert list(worst.sensitivities) == list(named_constraints(sites))
    for name, value in sites[0].given.items():
        up, down = (
            worst_matrix(c, GRID, [replace(sites[0], **{name: value * factor}), SITE]).value
            for factor in (1.0001, 0.9999)
        )
        slope = (up - down) / (2e-4 * value)
        assert worst.sensitivities[f"{name}[1]"] == pytest.approx(slope, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("c", [np.zeros((2, 8)), sensitivity(2) * [[1], [0]]])
def test_a_support_without_influence_still_meets_its_constraints(c):
    worst = worst_matrix(c.astype(complex), GRID, [SITE, SITE])
    assert worst.value == pytest.approx(worst_spectrum(abs(c[0]) ** 2, GRID, SITE).value)
    assert not SITE.broken_by(worst.matrix.auto(1))


def test_a_lower_bound_bites_only_with_a_bound_on_the_phase():
    opposed = np.array([[1.0 + 0j], [-1.0]])
    gains = [
        worst_coherency(opposed, np.array([10.0]), shared(lowest=0.9, **phase)).gain[0]
        for phase in ({}, {"phase": 0.0}, {"phase": 0.0, "travel": (0.0, 0.05)})
    ]
    assert gains == pytest.approx([4.0, 2 - 1.8, 2 - 1.8 * np.cos(0.5)])


def test_a_known_wave_is_a_delay():
    c, bounds = sensitivity(3), shared(lowest=1.0, phase=0.0, delays=(0.0, 0.1, 0.25))
    delayed = (c * np.exp(-1j * np.outer(bounds.delays, GRID.omega))).sum(axis=0)
    assert worst_coherency(c, GRID.omega, bounds).gain == pytest.approx(abs(delayed) ** 2)
    assert flattest_matrix(GRID, [SITE] * 3, bounds).phase[0, 0, 1] == pytest.approx(
        0.1 * GRID.omega[0]
    )


@pytest.mark.parametrize("phase", [0.0, 0.7, 2.0])
def test_two_supports_match_a_search_over_the_sector(phase):
    c = sensitivity(2, seed=1)
    sector = np.outer([0.3, 0.6, 0.9], np.exp(1j * np.linspace(-phase, phase, 2001))).ravel()
    gains = (abs(c) ** 2).sum(0) + 2 * np.outer(sector, c[0] * c[1].conj()).real.max(axis=0)
    worst = worst_coherency(c, GRID.omega, shared(lowest=0.3, highest=0.9, phase=phase))
    assert worst.gain == pytest.approx(gains, rel=1e-5)


def test_three_supports_in_phase_match_a_search_over_all_correlation_matrices():
    c = sensitivity(3, seed=2) * 0.2 + np.exp([[0j], [1.3j], [2.6j]])
    a, b, d = np.array(list(product(np.linspace(0.2, 1, 61), repeat=3))).T
    valid = 1 + 2 * a * b * d - a**2 - b**2 - d**2 >= -1e-12
    cross = (c[[0, 0, 1]] * c[[1, 2, 2]].conj()).real
    gains = (abs(c) ** 2).sum(0) + 2 * np.stack([a, b, d], 1) @ cross
    assert (gains.max(0) > 1.02 * gains[valid].max(0)).any()
    worst = worst_coherency(c, GRID.omega, shared(lowest=0.2, phase=0.0))
    assert worst.gain == pytest.approx(gains[valid].max(0), rel=2e-3)
    assert (worst.bound >= gains[valid].max(0) - 1e-12).all()


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(3, 5), st.sampled_from([0.0, 0.6, 0.9]), st.floats(0, 3), st.floats(0, 0.05))
def test_many_supports_stay_semi_definite_and_within_the_bounds(inputs, lowest, phase, gap):
    bounds = shared(lowest=lowest, highest=0.95, phase=phase, travel=tuple(gap * np.arange(inputs)))
    worst = worst_coherency(sensitivity(inputs), GRID.omega, bounds)
    rows, columns = np.triu_indices(inputs, 1)
    pairs = worst.coherency[:, rows, columns]
    leeway = bounds.leeway(GRID.omega, inputs)[:, rows, columns]
    assert np.linalg.eigvalsh(worst.coherency).min() > -1e-11
    assert (abs(pairs) <= 0.95 + 1e-12).all()
    assert (pairs.real >= np.minimum(lowest * np.cos(leeway), 0.95 * np.cos(leeway)) - 1e-12).all()
    assert (abs(np.angle(pairs)) <= leeway + 1e-6)[(leeway < np.pi / 2) & (abs(pairs) > 1e-9)].all()
    assert worst.gain == pytest.approx(worst.bound, rel=0.01)


def test_bounds_that_would_say_nothing_are_refused():
    with pytest.raises(InputError, match="needs same_spectrum"):
        CoherenceBounds(phase=0.0)
    with pytest.raises(InputError, match="constraints of their own"):
        worst_matrix(sensitivity(2), GRID, [SITE, replace(SITE, energy=2.0)], shared())
