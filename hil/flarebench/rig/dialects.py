"""How each maker's generator is told to give a DC level, and asked what it gives."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from flarebench.rig.bench_file import Model

Ask = Callable[[str], str]
_HIGH_Z_OHM = 9e37  # SCPI's infinity is 9.9E+37


@dataclass(frozen=True)
class Dialect:
    """Commands take the output as `n`. A senseless reply is a ValueError or LookupError."""

    identity: str  # a pattern for the reply to *IDN?
    switch: str
    high_z: str
    level: tuple[str, ...]
    is_on: Callable[[Ask, int], bool]
    is_high_z: Callable[[Ask, int], bool]
    dc_volts: Callable[[Ask, int], float | None]  # None for any other waveform
    error_query: str | None


def _truth(word: str) -> bool:
    return {"ON": True, "1": True, "OFF": False, "0": False}[word]


def _rigol_volts(ask: Ask, n: int) -> float | None:
    # Not VOLT:OFFS?, which is reported to stay at 0 while DC is selected.
    shape, _, _, offset, *_ = ask(f":SOUR{n}:APPL?").strip('"').split(",")
    return float(offset) if shape == "DC" else None


def _keysight_volts(ask: Ask, n: int) -> float | None:
    return float(ask(f"SOUR{n}:VOLT:OFFS?")) if ask(f"SOUR{n}:FUNC?") == "DC" else None


def _siglent_words(ask: Ask, query: str) -> list[str]:
    """Without the header, which the instrument repeats unless it was told not to."""
    return re.sub(r"^C\d:\w+ ", "", ask(query)).replace(" ", "").split(",")


def _after(key: str, words: list[str]) -> str:
    return words[words.index(key) + 1]  # by name, as newer firmware adds keys


def _siglent_volts(ask: Ask, n: int) -> float | None:
    words = _siglent_words(ask, f"C{n}:BSWV?")
    return float(_after("OFST", words).removesuffix("V")) if _after("WVTP", words) == "DC" else None


DIALECTS: dict[Model, Dialect] = {
    "rigol-dg1000z": Dialect(
        identity=r"rigol.*,\s*DG1\d+Z",
        switch=":OUTP{n} {state}",
        high_z=":OUTP{n}:LOAD INF",
        level=(":SOUR{n}:APPL:DC 1,1,{volts}",),  # frequency and amplitude only hold their places
        is_on=lambda ask, n: _truth(ask(f":OUTP{n}?")),
        is_high_z=lambda ask, n: float(ask(f":OUTP{n}:LOAD?")) > _HIGH_Z_OHM,
        dc_volts=_rigol_volts,
        error_query=":SYST:ERR?",
    ),
    "siglent-sdg": Dialect(
        identity=r".*,\s*SDG\d",
        switch="C{n}:OUTP {state}",
        high_z="C{n}:OUTP LOAD,HZ",
        level=("C{n}:BSWV WVTP,DC", "C{n}:BSWV OFST,{volts}"),
        is_on=lambda ask, n: _truth(_siglent_words(ask, f"C{n}:OUTP?")[0]),
        is_high_z=lambda ask, n: _after("LOAD", _siglent_words(ask, f"C{n}:OUTP?")) == "HZ",
        dc_volts=_siglent_volts,
        error_query=None,
    ),
    "keysight-33500": Dialect(
        identity=r"(agilent|keysight).*,\s*335\d\d",
        switch="OUTP{n} {state}",
        high_z="OUTP{n}:LOAD INF",
        level=("SOUR{n}:FUNC DC", "SOUR{n}:VOLT:OFFS {volts}"),  # APPL:DC would switch it on
        is_on=lambda ask, n: _truth(ask(f"OUTP{n}?")),
        is_high_z=lambda ask, n: float(ask(f"OUTP{n}:LOAD?")) > _HIGH_Z_OHM,
        dc_volts=_keysight_volts,
        error_query="SYST:ERR?",
    ),
}
