"""Tables that people save as text: any usual separator, title rows, and either decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from flarelog.errors import Failure, shown
from flarelog.text import read_text

_SEPARATORS = ",;\t|"
_MAX_TITLE_ROWS = 60
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_COMMA_DECIMAL = re.compile(r"[+-]?[0-9]*,[0-9]+(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass
class Sheet:
    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line number, and as wide as the header
    _marks: set[str]  # the decimal marks that the file's own numbers prove

    def number(self, text: str) -> float | None:
        """None for what is no number. Raises ValueError where it could be either of two."""
        text = text.replace("\u2212", "-").removeprefix("'")
        text = re.sub(r"(?<=[0-9])[ \u00a0\u202f'\u2019](?=[0-9]{3}(?![0-9]))", "", text)
        if _GROUPED.fullmatch(text) and self._marks != {text[-4]}:
            raise ValueError(
                f"{shown(text)} could hold a decimal mark or a thousands separator. "
                "Save the file without thousands separators"
            )
        if _COMMA_DECIMAL.fullmatch(text):
            text = text.replace(",", ".")
        return float(text) if _NUMBER.fullmatch(text) and abs(float(text)) < 1e300 else None


def read_sheet(
    path: Path, max_bytes: int, is_header: Callable[[list[str]], bool], header_hint: str
) -> Sheet:
    """The rows under the first one that `is_header`. Blank rows and # comments are left out."""
    text = read_text(path, max_bytes)
    try:
        for separator in _SEPARATORS:
            rows = _rows(text, separator)
            for _, cells in islice(rows, _MAX_TITLE_ROWS):
                if len(cells) > 1 and is_header(cells):
                    return _sheet(path, cells, rows, separator)
    except csv.Error as error:
        raise Failure(f"{path} cannot be read as a table: {error}. Check its quotes.") from None
    raise Failure(f"{path} has no header row. {header_hint}")


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells) and not cells[0].startswith("#"):
            yield reader.line_num, cells


def _sheet(
    path: Path, header: list[str], rows: Iterator[tuple[int, list[str]]], separator: str
) -> Sheet:
    while not header[-1]:
        header.pop()
    kept = []
    marks = {"."} if separator == "," else set()
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise Failure(
                f"{path}, line {line}: there are more cells than the header has columns. "
                "Look for a decimal comma or a stray separator."
            )
        if cells[: len(header)] == header:  # where two files were joined
            continue
        kept.append((line, (cells + [""] * len(header))[: len(header)]))
        for cell in cells:
            if not _GROUPED.fullmatch(cell):
                if "," in cell and _COMMA_DECIMAL.fullmatch(cell):
                    marks = {","} if separator == "," else marks | {","}
                elif "." in cell and _NUMBER.fullmatch(cell):
                    marks.add(".")
    return Sheet(path, header, kept, marks)
