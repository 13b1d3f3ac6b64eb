"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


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
