"""flarelog reductions"""

from contextlib import nullcontext
from pathlib import Path

from flarelog.commands.output import say, warn_of_problems
from flarelog.keys import read_key
from flarelog.ledger.account import Statement
from flarelog.ledger.printing import as_json, as_text
from flarelog.log.model import Logbook
from flarelog.log.reader import open_logbook, verify
from flarelog.methodologies.statement import load_project, reductions


def run(
    path: Path, sources: list[Path], key_paths: list[Path], in_json: bool, xlsx: Path | None
) -> int:
    project, records = load_project(path)
    keys = [read_key(key_path) for key_path in key_paths]
    with open_logbook(sources) if sources else nullcontext() as book:
        if book:
            verify(book, keys)
        statement = reductions(project, records, book)
        if book and not keys and any(hour.record for hour in book.hours):
            statement.warnings.append(
                "The seals were not checked. Without --key, a log rewritten to its end would pass."
            )
        deliver(statement, book, in_json, xlsx)
    return warn_of_problems(book, "flarelog verify lists them.") if book else 0


def deliver(statement: Statement, book: Logbook | None, in_json: bool, xlsx: Path | None) -> None:
    print(as_json(statement) if in_json else as_text(statement))
    for line in statement.messages():
        say(line)
    if xlsx:
        from flarelog.workbook import write_statement

        write_statement(statement, book, xlsx)
        say(f"The workbook is {xlsx}")
