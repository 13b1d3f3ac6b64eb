"""What the generators have in common: two outputs behind 50 ohm, and a parser for SCPI."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

Feed = Callable[[int, float, float], None]  # an output, its open-circuit volts, and its ohms

_SOURCE_OHM = 50
_MAX_V = 10
INFINITY = 9.9e37


@dataclass
class Output:
    """The load setting changes no voltage. It only changes how voltages are written and read."""

    load_ohm: float
    open_vpp: float
    open_v: float = 0
    shape: str = "SIN"
    on: bool = False

    @property
    def shown_share(self) -> float:
        return 1 / (1 + _SOURCE_OHM / self.load_ohm)

    @property
    def offset_v(self) -> float:
        return self.open_v * self.shown_share

    @property
    def swing_v(self) -> float:
        return 0 if self.shape == "DC" else self.open_vpp / 2

    def set_offset(self, volts: float) -> bool:
        """False if it had to be clamped."""
        wanted, limit = volts / self.shown_share, _MAX_V - self.swing_v
        self.open_v = min(max(wanted, -limit), limit)
        return self.open_v == wanted


class Model:
    identity: str
    reset_vpp: float  # into an open circuit
    reset_load_ohm = 50.0
    # Each header as the guide writes it, and the method that takes its output and arguments.
    commands: tuple[tuple[str, str], ...]

    def __init__(self, feed: Feed, gain_error: float = 0, offset_error_v: float = 0) -> None:
        self._feed, self._gain, self._offset_v = feed, 1 + gain_error, offset_error_v
        self._fed: dict[int, tuple[float, float]] = {}
        self.errors: list[tuple[int, str]] = []
        self.heard: list[str] = []
        self.reset()

    def reset(self) -> None:
        self.outputs = {n: Output(self.reset_load_ohm, self.reset_vpp) for n in (1, 2)}

    def hear(self, line: str) -> str | None:
        """Carry out a command, and return its reply if it has one."""
        self.heard.append(line)
        header, _, rest = line.strip().upper().partition(" ")
        reply = self._obey(header, [word.strip() for word in rest.split(",") if word.strip()])
        for n, output in self.outputs.items():
            # A wave is fed as its crest, which is what would do the harm.
            volts = (output.open_v + output.swing_v) * self._gain + self._offset_v
            source = (volts, _SOURCE_OHM) if output.on else (0, math.inf)
            if self._fed.get(n) != source:
                self._fed[n] = source
                self._feed(n, *source)
        return reply

    def _obey(self, header: str, words: list[str]) -> str | None:
        if header in ("*IDN?", "*OPC?"):
            return self.identity if header == "*IDN?" else "1"
        if action := {"*RST": self.reset, "*CLS": self.errors.clear}.get(header):
            action()
            return None
        for written, method in self.commands:
            if found := _pattern(written).fullmatch(":" + header.removeprefix(":")):
                output = self.outputs[int(found.groupdict().get("n") or 1)]
                try:
                    reply: str | None = getattr(self, method)(output, *words)
                except (TypeError, ValueError, LookupError):
                    self.errors.append((-224, "Illegal parameter value"))
                    return None
                return reply
        self.errors.append((-113, "Undefined header"))
        return None


@cache
def _pattern(written: str) -> re.Pattern[str]:
    """Brackets hold what may be left out, # is the output, and a word may stop at its capitals."""
    text = written.replace("?", r"\?").replace("[", "(?:").replace("]", ")?")
    text = re.sub("[a-z]+", lambda tail: f"(?:{tail[0].upper()})?", text)
    return re.compile(text.replace("#", "(?P<n>[12])"))
