"""Works out, from an export's first rows, where its headings, units, stamps and data are."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from flarelog.importing.stated import is_unit, split_heading, zone_in
from flarelog.stamps import clock_of, dates_of, offset_s_of, split_stamp

HEAD_ROWS = 200
TOA5 = "Campbell TOA5"
# Days since 1900 as spreadsheets count them, and seconds or milliseconds since 1970.
SERIAL = r"^[3-6][0-9]{4}(?:[.,][0-9]+)?$"
EPOCH = r"^[1-3][0-9]{9}(?:[0-9]{3})?$"
_MAX_HEADING = 300
_TIME_WORD = re.compile(r"date|time|stamp|datum|zeit|data\b|hora|fecha|heure|epoch", re.IGNORECASE)
_ENDING = re.compile(r"(?<![a-z])end(ing)?(?![a-z])", re.IGNORECASE)

Cells = list[str]


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str  # the heading without its unit
    unit: str = ""
    aliases: tuple[str, ...] = ()
    extreme: str = ""  # "min" or "max", where a recorder keeps both for each interval
    sample: str = ""


@dataclass
class Layout:
    columns: list[Column]
    stamp: tuple[int, ...]  # the columns that together give a row's time
    first_row: int  # among the rows that are not blank
    stamped: int  # how many of the first rows have a stamp, which ranks two readings of a file
    maker: str = ""
    header: Cells = field(default_factory=list)
    offset_s: int | None = None
    daylight_saving: bool = False
    stamps_end: bool = False
    heading_rows: list[Cells] = field(default_factory=list)
    title_offset_s: int | None = None

    def take_stamps_from(self, stamp: tuple[int, ...]) -> None:
        """A stamp's own heading may state its zone, or that it ends the interval."""
        words = " ".join(row[at] for row in self.heading_rows for at in stamp if at < len(row))
        own_offset_s = zone_in(words)
        self.stamp = stamp
        self.offset_s = self.title_offset_s if own_offset_s is None else own_offset_s
        self.stamps_end = self.maker == TOA5 or bool(_ENDING.search(words))


def folded(text: str) -> str:
    """So that letter case, spaces and underscores do not count."""
    return re.sub(r"[\s_]+", " ", text.casefold().replace("³", "3").replace("º", "°")).strip()


def layout_of(head: list[Cells], wanted: list[str]) -> Layout | None:
    """None if no row has a stamp. `wanted` are headings that the user expects."""
    stamps = Counter(filter(None, map(_stamp_columns, head)))
    stamps = stamps or Counter((0,) for row in head if re.match(f"{SERIAL}|{EPOCH}", row[0]))
    if not stamps:
        return None
    # Ties go to the later kind, as a title may hold a date too.
    stamp, count = max(reversed(stamps.items()), key=lambda item: item[1])
    first = _first_data_row(head, stamp)
    above = [[cell[:_MAX_HEADING] for cell in row] for row in head[:first]]
    width = max(map(len, head[first : first + 20]))
    layout = Layout([], stamp, first, count)
    if above and above[0][0] == "YREC":
        _yokogawa(layout, above)
    elif len(above) >= 4 and above[0][0] == "TOA5":
        layout.maker, layout.header = TOA5, above[1]
        layout.columns = _columns(above[1], above[2], width)
    else:
        _plain(layout, above, wanted, width)
    layout.take_stamps_from(stamp)
    sample = _padded(head[first], len(layout.columns))
    layout.columns = [replace(column, sample=sample[column.index]) for column in layout.columns]
    return layout


def _padded(cells: Cells, width: int) -> Cells:
    return (cells + [""] * width)[:width]


def _stamp_columns(row: Cells) -> tuple[int, ...]:
    """The first whole stamp; or a date, with its time of day and any AM or PM beside it."""
    day = None
    for index, cell in enumerate(row):
        if 6 <= len(cell) <= 60 and (parts := split_stamp(cell)) and dates_of(parts[0]):
            if clock_of(parts[1]) and clock_of(parts[1]) != (0, None):
                return (index,)
            if day is None and (not parts[1] or clock_of(parts[1])):
                day = index
    if day is None:
        return ()
    for index in (day + 1, day - 1, *range(len(row))):
        if index != day and 0 <= index < len(row) and ":" in row[index] and clock_of(row[index]):
            after = row[index + 1] if index + 1 < len(row) else ""
            return (day, index, index + 1) if after.upper() in ("AM", "PM") else (day, index)
    return (day,) if len(row) > 1 else ()


