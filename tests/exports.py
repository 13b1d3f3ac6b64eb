"""Small exports of other loggers, written here, and a way to import them."""

from datetime import datetime, timedelta

from commands import flarelog, rows_of
from sites import BASIC

# Site time, across a midnight. The 13th can only be a day.
START = datetime(2026, 3, 13, 23)
COLUMNS = ("flare_temp=Temp", "flare_flow=Flow", "ch4=CH4")
ISO = "%Y-%m-%d %H:%M:%S"


def readings(count=24, step_s=300, start=START):
    """Each row differs from the next, so one that is misplaced changes a table."""
    return [
        (start + timedelta(seconds=n * step_s), 900.5 + n % 90, 600.25 + n % 80 * 10, 50 + n % 4)
        for n in range(count)
    ]


def text_of(rows=None, stamp=ISO, header="Time,Temp,Flow,CH4"):
    lines = [
        ",".join([time.strftime(stamp), *map(str, values)])
        for time, *values in (readings() if rows is None else rows)
    ]
    return "\n".join([header, *lines, ""])


def shifted(rows, **by):
    return [(time + timedelta(**by), *values) for time, *values in rows]


def imported(folder, content, *flags, site=BASIC, columns=COLUMNS, out="out"):
    """`content` is a file's text or bytes, a path, or several of those by name."""
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text(site, "utf-8")
    paths = []
    for name, data in (content if isinstance(content, dict) else {"log.csv": content}).items():
        paths.append(folder / name if isinstance(data, str | bytes) else data)
        if isinstance(data, str | bytes):
            paths[-1].write_bytes(data.encode() if isinstance(data, str) else data)
    mapping = [word for column in columns for word in ("--column", column)]
    place = "--site", folder / "site.toml", "--out", folder / out
    return flarelog("import", *paths, *place, *mapping, *flags)


def table(folder, name="hourly", out="out"):
    return rows_of(folder / out / f"{name}.csv")


def column(folder, name, of="hourly"):
    return [row[name] for row in table(folder, of)]
