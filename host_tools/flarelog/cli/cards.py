"""The commands that read cards."""

from pathlib import Path
from typing import Annotated

import typer

from flarelog.cli.options import Keys, Out, Sources

app = typer.Typer()


@app.command()
def decode(sources: Sources, out: Out) -> None:
    """Turn cards into tables."""
    from flarelog.commands import decode

    raise typer.Exit(decode.run(sources, out))


@app.command()
def verify(sources: Sources, keys: Keys = None) -> None:
    """Check every record, and recompute every hour."""
    from flarelog.commands import verify

    raise typer.Exit(verify.run(sources, keys or []))


@app.command()
def recover(image: Annotated[Path, typer.Argument(metavar="IMAGE")], out: Out) -> None:
    """Get the records out of a ruined card's raw image."""
    from flarelog.commands import recover

    raise typer.Exit(recover.run(image, out))
