"""Statistics of a sample with their errors, and the distribution that fits it best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osx_critex.arrays import Array
from osx_critex.reliability.variables import Gumbel, Lognormal, Normal, Uniform, Variable, Weibull

FAMILIES: dict[str, Callable[[float, float], Variable]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gumbel": Gumbel,
    "uniform": Uniform,
    "weibull": Weibull,
}


@dataclass(frozen=True)
class Statistics:
    """Each ``_error`` is one standard error."""

    mean: float
    std: float
    cov: float
    mean_error: float
    std_error: float
    cov_error: float

    @classmethod
    def of(cls, values: Array, blocks: NDArray[np.intp]) -> "Statistics":
        """The errors come from leaving out each of the independent ``blocks`` in turn.

        Unlike the formulas for independent values, that also holds for Latin hypercubes.
        """
        partial = np.array([_moments(values[blocks != block]) for block in np.unique(blocks)])
        errors = np.sqrt((len(partial) - 1) * partial.var(axis=0))
        return cls(*_moments(values), *errors.tolist())


def _moments(values: Array) -> tuple[float, float, float]:
    mean, std = float(values.mean()), float(values.std(ddof=1))
    return mean, std, std / abs(mean)


def fit_distances(values: Array) -> dict[str, float]:
    """For each family fitted by moments to positive values, its largest gap to their CDF.

    That is Kolmogorov's distance. The best family comes first.
    """
    ordered, mean, std = np.sort(values), float(values.mean()), float(values.std(ddof=1))
    middles = (np.arange(len(values)) + 0.5) / len(values)
    distances = {
        name: float(np.abs(family(mean, std).cdf(ordered) - middles).max()) + 0.5 / len(values)
        for name, family in FAMILIES.items()
    }
    return dict(sorted(distances.items(), key=lambda item: item[1]))
