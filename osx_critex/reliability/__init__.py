"""Structural reliability on any Python function g of named variables. Failure is g < 0.

``search`` and ``surface`` hold the design-point searches on plain arrays in standard normal space.
"""

from osx_critex.reliability.estimate import Estimate
from osx_critex.reliability.first_order import FormResult, SystemResult, design_points, form
from osx_critex.reliability.joint import Joint
from osx_critex.reliability.sampling import importance_sampling, monte_carlo
from osx_critex.reliability.second_order import SormResult, sorm
from osx_critex.reliability.subset import subset_simulation
from osx_critex.reliability.systems import series, series_form
from osx_critex.reliability.variables import Gumbel, Lognormal, Normal, Uniform, Variable, Weibull

__all__ = [
    "Estimate",
    "FormResult",
    "Gumbel",
    "Joint",
    "Lognormal",
    "Normal",
    "SormResult",
    "SystemResult",
    "Uniform",
    "Variable",
    "Weibull",
    "design_points",
    "form",
    "importance_sampling",
    "monte_carlo",
    "series",
    "series_form",
    "sorm",
    "subset_simulation",
]
