"""The commands, and how their errors become exit codes."""

import io
import logging
import sys
from typing import Annotated

import typer

from osx_critex.cli.check import check
from osx_critex.cli.example import example
from osx_critex.cli.record import record
from osx_critex.cli.run import run
from osx_critex.cli.validate import validate
from osx_critex.errors import AnalysisError, CritexError, InputError

app = typer.Typer(
    help="The worst earthquake for an OpenSees model, and how likely failure is under it.\n\n"
    "Exit codes: 0 done; 2 bad input; 3 an analysis failed or did not converge. "
    "Add --debug to any command to see a traceback.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, check, record, example, validate):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        import osx_critex

        typer.echo(osx_critex.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Options that belong to no command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command line, and exit with its code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    debug = "--debug" in arguments
    logging.basicConfig(format="%(message)s")
    logging.getLogger("osx_critex").setLevel(logging.DEBUG if debug else logging.WARNING)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page has no "m²/s⁴", which must not cost the user the result.
            stream.reconfigure(errors="backslashreplace")
    try:
        app([word for word in arguments if word != "--debug"], prog_name="osx-critex")
    except Exception as error:
        if debug:
            raise
        message, code = _explained(error)
        typer.echo(f"error: {message}", err=True)
        sys.exit(code)


def _explained(error: Exception) -> tuple[str, int]:
    if isinstance(error, CritexError):
        return str(error), error.exit_code
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}.", InputError.exit_code
    return (
        f"the analysis stopped on an unexpected {type(error).__name__}: {error}. "
        "Run again with --debug, and report the traceback.",
        AnalysisError.exit_code,
    )
