"""The units and the time zone that an export states in its headings."""

import re
from dataclasses import dataclass

from flarelog.site.units import UNITS, unit_named
from flarelog.stamps import offset_s_of

_SERIAL = re.compile(r"\s*\((?:LGR|SEN) S/N:.*\)$")  # HOBOware's
_PRESSURE = re.compile(r"(.+?) ?\(?(g|a|abs|gauge)\)?", re.IGNORECASE)
_STANDARD = re.compile(r"(.+?) ?(?:at|@) ?([0-9]{1,2}(?:\.[0-9]+)?) ?°?C?", re.IGNORECASE)
# What is plainly a unit, though no channel can be in it: signals, totals and other rates.
_FOREIGN = re.compile(
    r"m?[av]|volts?|hz|[ns]?m[3³]|[km]*[sa]cf[dhm]?|cf[mh]|[km]wh|kg|lpm|feet|% ?lel"
    r"|[^ /]{1,6}/(s|sec|min|m|h|hr|d|day)",
    re.IGNORECASE,
)
_ENDINGS = (r"(.*?)\s*[(\[]([^\[\]]+)[)\]]", r"(.*),\s*([^,]+)", r"(.*)[ _]((?:deg|vol) ?\S+)")
_LAST_WORD = r"(.*)[ _](\S+)"
_ZONE = re.compile(
    r"(?<![a-z])(?:UTC|GMT)(?: ?[+\u2212-] ?[0-9]{1,2}(?::?[0-9]{2})?)?(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True)
class StatedUnit:
    name: str
    gauge: bool | None = None
    standard_temp_c: float | None = None


def stated_unit(text: str, quantity: str) -> StatedUnit | None:
    if name := unit_named(text, quantity):
        return StatedUnit(name)
    if quantity == "pressure" and (match := _PRESSURE.fullmatch(text)):
        if name := unit_named(match[1], quantity):
            return StatedUnit(name, gauge=match[2][0] in "gG")
    if (match := _STANDARD.fullmatch(text)) and unit_named(match[1], quantity) == "Sm3/h":
        return StatedUnit("Sm3/h", standard_temp_c=float(match[2]))
    return None


def is_unit(text: str) -> bool:
    known = any(stated_unit(text, quantity) for quantity in UNITS)
    return bool(text) and (known or bool(_FOREIGN.fullmatch(text)))


def split_heading(heading: str) -> tuple[str, str]:
    """Its name, and its unit if it ends in one, as in "Flow (Nm3/h)" or "Temp, °F"."""
    heading = _SERIAL.sub("", heading)
    for ending in (*_ENDINGS, _LAST_WORD):
        match = re.fullmatch(ending, heading, re.IGNORECASE)
        if match and is_unit(unit := match[2].strip()):
            # "Flare F" and "Blower A" name things, but "temp_f" gives a unit.
            if ending == _LAST_WORD and len(unit) == 1 and unit.isalpha():
                if unit.lower() not in "cf" or not re.search("temp[a-z]*$", match[1].lower()):
                    continue
            return match[1].strip(), unit
    return heading, ""


def zone_in(text: str) -> int | None:
    """The offset in the likes of "Date Time, GMT-04:00"."""
    match = _ZONE.search(text)
    return offset_s_of(match[0]) if match else None
