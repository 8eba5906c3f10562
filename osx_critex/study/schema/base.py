"""What every table of a study file shares."""

import difflib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

if TYPE_CHECKING:
    from osx_critex.reliability.variables import Variable


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else all of them."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lowercase, n=1, cutoff=0.55)
    if close:
        return f"Did you mean {by_lowercase[close[0]]!r}?"
    return f"Use one of {', '.join(by_lowercase.values())}."


def _admits_bool(annotation: Any) -> bool:
    return annotation in (bool, Any) or any(_admits_bool(part) for part in get_args(annotation))


class Table(BaseModel):
    """A frozen table that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_strays(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for key, value in given.items():
                if key not in fields:
                    raise ValueError(f"unknown key {key!r}. {nearest(str(key), fields)}")
                # Pydantic would read true as the number 1.
                if isinstance(value, bool) and not _admits_bool(fields[key].annotation):
                    raise ValueError(f"{key} cannot be {str(value).lower()}; give it a value")
        return given


class RandomTable(Table):
    """A random variable, given by its mean and either `std` or `cov`."""

    distribution: Literal["normal", "lognormal", "gumbel", "uniform", "weibull"] = Field(
        description="The family; Gumbel is that of largest values."
    )
    mean: float = Field(description="The mean, in the quantity's own units.")
    std: float | None = Field(None, gt=0, description="The standard deviation.")
    cov: float | None = Field(None, gt=0, description="The standard deviation over the mean.")

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.std is None) == (self.cov is None):
            raise ValueError("give either std or cov")
        self.variable()
        return self

    def variable(self) -> "Variable":
        """The variable itself."""
        from osx_critex.reliability import variables

        std = self.std if self.std is not None else abs(self.mean) * (self.cov or 0.0)
        variable: Variable = getattr(variables, self.distribution.capitalize())(self.mean, std)
        return variable


class Study(Table):
    """A whole study file."""

    title: str | None = Field(None, description="The report's heading; the file's name if absent.")
