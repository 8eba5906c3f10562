"""The search on limit states whose design points are known, with two bins of unit variance."""

import math

import numpy as np
import pytest

from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import worst_matrix
from osx_critex.critical.transient.design_point import CONVERGED, iterates
from osx_critex.critical.transient.point import Point, Tangent
from osx_critex.motion.spectral_matrix import SpectralMatrix
from osx_critex.motion.spectrum import Grid, Spectrum

GRID = Grid.uniform((1.0, 3.0), 2)
UNIT = SpectralMatrix.of(Spectrum(GRID, np.ones(2)))


class Analytic:
    """g of the two cosine coefficients."""

    def __init__(self, g):
        self.g = g

    def margin(self, point):
        return self.g(*point.z[0].real)

    def tangent(self, point):
        x = point.z[0].real
        slopes = [(self.g(*(x + h)) - self.g(*(x - h))) / 2e-7 for h in 1e-7 * np.eye(2)]
        return Tangent(self.g(*x), -np.array([slopes], dtype=complex), np.zeros(1), 1)


def search(g, worst=lambda _: UNIT, iterations=60):
    return list(iterates(Analytic(g), Point.origin(UNIT), worst, 1e-4, iterations))[-1]


def test_a_curvature_that_defeats_plain_hlrf():
    found = search(lambda x, y: 3 - x + 4 * (y - 0.5) ** 2)
    y = np.linspace(0, 1, 100_001)
    assert found.status == CONVERGED
    assert found.beta == pytest.approx(np.hypot(3 + 4 * (y - 0.5) ** 2, y).min(), rel=3e-4)


def test_a_design_point_on_a_kink():
    found = search(lambda x, y: 3 - x + abs(y - 0.5))
    assert found.status == CONVERGED
    assert found.beta == pytest.approx(math.hypot(3, 0.5), rel=3e-4)


def test_the_spectrum_is_shared_between_bins_where_failure_needs_both():
    constraints = [Constraints((1.0, 3.0), energy=2.0)]
    found = search(
        lambda x, y: max(1 - x, 3 - y), lambda c: worst_matrix(c, GRID, constraints).matrix, 200
    )
    # The least 1/S1 + 9/S2 with S1 + S2 = 2 is 8, at S = (0.5, 1.5).
    assert found.beta == pytest.approx(math.sqrt(8), rel=1e-3)
    assert found.point.matrix.auto(0).psd == pytest.approx([0.5, 1.5], abs=0.03)


def test_a_failed_analysis_shortens_the_step_and_is_never_a_design_point():
    found = search(lambda x, y: math.nan if x > 2.2 else 2 - x / 2 - x**2 / 4)
    assert (found.status, round(found.beta, 3)) == (CONVERGED, 2.0)


def test_a_limit_state_that_cannot_fail_does_not_converge():
    assert search(lambda x, y: 2 - math.sin(x + 0.1) + y**2).status != CONVERGED


def test_the_iteration_limit_is_not_convergence():
    found = search(lambda x, y: 3 - x + 4 * (y - 0.5) ** 2, iterations=2)
    assert found.status == "no design point within 2 steps"
