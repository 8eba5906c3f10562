"""The area source of PEER's verification of hazard programs, set 1, cases 10 and 11.

The reference program replaced the area by points on a grid of degrees. At the area's edge and
beyond it, that grid shows in the result. So each site is compared twice: with the exact circle,
and with the reference's own points.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.path import Path

from osx_critex.arrays import Array
from osx_critex.hazard import Circle, Magnitudes, SiteHazard, Source, probability_in
from osx_critex.hazard.geometry import Geometry

from ..rows import Row

# Results and inputs of the USGS program nshmp-haz (public domain). Annual probabilities are by case
# and by km from the source's centre, as far as they pass 1e-6.
LEVELS_G = [0.001, 0.01, *(0.05 * step for step in range(1, 13)), 0.7, 0.8, 0.9, 1.0]
PROBABILITIES = {
    10: {
        0: "3.867e-2 2.268e-2 4.053e-3 1.450e-3 7.101e-4 3.968e-4 2.391e-4 1.514e-4 9.935e-5 "
        "6.708e-5 4.633e-5 3.262e-5 2.335e-5 1.695e-5 9.276e-6 5.292e-6 3.128e-6 1.906e-6",
        50: "3.833e-2 1.900e-2 3.921e-3 1.436e-3 7.053e-4 3.944e-4 2.376e-4 1.504e-4 9.875e-5 "
        "6.667e-5 4.605e-5 3.242e-5 2.321e-5 1.685e-5 9.219e-6 5.260e-6 3.109e-6 1.894e-6",
        100: "3.661e-2 1.074e-2 1.819e-3 6.705e-4 3.324e-4 1.871e-4 1.132e-4 7.195e-5 4.738e-5 "
        "3.208e-5 2.221e-5 1.568e-5 1.125e-5 8.185e-6 4.497e-6 2.575e-6 1.528e-6",
        125: "3.493e-2 6.774e-3 4.575e-4 6.742e-5 1.540e-5 4.425e-6 1.481e-6",
    },
    11: {
        0: "3.867e-2 2.258e-2 3.922e-3 1.337e-3 6.212e-4 3.296e-4 1.890e-4 1.143e-4 7.191e-5 "
        "4.667e-5 3.109e-5 2.116e-5 1.468e-5 1.035e-5 5.376e-6 2.930e-6 1.664e-6",
        50: "3.832e-2 1.892e-2 3.793e-3 1.324e-3 6.170e-4 3.276e-4 1.879e-4 1.136e-4 7.148e-5 "
        "4.639e-5 3.090e-5 2.103e-5 1.459e-5 1.029e-5 5.344e-6 2.913e-6 1.654e-6",
        100: "3.661e-2 1.070e-2 1.753e-3 6.112e-4 2.859e-4 1.521e-4 8.740e-5 5.294e-5 3.337e-5 "
        "2.170e-5 1.448e-5 9.881e-6 6.870e-6 4.857e-6 2.534e-6 1.388e-6",
        125: "3.492e-2 6.743e-3 4.393e-4 6.224e-5 1.377e-5 3.857e-6 1.264e-6",
    },
}
DEPTHS = {10: [5.0], 11: [5.0, 6.0, 7.0, 8.0, 9.0, 10.0]}
GRID_DEGREES = {10: 0.01, 11: 0.02}
SITE_LATITUDES = {0: 38.0, 50: 37.55, 100: 37.099, 125: 36.874}
# The eastern half of its outline: degrees east of the sites' meridian, and latitude.
HALF_OUTLINE = (
    "0.000 38.901  0.080 38.899  0.160 38.892  0.240 38.881  0.318 38.866  0.394 38.846  "
    "0.468 38.822  0.540 38.794  0.610 38.762  0.676 38.727  0.739 38.688  0.798 38.645  "
    "0.853 38.600  0.904 38.551  0.950 38.500  0.992 38.446  1.029 38.390  1.060 38.333  "
    "1.087 38.273  1.108 38.213  1.124 38.151  1.134 38.089  1.138 38.026  1.137 37.963  "
    "1.131 37.900  1.119 37.838  1.101 37.777  1.079 37.717  1.051 37.658  1.018 37.601  "
    "0.980 37.545  0.937 37.492  0.890 37.442  0.839 37.394  0.784 37.349  0.725 37.308  "
    "0.663 37.269  0.597 37.234  0.529 37.203  0.458 37.176  0.385 37.153  0.310 37.133  "
    "0.234 37.118  0.157 37.108  0.078 37.101  0.000 37.099  "
)
EARTH_KM = 6371.0
COARSE = (
    "The reference puts the area on a 0.02° grid, about 2 km, which shows at its edge; on those "
    "points the values agree (next row)."
)


@dataclass(frozen=True, eq=False)
class _GridPoints(Geometry):
    epicentral: Array

    @property
    def reach(self) -> tuple[float, float]:
        return self.epicentral.min(), self.epicentral.max()

    def share_within(self, radius: Array) -> Array:
        return np.searchsorted(np.sort(self.epicentral), radius) / len(self.epicentral)


def rows(full: bool) -> Iterator[Row]:
    for case, sites in PROBABILITIES.items():
        east, north = np.radians(_grid(GRID_DEGREES[case]))
        for offset in sites:
            reason = COARSE if case == 11 and offset >= 100 else None
            yield _worst_row(case, offset, Circle(offset, 0.0, 100.0), "exact circle", 0.03, reason)
            site = math.radians(SITE_LATITUDES[offset])
            haversine = np.sin((north - site) / 2) ** 2
            haversine += np.cos(north) * math.cos(site) * np.sin(east / 2) ** 2
            points = _GridPoints(2 * EARTH_KM * np.arcsin(np.sqrt(haversine)))
            yield _worst_row(case, offset, points, "its grid", 0.005)


def _grid(step: float) -> Array:
    half = np.array(HALF_OUTLINE.split(), dtype=float).reshape(-1, 2)
    outline = Path(np.vstack([half, half[-2:0:-1] * [-1, 1]]))
    ticks = step * np.arange(-round(1.2 / step), round(1.2 / step) + 1)
    nodes = np.reshape(np.meshgrid(ticks, 38 + ticks), (2, -1))
    return nodes[:, outline.contains_points(nodes.T)]


def _sadigh(magnitude: Array, distance: Array) -> tuple[Array, Array]:
    """Sadigh et al. 1997: peak acceleration on rock in g, for magnitudes up to 6.5."""
    saturation = np.exp(1.29649 + 0.25 * magnitude)
    return np.exp(-0.624 + magnitude) * (distance + saturation) ** -2.1, 1.39 - 0.14 * magnitude


def _worst_row(
    case: int, offset: int, area: Geometry, how: str, tolerance: float, reason: str | None = None
) -> Row:
    theirs = np.array(PROBABILITIES[case][offset].split(), dtype=float)
    source = Source(area, 0.0395, Magnitudes(5.0, 0.9 * math.log(10), 6.5), DEPTHS[case])
    ours = probability_in(1.0, SiteHazard([source], _sadigh).annual_rate(LEVELS_G[: len(theirs)]))
    worst = int(np.argmax(np.abs(ours / theirs - 1)))
    name = (
        f"PEER case {case}, site at {offset} km, {how}: worst of {len(theirs)} levels "
        f"({LEVELS_G[worst]:g} g)"
    )
    return Row(name, "USGS nshmp-haz", theirs[worst], ours[worst], tolerance, reason=reason)
