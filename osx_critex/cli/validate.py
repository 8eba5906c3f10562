"""``osx-critex validate``."""

from typing import Annotated

import typer

from osx_critex.errors import AnalysisError


def validate(
    topics: Annotated[list[str] | None, typer.Argument(help="Some topics; all if absent.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Add the long runs.")] = False,
) -> None:
    """Hold the product against closed forms and published values, and print the table."""
    import importlib

    from osx_critex.cli.progress import show_progress

    suite = importlib.import_module("osx_critex.bundled.validation.suite")
    with show_progress():
        rows = suite.collect(topics or suite.TOPICS, full)
    typer.echo(suite.table(rows))
    if failed := sum(row.verdict == "FAILED" for row in rows):
        raise AnalysisError(f"{failed} of {len(rows)} validation rows failed.")
