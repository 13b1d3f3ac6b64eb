"""MAX31856 through Adafruit's driver, with the checks that the driver leaves out.

The chip has no id and no CRC, and an absent or reset one reads as a plausible temperature.
So every result comes with the whole configuration, and is read twice.
"""

from adafruit_max31856 import MAX31856, ThermocoupleType

from flarecore import faults
from flarecore.faults import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarechips.buses import SPI, Pin

CONVERSION_MS = 200  # at 50 Hz, with the open-circuit test
BAUD = 500_000

_ONE_SHOT = 0x40
_OPEN_TEST = 0x10
# MASK only gates the unwired FAULT pin, so it serves as a mark that no idle bus or reset gives.
_MARK = 0x2A
_WIDEST_LIMITS = b"\x7f\xc0\x7f\xff\x80\x00\x00"  # and no cold-junction offset
_STATUS_OPEN = 0x01
_STATUS_VOLTAGE = 0x02


class _Bus:
    """A machine.SPI as CircuitPython's. The board has set it to BAUD and mode 1 for good."""

    def __init__(self, spi: "SPI") -> None:
        self._spi = spi

    def try_lock(self) -> bool:
        return True  # one loop, so nobody else can hold it

    def unlock(self) -> None:
        pass

    def configure(self, baudrate: int, polarity: int, phase: int) -> None:
        pass

    def write(self, data: bytearray, end: int | None = None) -> None:
        self._spi.write(data if end is None else memoryview(data)[:end])

    def readinto(self, buffer: bytearray, end: int | None = None) -> None:
        self._spi.readinto(buffer if end is None else memoryview(buffer)[:end])


class _Select:
    """A machine.Pin as CircuitPython's, whose level is a property."""

    def __init__(self, pin: "Pin") -> None:
        self._pin = pin

    def switch_to_output(self, value: bool) -> None:
        self._pin(value)

    value = property(None, switch_to_output)


class Thermocouple:
    def __init__(self, spi: "SPI", select: "Pin", letter: str, mains_hz: int) -> None:
        kind = getattr(ThermocoupleType, letter)
        self._chip = MAX31856(_Bus(spi), _Select(select), kind, BAUD)
        self._config = bytes((_OPEN_TEST | (mains_hz == 50), kind, _MARK)) + _WIDEST_LIMITS
        self._configured = False
        self._spi, self._select = spi, select
        self._again = bytearray(16)

    def start(self) -> None:
        if not self._configured:
            for register, value in enumerate(self._config):
                self._chip._write_u8(register, value)
        # The driver's own trigger writes back whatever it has just read, right or wrong.
        self._chip._write_u8(0, self._config[0] | _ONE_SHOT)

    def temperature_dc(self) -> int:
        """The result of `start`, at least CONVERSION_MS later, in tenths of a degree."""
        registers: bytearray = self._chip._read_sequential_registers(0, 16)
        self._configured = False
        if registers[:10] != self._config:
            if registers[0] & ~_ONE_SHOT == self._config[0] and registers[1:10] == self._config[1:]:
                # Over- or under-voltage suspends the conversion.
                raise Fault(faults.VOLTAGE if registers[15] & _STATUS_VOLTAGE else faults.TIMEOUT)
            raise Fault(faults.ABSENT if min(registers) == max(registers) else faults.RESET)
        self._select(False)  # directly, in a third of the driver's time
        self._spi.write(b"\0")
        self._spi.readinto(self._again)
        self._select(True)
        if registers != self._again:
            raise Fault(faults.GARBLED)
        self._configured = True
        status = registers[15]
        if status & _STATUS_OPEN:
            raise Fault(faults.OPEN)
        if status:
            raise Fault(faults.VOLTAGE if status & _STATUS_VOLTAGE else faults.RANGE)
        # The driver would give a float. This is 19 bits, signed, in 128ths of a degree.
        raw = registers[12] << 11 | registers[13] << 3 | registers[14] >> 5
        return ((raw - (raw >> 18 << 19)) * 10 + 64) >> 7
