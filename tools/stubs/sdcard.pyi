"""What the Pico's board module uses of micropython-lib's sdcard."""

from machine import Pin

from flarechips.buses import CardSPI

class SDCard:
    def __init__(self, spi: CardSPI, cs: Pin, baudrate: int) -> None: ...
    def readblocks(self, sector: int, buffer: bytearray) -> None: ...
    def writeblocks(self, sector: int, data: bytes) -> None: ...
