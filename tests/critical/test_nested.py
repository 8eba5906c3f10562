import numpy as np
import pytest

from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.grids import line_grid
from osx_critex.critical.matrix import worst_matrix
from osx_critex.critical.nested import nested_search
from osx_critex.errors import InputError
from osx_critex.fe.execution import BudgetExceeded
from osx_critex.motion.harmonic import coefficients

BAND = (2.0, 20.0)
GRID = line_grid(BAND, 3)
SITE = Constraints(BAND, energy=1.45, zero_crossing_rate=2.2, entropy_rate=0.7)
C = np.array([[1 + 1j, 3 - 1j, 0.5], [-1, 2j, 1 - 1j], [0.5j, -1, 1]])


class Linear:
    """g = 10 + u − Re Σ c Z, whose index is 10 / √(1 + variance)."""

    def __init__(self, inputs, fail_after=np.inf, error=None):
        self.c, self.fail_after, self.error, self.calls = C[:inputs], fail_after, error, 0

    def __call__(self, matrix):
        def g(u):
            if self.calls > self.fail_after:
                if self.error:
                    raise self.error
                return np.full(len(u), np.nan)
            self.calls += len(u)
            return 10 + u[:, -1] - (self.c * coefficients(matrix, u[:, :-1])).real.sum(axis=(1, 2))

        return g


@pytest.mark.parametrize(
    ("inputs", "bounds"),
    [
        (1, None),
        (2, None),
        (2, CoherenceBounds(0.5, 0.9, phase=0.4, same_spectrum=True)),
        (2, CoherenceBounds(0.5, phase=0.0, delays=(0.0, 0.1), same_spectrum=True)),
        (3, CoherenceBounds(highest=0.8)),
    ],
)
def test_it_finds_the_convex_optimum_of_a_linear_limit_state(inputs, bounds):
    limit_state, sites = Linear(inputs), [SITE] * inputs
    found = nested_search(limit_state, 1, GRID, sites, bounds)
    variance = worst_matrix(C[:inputs], GRID, sites, bounds).value
    assert found.converged
    assert found.beta == pytest.approx(10 / np.sqrt(1 + variance), rel=2e-3)
    assert not SITE.broken_by(found.matrix.auto(inputs - 1), 1e-4)
    assert found.calls == limit_state.calls


def test_the_iteration_limit_is_not_convergence():
    found = nested_search(Linear(2), 1, GRID, [SITE] * 2, iterations=2)
    assert not found.converged
    assert "iteration limit" in found.status


def test_a_failed_analysis_ends_the_search_and_says_so():
    found = nested_search(Linear(1, fail_after=200), 1, GRID, [SITE])
    assert "not a finite number" in found.status


def test_a_spent_budget_keeps_the_last_estimate():
    found = nested_search(Linear(1, 200, BudgetExceeded("spent")), 1, GRID, [SITE])
    assert "budget" in found.status
    assert np.linalg.norm(found.u) == pytest.approx(found.beta)


def test_a_fine_grid_is_refused_before_any_analysis():
    limit_state = Linear(1)
    with pytest.raises(InputError, match=r"500 frequencies.*analysis\.lines"):
        nested_search(limit_state, 1, line_grid(BAND, 500), [SITE])
    assert limit_state.calls == 0
