"""Joins the cabinet to the real world, for peers on a pseudo-terminal."""

import json
import select
from time import sleep, time_ns  # the real ones: this is loaded before `time` is replaced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarebench.virtual.cabinet import Cabinet


class Terminal:
    """Stands in for an RS-485 line."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b", buffering=0)  # noqa: SIM115 - for the whole run
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLIN)
        self._heard = b""
        self.character_ms = 0.0
        self.sent: list[tuple[int, bytes]] = []

    def any(self) -> int:
        while any(ready[1] & select.POLLIN for ready in self._poll.poll(0)):
            self._heard += self._file.read(1)
        return len(self._heard)

    def read(self, count: int) -> bytes:
        data, self._heard = self._heard[:count], self._heard[count:]
        return data

    def write(self, data: bytes) -> None:
        self._file.write(data)


class RealWorld:
    def __init__(self, cabinet: "Cabinet") -> None:
        self._cabinet = cabinet

    def attach(self, line: str, path: str) -> None:
        setattr(self._cabinet, line, Terminal(path))

    def follow_the_wall_clock(self) -> None:
        self.keep_pace(1, self._cabinet.now_ms * 1_000_000)

    def keep_pace(self, speed: float, since_ns: int = 0) -> None:
        """Simulated time runs no faster than this many times real time. 0 lets it run free."""
        start_ms, start_ns = self._cabinet.now_ms, since_ns or time_ns()

        def wait(duration_ms: int) -> None:
            due_ns = start_ns + (self._cabinet.now_ms + duration_ms - start_ms) * 1e6 / speed
            sleep(max(0, due_ns - time_ns()) / 1e9)

        self._cabinet.pace = wait if speed else None

    def take_orders(self, path: str, done: int = 0) -> None:
        """Carry out each row, less its time, as it is added to a file."""
        with open(path) as file:
            lines = file.read().split("\n")[:-1]
        for line in lines[done:]:
            self._cabinet.later(0, *json.loads(line))
        self._cabinet.later(250, "real", "take_orders", path, len(lines))
