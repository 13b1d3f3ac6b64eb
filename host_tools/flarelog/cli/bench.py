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
def practise(
    site: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A site file, in place of the demo's.")
    ] = None,
    board: Board = Board.pico,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("flarelog-practice"),
) -> None:
    """Start a simulated gateway to try the technician's commands on."""
    from flarelog.commands import practise

    raise typer.Exit(practise.run(folder, site, board.value))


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
