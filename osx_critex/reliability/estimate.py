"""A simulated probability with its error."""

import math
from dataclasses import dataclass, replace

from scipy.special import betaincinv, ndtri

from osx_critex.reliability.standard import CONVERGED

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """A failure probability from samples, its ``standard_error`` and its 95% ``interval``.

    ``undefined`` counts the evaluations that gave NaN. They are counted as failures, and the
    estimate is then not ``converged``.
    """

    failure_probability: float
    standard_error: float
    interval: tuple[float, float]
    method: str
    samples: int
    calls: int
    status: str = CONVERGED
    undefined: int = 0

    @classmethod
    def of_count(cls, failures: int, samples: int) -> "Estimate":
        """From independent samples, with Clopper and Pearson's interval.

        >>> round(Estimate.of_count(0, 1000).interval[1], 5)
        0.00368
        """
        p, safe = failures / samples, samples - failures
        low = float(betaincinv(failures, safe + 1, 0.025)) if failures else 0.0
        high = float(betaincinv(failures + 1, safe, 0.975)) if safe else 1.0
        status = CONVERGED
        if not failures:
            status = f"no sample failed: the probability is below {high:.2g}"
        elif not safe:
            status = f"every sample failed: the probability is above {low:.6g}"
        error = math.sqrt(p * (1 - p) / samples)
        return cls(p, error, (low, high), "Monte Carlo", samples, samples, status)

    @classmethod
    def unfinished(cls, method: str, status: str, samples: int, calls: int) -> "Estimate":
        """No estimate at all."""
        return cls(math.nan, math.nan, (0.0, 1.0), method, samples, calls, status)

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def cov(self) -> float:
        """The estimate's coefficient of variation; NaN where no sample failed."""
        p = self.failure_probability
        return self.standard_error / p if p > 0 else math.nan

    @property
    def beta(self) -> float:
        """−Φ⁻¹(probability); NaN, not infinite, where none or all of the samples failed."""
        p = self.failure_probability
        return float(-ndtri(p)) if 0 < p < 1 else math.nan

    def with_undefined(self, undefined: int) -> "Estimate":
        """The same, saying so if any evaluation gave NaN."""
        if not undefined:
            return self
        status = f"the limit state was NaN at {undefined} points, which were counted as failures"
        return replace(self, status=status, undefined=undefined)
