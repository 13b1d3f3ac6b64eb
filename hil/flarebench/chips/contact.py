"""What is wired to a digital input: a contact, or a meter's pulses."""

from flarebench.chips.timebase import Timebase


class Contact:
    def __init__(self, time: Timebase) -> None:
        self._time = time
        self.closed = False
        self._hz = self._counted = 0.0
        self._since_ms = 0

    def close(self, closed: bool) -> None:
        self.closed = closed

    def pulse(self, hz: float) -> None:
        self._counted, self._since_ms, self._hz = self._total(), self._time.now_ms, hz

    def count(self) -> int:
        return int(self._total() + 1e-6)

    def _total(self) -> float:
        return self._counted + self._hz * (self._time.now_ms - self._since_ms) / 1000
