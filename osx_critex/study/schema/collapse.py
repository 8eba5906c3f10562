"""The ``[collapse]`` table."""

from pydantic import Field

from osx_critex.study.schema.base import Table

DRIFT = 0.10


class CollapseTable(Table):
    """When a nonlinear model has collapsed. Its analysis stops there, and counts as a failure."""

    drift: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The drift ratio of any storey that a response measures. If absent, "
        f"{DRIFT:g}, or twice that response's capacity if this is more.",
    )
    displacement: float | None = Field(
        None,
        gt=0,
        description="How far any mass moves from the ground, in the model's units. If absent, the "
        "largest of 2 m, a tenth of the model's height, and three times what the capacities of "
        "displacements and drifts allow.",
    )
