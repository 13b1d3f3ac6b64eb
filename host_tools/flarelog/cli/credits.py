"""The commands that work out emission reductions."""

from pathlib import Path
from typing import Annotated

import typer

from flarelog.cli.options import Keys

app = typer.Typer()


def _is_a_workbook(path: Path | None) -> Path | None:
    if path and path.suffix.lower() != ".xlsx":
        raise typer.BadParameter("the workbook's name must end in .xlsx.")
    return path


ProjectFile = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Workbook = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=_is_a_workbook, help="Also write it as a workbook."),
]
AnySources = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[SOURCE...]", help="Cards, folders, log files or zips."),
]


@app.command()
def reductions(
    project: ProjectFile,
    sources: AnySources = None,
    keys: Keys = None,
    as_json: AsJson = False,
    xlsx: Workbook = None,
) -> None:
    """Work out emission reductions, from cards or from totals."""
    from flarelog.commands import reductions

    if keys and not sources:
        raise typer.BadParameter("name the cards that it is to check.", param_hint="--key")
    raise typer.Exit(reductions.run(project, sources or [], keys or [], as_json, xlsx))


@app.command()
def estimate(project: ProjectFile, as_json: AsJson = False, xlsx: Workbook = None) -> None:
    """Estimate emission reductions from waste tonnage, before the fact."""
    from flarelog.commands import estimate

    raise typer.Exit(estimate.run(project, as_json, xlsx))
