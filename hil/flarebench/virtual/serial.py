"""Joins the cabinet to the real world, for peers on a pseudo-terminal."""

import select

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

    def keep_pace(self, on: bool) -> None:
        """While this is on, simulated time runs no faster than real time."""
        self._cabinet.pace = _wait if on else None


def _wait(duration_ms: int) -> None:
    select.poll().poll(duration_ms)  # `time` has been replaced