def _first_data_row(head: list[Cells], stamp: tuple[int, ...]) -> int:
    def dated(row: Cells) -> bool:
        cell = _padded(row, stamp[0] + 1)[-1]
        return bool(split_stamp(cell) or re.match(f"{SERIAL}|{EPOCH}", cell))

    def has_number(row: Cells) -> bool:
        others = (cell for index, cell in enumerate(row) if index not in stamp)
        return any(re.fullmatch(r"[-+0-9.,eE]+", cell) for cell in others)

    found = [at for at, row in enumerate(head) if dated(row)]
    return next((at for at in found if has_number(head[at]) or at + 1 in found), found[-1])


def _columns(header: Cells, units: Cells, width: int) -> list[Column]:
    """A column with data but no heading is known by its number."""
    count = len(header) or width
    columns = []
    for index, (heading, unit) in enumerate(
        zip(_padded(header, count), _padded(units, count), strict=True)
    ):
        name, own = split_heading(heading)
        columns.append(Column(index, heading or f"#{index + 1}", name, _bare(unit) or own))
    return columns


def _bare(unit: str) -> str:
    inner = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit
    return "" if inner.lower() in ("-", "unit", "units") else inner


def _is_units(row: Cells) -> bool:
    cells = [_bare(cell) for cell in row[1:] if _bare(cell)]
    labelled = row[0].lower().rstrip(":") in ("unit", "units")
    return labelled or 2 * sum(map(is_unit, cells)) >= len(cells) > 0


def _plain(layout: Layout, above: list[Cells], wanted: list[str], width: int) -> None:
    names = set(map(folded, wanted))

    def rank(at: int) -> tuple[int, bool, bool, bool, int]:
        row = above[at]
        named = sum(bool({folded(c), folded(split_heading(c)[0])} & names) for c in row)
        timed = bool(_TIME_WORD.search(_padded(row, layout.stamp[0] + 1)[-1]))
        return named, len(row) >= width - 1, not _is_units(row), timed, at

    candidates = [at for at, row in enumerate(above) if sum(map(bool, row)) > 1][-10:]
    at = max(candidates, key=rank, default=None)
    layout.header = [] if at is None else above[at]
    below = [] if at is None else above[at + 1 :]
    units = next((row for row in below if _is_units(row) or any(map(is_unit, map(_bare, row)))), [])
    layout.columns = _columns(layout.header, units, width)
    layout.heading_rows = [layout.header, *below]
    for title in (" ".join(row) for row in above[: at or 0]):
        if zone := re.search(r"time ?zone[ :=]*(.*)", title, re.IGNORECASE):
            named_s = zone_in(zone[1])
            layout.title_offset_s = offset_s_of(zone[1]) if named_s is None else named_s
    if "LGR S/N" in "".join(layout.header) or (above and above[0][0].startswith("Plot Title")):
        layout.maker = "HOBO"


def _yokogawa(layout: Layout, above: list[Cells]) -> None:
    """Each row above the data starts with what it gives: Ch, Tag, Unit, Kind, Time Zone."""
    given = {row[0].lower(): row for row in above}
    layout.maker, layout.header = "Yokogawa", given.get("ch", [])
    width = len(layout.header)
    tags, units, kinds = (_padded(given.get(key, []), width) for key in ("tag", "unit", "kind"))
    for index, channel in enumerate(layout.header):
        extreme = kinds[index].lower() if kinds[index].lower() in ("min", "max") else ""
        names = [name for name in (channel, tags[index]) if name]
        headings = [f"{name} {kinds[index]}" if extreme else name for name in names] or [""]
        column = Column(index, headings[-1], channel, units[index], (*headings, *names), extreme)
        layout.columns.append(column if index else Column(0, "Time", "Time"))
    minutes = _padded(given.get("time zone", []), 2)[1]
    if re.fullmatch(r"[+-]?[0-9]{1,3}", minutes):
        layout.title_offset_s = int(minutes) * 60
    layout.daylight_saving = _padded(given.get("dst", []), 2)[1].lower() == "on"
