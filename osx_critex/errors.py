"""The errors that the product raises on purpose; anything else is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager


class CritexError(Exception):
    """An error whose message names the file, the key or line, the cause and the remedy."""

    exit_code = 1


class InputError(CritexError, ValueError):
    """The study, model, record or argument cannot be used as given."""

    exit_code = 2


class AnalysisError(CritexError, RuntimeError):
    """The input was accepted, but an analysis failed or did not converge."""

    exit_code = 3


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file or key, if there is one, before what an `InputError` says is wrong with it."""
    try:
        yield
    except InputError as error:
        if subject is not None:
            error.args = (f"{subject}: {error}",)
        raise


def gist(output: str) -> str:
    """The last few distinct lines of what OpenSees wrote, as one line for a message."""
    lines = (" ".join(line.split()) for line in output.splitlines())
    distinct = dict.fromkeys(line for line in lines if line and not line.endswith("Terminating"))
    return "; ".join(list(distinct)[-4:])[-500:].rstrip(".")
