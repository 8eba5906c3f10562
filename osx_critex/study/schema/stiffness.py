"""A study of a random model's lateral stiffness."""

from typing import Literal

from pydantic import Field

from osx_critex.study.schema.analysis import AnalysisTable
from osx_critex.study.schema.excitation import ExcitationTable
from osx_critex.study.schema.structural import ModelStudy


class StiffnessAnalysisTable(AnalysisTable):
    """How the random parameters are sampled."""

    samples: int = Field(1000, ge=10, le=1_000_000, description="Models to build and push.")
    sampling: Literal["plain", "latin-hypercube"] = Field(
        "plain", description="A Latin hypercube gives the mean more closely for the same samples."
    )
    objective: str | None = Field(None, description="Unused; a critical study's may be left in.")


class StiffnessStudy(ModelStudy):
    """The stiffness at the first response's node and dof, and the first period."""

    analysis: StiffnessAnalysisTable = Field(description="What is done.")
    excitation: ExcitationTable | None = Field(
        None, description="Unused, with a warning; a critical study's may be left in."
    )
