"""flarelog decode"""

from pathlib import Path

from flarelog.commands.output import plain, summary, warn_of_problems
from flarelog.log.reader import open_logbook
from flarelog.tables.export import export


def run(sources: list[Path], out: Path) -> int:
    with open_logbook(sources) as book:
        export(book, out)
    print(*summary(book), f"The tables are in {plain(out)}", sep="\n")
    return warn_of_problems(book, f"They are listed in {out / 'problems.csv'}.")
