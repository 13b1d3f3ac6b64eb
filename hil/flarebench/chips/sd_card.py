"""An SD card as sectors in an image file, in a socket with a switched supply."""

from flarebench.chips.timebase import Timebase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # Given what a write would leave and what is there, says what a cut leaves, if one falls now.
    Cut = Callable[[str, bytes, bytes], bytes | None]

SECTOR = 512
_FOR_EVER_MS = 1 << 60
_WRITE_MS = {"slow": 2000, "sluggish": 400}


class Card:
    """`trouble` is one of: read_only, drops (acknowledges writes and stores nothing), forgets
    (reads back its last write, and stores nothing), slow or sluggish, stuck (busy for ever),
    dead (silent until its supply is switched), flips (a bit of every other read)."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.trouble = ""
        self.writes = 0
        self._file = open(path, "r+b")  # noqa: SIM115 - for the whole run
        self.sectors = self._file.seek(0, 2) // SECTOR
        self._reads = 0
        self.buffered = -1, b""

    def stored(self, sector: int) -> bytes:
        self._file.seek(sector * SECTOR)
        return self._file.read(SECTOR)

    def read(self, sector: int) -> bytes:
        self._reads += 1
        data = self.buffered[1] if self.buffered[0] == sector else self.stored(sector)
        if self.trouble == "flips" and self._reads % 2:
            data = data[:200] + bytes((data[200] ^ 4,)) + data[201:]
        return data

    def write(self, sector: int, data: bytes) -> None:
        self.buffered = (sector, data) if self.trouble == "forgets" else (-1, b"")
        if self.trouble not in ("drops", "forgets"):
            self.writes += 1
            self._file.seek(sector * SECTOR)
            self._file.write(data)

    def close(self) -> None:
        self._file.close()


class Socket:
    def __init__(self, time: Timebase, paths: list[str], cut: "Cut") -> None:
        self._time = time
        self._cut = cut
        self.cards = [Card(path) for path in paths]
        self.card = self.cards[0] if paths else None
        self.powered = self.started = False
        self._busy_until_ms = 0

    def insert(self, number: int = 0) -> None:
        if self.card is not self.cards[number]:
            self.pull()
            self.card = self.cards[number]

    def pull(self) -> None:
        self.card, self.started, self._busy_until_ms = None, False, 0

    def afflict(self, trouble: str, number: int = 0) -> None:
        self.cards[number].trouble = trouble

    def power(self, on: int) -> None:
        if not on:
            self.started, self._busy_until_ms = False, 0
            if self.card:
                self.card.buffered = -1, b""
            if self.powered and self.card and self.card.trouble == "dead":
                self.card.trouble = ""
        self.powered = bool(on)

    def answering(self) -> Card | None:
        return self.card if self.powered and self.card and self.card.trouble != "dead" else None

    def busy(self) -> bool:
        return self._time.now_ms < self._busy_until_ms

    def write(self, card: Card, sector: int, data: bytes) -> bool:
        """Whether the card says that it took the sector."""
        if card.trouble == "read_only" or sector >= card.sectors:
            return False
        if card.trouble == "stuck":
            self._busy_until_ms = _FOR_EVER_MS
            return True
        self._busy_until_ms = self._time.now_ms + _WRITE_MS.get(card.trouble, 2)
        spoilt = self._cut("card", data, card.stored(sector))
        card.write(sector, data if spoilt is None else spoilt)
        return True
