"""``osx-critex example``."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    name: Annotated[
        str | None, typer.Argument(help="The example; all are listed if absent.")
    ] = None,
    folder: Annotated[Path | None, typer.Argument(help="Where to copy it; NAME if absent.")] = None,
) -> None:
    """List the bundled studies, or copy a structure with its studies out."""
    from osx_critex.study import examples

    if name is None:
        for structure, studies in examples.catalogue().items():
            typer.echo(structure)
            for study, description in studies.items():
                typer.echo(f"  {study:<24}{description}")
        typer.echo("\nCopy one out with: osx-critex example NAME DIR")
        return
    for path in examples.copy_example(name, folder or Path(name)):
        shown = f'"{path}"' if " " in str(path) else path
        typer.echo(f"osx-critex run {shown}")
