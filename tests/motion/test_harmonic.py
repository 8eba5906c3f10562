from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

from osx_critex.errors import InputError
from osx_critex.motion.harmonic import HarmonicSeries, coefficients, standard_gradient
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum

GRID = Grid.from_edges(np.array([0.5, 1.0, 4.0, 22.0, 23.0, 150.0, 157.0]))


def exponential(t):
    return 2.17 * (np.exp(-0.13 * t) - np.exp(-0.5 * t))


def trapezoid(t):
    return np.interp(t, [0.0, 1.2345, 4.321, 11.11], [0.0, 1.0, 1.0, 0.0])


def complex_normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 40), st.integers(1, 300), st.floats(-9, 9), st.floats(1e-3, 0.1))
def test_the_series_is_the_direct_sum_even_past_nyquist(bins, count, start, dt):
    rng = np.random.default_rng(bins)
    grid = Grid(np.sort(rng.uniform(0.0, 160.0, bins)), np.ones(bins))
    time, z = start + dt * np.arange(count), complex_normal(rng, 3, 2, bins)
    angles = np.outer(grid.omega, time)
    direct = z.real @ np.cos(angles) - z.imag @ np.sin(angles)
    assert HarmonicSeries(grid, time).acceleration(z) == pytest.approx(direct, abs=1e-10)


def test_a_motion_does_not_depend_on_its_batch():
    series = HarmonicSeries(GRID, np.linspace(0, 30, 6001), exponential)
    z = complex_normal(np.random.default_rng(1), 40, len(GRID))
    assert np.array_equal(series.acceleration(z)[37], series.acceleration(z[37]))


@pytest.mark.parametrize("start", [0.0, -1.0, 2.0])
@pytest.mark.parametrize(
    ("envelope", "kinks"), [(exponential, [300.0]), (trapezoid, [1.2345, 4.321, 11.11])]
)
def test_velocity_and_displacement_follow_equation_9(envelope, kinks, start):
    def integral(function, end, omega):
        edges = [0.0, *(kink for kink in kinks if kink < end), end]
        return sum(
            unit * quad(function, low, high, weight=weight, wvar=omega, epsabs=1e-11)[0]
            for low, high in pairwise(edges)
            for unit, weight in ((1, "cos"), (1j, "sin"))
        )

    series = HarmonicSeries(GRID, np.arange(start, 8.001, 0.005), envelope)
    z = np.diag(complex_normal(np.random.default_rng(2), len(GRID)))
    _, velocity, displacement = series.motion(z)
    for n, omega in enumerate(GRID.omega):
        whole = integral(envelope, kinks[-1], omega)
        speed = z[n, n] * (integral(envelope, 8.0, omega) - whole)
        moved = z[n, n] * (integral(lambda t: envelope(t) * (8 - t), 8.0, omega) - 8 * whole)
        assert velocity[n, -1] == pytest.approx(speed.real, abs=1e-6)
        assert displacement[n, -1] == pytest.approx(moved.real, abs=2e-6)


def test_an_envelope_that_never_ends_leaves_no_drift():
    time = np.linspace(0, 20, 4001)
    z = complex_normal(np.random.default_rng(3), len(GRID))
    steady = HarmonicSeries(GRID, time).displacement(z)
    stepped = HarmonicSeries(GRID, time, np.ones_like).displacement(z)
    assert stepped == pytest.approx(steady - steady[0], abs=1e-7)


@pytest.mark.parametrize("options", [{"envelope": exponential}, {}, {"fade_in": 0.7}])
def test_each_history_is_the_derivative_of_the_next(options):
    time = np.linspace(-0.5, 1.5, 40_001)
    series = HarmonicSeries(GRID, time, **options)
    z = complex_normal(np.random.default_rng(4), len(GRID))
    histories = series.acceleration(z), series.velocity(z), series.displacement(z)
    for derivative, history in pairwise(histories):
        error = (np.gradient(history, time) - derivative)[1:-1]
        assert np.abs(error).max() < 1e-3 * np.abs(derivative).max()


def test_a_fade_starts_from_rest_and_ends_in_the_stationary_motion():
    time = np.linspace(-2, 1, 601)
    z = complex_normal(np.random.default_rng(5), len(GRID))
    faded = np.array(HarmonicSeries(GRID, time, fade_in=2.0).motion(z))
    assert faded[:, 0] == pytest.approx(0.0, abs=1e-12)
    assert faded[:, 400:] == pytest.approx(np.array(HarmonicSeries(GRID, time).motion(z))[:, 400:])


@pytest.mark.parametrize("options", [{"envelope": exponential}, {}, {"fade_in": 0.7}])
def test_the_sensitivity_is_the_transpose(options):
    rng = np.random.default_rng(6)
    series = HarmonicSeries(GRID, np.linspace(-0.5, 3, 351), **options)
    z, weights = complex_normal(rng, 2, len(GRID)), rng.standard_normal((3, 2, 351))
    products = weights * series.motion(z)
    assert (series.sensitivity(*weights) * z).real.sum() == pytest.approx(products.sum(), rel=1e-10)
    assert (series.sensitivity(weights[0]) * z).real.sum() == pytest.approx(products[0].sum())


def delayed_pair(coherence, delay):
    cross = coherence * np.exp(1j * GRID.omega * delay)
    coherency = np.array([[np.ones_like(cross), cross], [cross.conj(), np.ones_like(cross)]])
    spectrum = Spectrum(GRID, np.array([1.0, 0.5, 0.0, 2.0, 0.01, 0.1]))
    return SpectralMatrix.from_coherency([spectrum, spectrum], coherency.transpose(2, 0, 1))


def test_a_positive_phase_delays_the_second_support():
    z = coefficients(delayed_pair(1.0, 0.1), np.random.default_rng(7).standard_normal(24))
    first, second = HarmonicSeries(GRID, np.linspace(0, 2, 201)).acceleration(z)
    assert second[10:] == pytest.approx(first[:-10], abs=1e-10)


def test_coefficients_have_the_matrix_as_their_covariance():
    matrix = delayed_pair(0.6, 0.03)
    z = coefficients(matrix, np.eye(24))
    covariance = np.einsum("sjn,skn->njk", z, z.conj()) / 2
    assert covariance == pytest.approx(matrix.psd * GRID.d_omega[:, None, None])
    assert matrix.coherence[:, 0, 1] == pytest.approx([0.6, 0.6, 0.0, 0.6, 0.6, 0.6])

    c = complex_normal(np.random.default_rng(8), 2, len(GRID))
    gradient = standard_gradient(matrix, c)
    assert gradient == pytest.approx((c * z).real.sum(axis=(1, 2)))
    assert gradient @ gradient == pytest.approx(matrix.response(c).energy)


def test_impossible_input_is_refused():
    with pytest.raises(InputError, match="positive semi-definite"):
        coefficients(delayed_pair(1.1, 0.0), np.zeros(24))
    with pytest.raises(InputError, match="evenly spaced"):
        HarmonicSeries(GRID, np.array([0.0, 0.1, 0.3]))
