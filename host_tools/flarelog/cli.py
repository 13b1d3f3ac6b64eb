"""The `flarelog` command. Each verb imports what it needs, so that `--help` stays quick."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flarecore import VERSION
from flarelog.errors import FAILED, Failure

app = typer.Typer(
    help="Logs a landfill-gas flare, and turns its cards into figures that can be audited.",
    epilog="Exit status: 0 fine; 1 failed; 2 wrong use; 3 records are damaged, altered or missing.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Board(StrEnum):
    pico = "pico"
    esp32 = "esp32"


Sources = Annotated[
    list[Path], typer.Argument(metavar="SOURCE...", help="Cards, folders, log files or zips.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")]
SiteFile = Annotated[Path, typer.Option(metavar="FILE", help="The site file.")]
Keys = Annotated[
    list[Path] | None,
    typer.Option("--key", metavar="FILE", help="A gateway's key, to check its seals. Repeatable."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"flarelog {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):  # an old console lacks characters
            reconfigure(errors="replace")
    try:
        app(prog_name="flarelog")
    except Failure as failure:
        print(failure, file=sys.stderr)
        sys.exit(FAILED)
    except OSError as error:
        where = error.filename2 or error.filename or "flarelog"
        hint = " Is it open in another program?" * isinstance(error, PermissionError)
        print(f"{where}: {error.strerror or error}.{hint}", file=sys.stderr)
        sys.exit(FAILED)
