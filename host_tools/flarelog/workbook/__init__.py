"""The workbook: hours, parameters and the formulas between them. See docs/workbook.md."""

from pathlib import Path

from flarelog.log.model import Logbook
from flarelog.workbook.flares_only import flares_only
from flarelog.workbook.sheets import write_statement

__all__ = ["write_statement", "write_workbook"]


def write_workbook(book: Logbook, path: Path, gwp_ch4: float = 28) -> None:
    """For cards with no project file. Hours count on the evidence that they have in `book`."""
    write_statement(flares_only(book, gwp_ch4), book, path)
