"""``osx-critex run``."""

from pathlib import Path
from typing import Annotated

import typer

from osx_critex.errors import AnalysisError


def run(
    study: Annotated[Path, typer.Argument(help="The study file (TOML).")],
    out: Annotated[
        Path | None, typer.Option(help="The result folder; STUDY-results beside it if absent.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local FE processes; one a core if absent.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to do the FE work.")
    ] = None,
) -> None:
    """Run a study, and write its report and result files."""
    from osx_critex import api
    from osx_critex.cli.progress import show_progress

    folder = out or api.default_folder(study)
    interrupted = None
    with show_progress():
        try:
            result = api.run(study, out=folder, workers=workers, scheduler=scheduler)
        except api.Interrupted as stop:
            result, interrupted = stop.result, stop
    typer.echo(result.summary())
    typer.echo(f"\nReport: {folder / 'report.html'}")
    if interrupted is not None:
        raise interrupted
    if not result.converged:
        raise AnalysisError(f"{study} did not converge: {result.status.removesuffix('.')}.")
