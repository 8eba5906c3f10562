"""The ``[search]`` table."""

from pydantic import Field

from osx_critex.inputs.base import Table


class Search(Table):
    """The search for a design point, on a nonlinear model or under an envelope."""

    driver: str = "adjoint"
    """Either `"adjoint"` or `"response-surface"`: the paper's SLSQP around a response surface. That
    costs hundreds of times more analyses, so give it a few `lines`."""
    dt: float | None = Field(default=None, gt=0)
    """The time step, s. If absent, the smaller of an eighth of the band's shortest period and a
    fiftieth of the model's longest."""
    peak_time: float | None = Field(default=None, gt=0)
    """The instant of failure, s from the start of the observation; searched for if absent."""
    tolerance: float = Field(default=1e-3, ge=1e-6, le=0.1)
    """The relative change of the index that ends a search."""
    iterations: int = Field(default=100, ge=1, le=10_000)
    """The most HL-RF steps for one instant."""
    comparison_samples: int | None = Field(default=None, ge=0, le=100_000)
    """The most motions simulated under each candidate spectrum to choose among them; 0 keeps the
    spectrum of smallest index. If absent, 400 for a linear model; 160 for a hysteretic one, a risk
    study or `objective = "failure-probability"`; and otherwise 0."""
    target_cov: float = Field(default=0.2, gt=0)
    """The verification adds importance sampling where plain sampling leaves a larger coefficient of
    variation."""
