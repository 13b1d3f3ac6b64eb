"""An SPI bus with a deadline, for micropython-lib's sdcard, whose waits have no limit."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flarechips.buses import CardSPI


class TimedSPI:
    def __init__(self, spi: "CardSPI", check_deadline: "Callable[[], None]") -> None:
        self._spi = spi
        self._check_deadline = check_deadline
        self.init = spi.init
        self.write = spi.write
        self.write_readinto = spi.write_readinto

    # Every wait in the driver polls with one of these two.

    def read(self, count: int, fill: int) -> bytes:
        self._check_deadline()
        return self._spi.read(count, fill)

    def readinto(self, buffer: bytearray, fill: int) -> None:
        self._check_deadline()
        self._spi.readinto(buffer, fill)
