"""Frees an I2C bus that a chip holds, as one does when a reset interrupts its answer."""

from time import sleep_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarechips.buses import Pin


def unjam(scl: "Pin", sda: "Pin") -> None:
    """Clock out the rest of the byte, then send a start and a stop. Both pins are open-drain."""
    for _ in range(9):
        if sda.value():
            break
        _pulse(scl)
    _pulse(sda)


def _pulse(pin: "Pin") -> None:
    pin(0)
    sleep_us(5)
    pin(1)
    sleep_us(5)
