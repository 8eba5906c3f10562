"""The ``[search]`` table."""

from typing import Literal

from pydantic import Field

from osx_critex.study.schema.base import Table


class SearchTable(Table):
    """The search for a design point, on a nonlinear model or under an envelope."""

    driver: Literal["adjoint", "response-surface"] = Field(
        "adjoint",
        description="`response-surface` is the paper's scheme, SLSQP around a response surface. "
        "It costs hundreds of times more analyses, so give it a few `lines`.",
    )
    dt: float | None = Field(
        None,
        gt=0,
        description="The time step, s. If absent, the smaller of an eighth of the band's shortest "
        "period and a fiftieth of the model's longest.",
    )
    peak_time: float | None = Field(
        None,
        gt=0,
        description="The instant of failure, s from the start of the observation; searched for "
        "if absent.",
    )
    tolerance: float = Field(
        1e-3, ge=1e-6, le=0.1, description="The relative change of the index that ends a search."
    )
    iterations: int = Field(
        100, ge=1, le=10_000, description="The most HL-RF steps for one instant."
    )
    comparison_samples: int | None = Field(
        None,
        ge=0,
        le=100_000,
        description="The most motions simulated under each candidate spectrum to choose among "
        "them; 0 keeps the spectrum of smallest index. If absent, 400 for a linear model, "
        '160 for a hysteretic one or `objective = "failure-probability"`, and otherwise 0.',
    )
    target_cov: float = Field(
        0.2,
        gt=0,
        description="The verification adds importance sampling where plain sampling leaves a "
        "larger coefficient of variation.",
    )
