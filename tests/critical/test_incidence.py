import numpy as np
import pytest

from osx_critex.critical.constraints import Constraints
from osx_critex.critical.incidence import worst_incidence
from osx_critex.motion.spectrum import Grid, Spectrum

GRID = Grid.uniform((0.0, 30.0), 300)


def mode(omega, angle):
    """An oscillator that sways along one direction in plan: [2, bins]."""
    gain = omega**2 / (omega**2 - GRID.omega**2 + 0.1j * omega * GRID.omega)
    return np.outer([np.cos(np.radians(angle)), np.sin(np.radians(angle))], gain)


def test_a_given_spectrum_is_worst_along_the_major_eigenvector():
    transfer = mode(8.0, 33.0) + mode(11.0, 178.0)
    white = Spectrum(GRID, np.ones(len(GRID)))
    values, vectors = np.linalg.eigh((transfer * white.variances @ transfer.conj().T).real)
    found = worst_incidence(transfer[None], GRID, white, np.array([2.0]))
    assert found.angle == pytest.approx(np.degrees(np.arctan2(*vectors[::-1, 1])) % 180, abs=0.02)
    assert found.ratio == pytest.approx(np.sqrt(values[1]) / 2)


def test_without_entropy_the_worst_is_the_largest_singular_value_of_any_frequency():
    transfer = mode(8.0, 33.0) + 1.002 * mode(16.0, 125.0)
    values, vectors = np.linalg.eigh(np.einsum("in,jn->nij", transfer, transfer.conj()).real)
    best = values[:, 1].argmax()
    found = worst_incidence(transfer[None], GRID, Constraints((0.0, 30.0), 1.0), np.ones(1))
    assert found.ratio == pytest.approx(np.sqrt(values[best, 1]), rel=1e-6)
    angle = np.degrees(np.arctan2(*vectors[best, ::-1, 1])) % 180
    assert found.angle == pytest.approx(angle, abs=0.05)


def test_the_response_nearest_its_capacity_sets_the_angle():
    transfers = np.stack([3 * mode(8.0, 40.0), mode(8.0, 177.0)])
    found = worst_incidence(transfers, GRID, Constraints((0.0, 30.0), 1.0), np.array([4.0, 1.0]))
    assert (found.response, found.converged) == (1, True)
    assert found.angle == pytest.approx(177.0, abs=0.02)
