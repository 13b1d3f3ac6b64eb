"""flarelog verify"""

from pathlib import Path

from flarelog.commands.output import counted, plain, summary
from flarelog.errors import DAMAGED
from flarelog.keys import read_key
from flarelog.log.model import Hour
from flarelog.log.reader import open_logbook, verify
from flarelog.times import utc_text


def run(sources: list[Path], key_paths: list[Path]) -> int:
    keys = [read_key(path) for path in key_paths]
    with open_logbook(sources) as book:
        verify(book, keys)
    print(*summary(book), sep="\n")
    logs: dict[str, list[Hour]] = {}
    for hour in book.hours:
        logs.setdefault(hour.header.log, []).append(hour)
    for log, hours in logs.items():
        first, last = hours[0], hours[-1]
        print(f"Log {log} of {last.gateway}: records {first.first_seq:,} to {last.last_seq:,}")
        for hour in [hour for hour in hours if hour.record][-1:]:
            print(f"  last seal {hour.seal}, for {utc_text(hour.start_s)}")
    for problem in book.problems:
        print(plain(problem))
    if book.problems:
        print(f"FAILED: {counted(len(book.problems), 'problem')}.")
        return DAMAGED
    if keys:
        print("OK: the CRCs, sequence, chain, arithmetic and seals all hold.")
    else:
        print("OK: the CRCs, sequence, chain and arithmetic hold.")
        print("The seals were not checked. Without --key, a log rewritten to its end would pass.")
    print("A log cut short at either end looks whole, so compare its range with your own records.")
    return 0
