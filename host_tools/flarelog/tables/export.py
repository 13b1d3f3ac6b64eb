"""Writes a logbook's tables to a folder."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from flarelog.log.model import Logbook
from flarelog.tables.events import events, problems
from flarelog.tables.gaps import gaps
from flarelog.tables.hourly import hourly, untrusted_hours
from flarelog.tables.minutes import minutes
from flarelog.tables.totals import PERIODS, totals
from flarelog.times import UTC_FORMAT


def export(book: Logbook, out: Path) -> pl.DataFrame:
    """Returns the hourly table."""
    hours = hourly(book.hours)
    tables: dict[str, Iterable[pl.DataFrame]] = {
        "hourly": [hours],
        "minutes": minutes(book.hours),
        **{period: [totals(hours, period)] for period in PERIODS},
        "events": [events(book)],
        "gaps": [gaps(book)],
        "problems": [problems(book)],
        "untrusted_hours": [untrusted_hours(book.hours)],
        "untrusted_minutes": minutes(book.hours, trusted=False),
    }
    out.mkdir(parents=True, exist_ok=True)
    # Written aside, so that a failure leaves no half of a table.
    with tempfile.TemporaryDirectory(prefix=".decoding", dir=out) as scratch:
        for name, batches in tables.items():
            write_csv(batches, Path(scratch, f"{name}.csv"))
        for path in Path(scratch).iterdir():
            path.replace(out / path.name)
    return hours


def write_csv(batches: Iterable[pl.DataFrame], path: Path) -> None:
    # A spreadsheet would run text that starts like a formula.
    text = pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1")
    with path.open("wb") as file:
        for number, batch in enumerate(batches):
            batch.with_columns(text, pl.col(pl.Float64).round(6)).write_csv(
                file, include_header=not number, datetime_format=UTC_FORMAT, float_scientific=False
            )
