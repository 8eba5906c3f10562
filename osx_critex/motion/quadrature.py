"""Gauss-Legendre integration over panels."""

from collections.abc import Callable

import numpy as np

from osx_critex.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def panel_integral(function: Callable[[Array], Array], edges: Array) -> float:
    """∫ ``function`` across the ascending ``edges``, in its unit times theirs.

    Each panel has eight points, so the function must be smooth between neighbouring edges.

    >>> round(panel_integral(np.sin, np.linspace(0.0, np.pi, 3)), 12)
    2.0
    """
    halves = np.diff(edges) / 2
    points = (edges[:-1] + halves)[:, None] + halves[:, None] * _NODES
    return float(halves @ function(points) @ _WEIGHTS)
