"""How each board is wired, and how its port behaves.

This is the cabinet as docs/wiring.md builds it. It is kept apart from the firmware's own pin
list, so that a slip in either shows.
"""

import errno


class Wiring:
    def __init__(
        self, name: str, pins: str, flash_kib: int, program_size: int, epoch_s: int, no_answer: int
    ) -> None:
        self.name = name
        self.signals = {
            number: signal for number, signal in enumerate(pins.split()) if signal != "-"
        }
        self.flash_kib = flash_kib
        self.program_size = program_size
        self.epoch_s = epoch_s
        self.no_answer = no_answer  # the errno of an I2C address that nobody acknowledges


# The signal on each GPIO, counting from 0.
_PICO = """instruments_tx instruments_rx tc_sck tc_mosi tc_miso tc0 tc1 card_power plc_tx plc_rx
    card_sck card_mosi card_miso card_cs light eject di0 di1 di2 di3
    sda scl relay"""
_ESP32 = """light - card_power - tc1 card_cs - - - -
    - - - tc_mosi tc_sck tc0 instruments_rx instruments_tx card_sck card_miso
    - sda scl card_mosi - plc_tx plc_rx tc_miso - -
    - - eject relay di0 di1 di2 - - di3"""

BOARDS = {
    "pico": Wiring("pico", _PICO, 1408, 256, 0, errno.EIO),
    "esp32": Wiring("esp32", _ESP32, 2048, 32, 946_684_800, errno.ENODEV),
}
