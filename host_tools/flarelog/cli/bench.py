"""The commands that run the virtual bench."""

from pathlib import Path
from typing import Annotated

import typer

from flarelog.cli.options import Board, Out, SiteFile

app = typer.Typer()


@app.command()
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("flarelog-demo")) -> None:
    """Simulate a day at a flare, and decode its card."""
    from flarelog.commands import demo

    raise typer.Exit(demo.run(folder))


@app.command()
def simulate(
    trace: Annotated[Path, typer.Argument(metavar="TRACE", help="What happens at the flare.")],
    site: SiteFile,
    out: Out,
    board: Board = Board.pico,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use this key instead of a new one.")
    ] = None,
) -> None:
    """Run the firmware on the virtual bench."""
    from flarelog.commands import simulate

    raise typer.Exit(simulate.run(trace, site, out, board.value, key))
