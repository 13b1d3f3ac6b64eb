"""Dates from days since 1970 and back. The ports disagree on the epoch, so theirs is not used."""

_DAYS_TO_1970 = 719_468  # from 1 March of year 0, which puts each leap day last in its year


def days_from_date(year: int, month: int, day: int) -> int:
    year -= month < 3
    day_of_year = (153 * ((month + 9) % 12) + 2) // 5 + day - 1
    return year * 365 + year // 4 - year // 100 + year // 400 + day_of_year - _DAYS_TO_1970


def date_from_days(days: int) -> tuple[int, int, int]:
    year = 1970 + days // 365
    while days_from_date(year, 1, 1) > days:
        year -= 1
    month = 12
    while days_from_date(year, month, 1) > days:
        month -= 1
    return year, month, days - days_from_date(year, month, 1) + 1


def hour_start_s(utc_s: int, utc_offset_s: int) -> int:
    """When the site's hour that holds this second began, in UTC."""
    return utc_s - (utc_s + utc_offset_s) % 3600
