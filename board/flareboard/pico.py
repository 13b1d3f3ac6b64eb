"""Raspberry Pi Pico."""

import sdcard
from machine import SPI, Pin

from flareboard.common import Common
from flareboard.pins import PICO
from flarechips.timed_spi import TimedSPI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flarechips.buses import Blocks

_CARD_BAUD = 4_000_000


class Pico(Common):
    name = "pico"

    def __init__(self) -> None:
        super().__init__(PICO, 0, {"instruments": 0, "plc": 1})

    def start_card(self, check_deadline: "Callable[[], None]") -> "Blocks":
        select = Pin(PICO["card_cs"], Pin.OUT, value=1)
        spi = SPI(
            1, sck=Pin(PICO["card_sck"]), mosi=Pin(PICO["card_mosi"]), miso=Pin(PICO["card_miso"])
        )
        return sdcard.SDCard(TimedSPI(spi, check_deadline), select, _CARD_BAUD)

    def _start_counter(self, number: int) -> "Callable[[], int]":
        from flareboard.pico_counter import start_counter

        return start_counter(number, self.input(number))
