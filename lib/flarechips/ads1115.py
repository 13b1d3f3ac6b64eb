"""ADS1115: single conversions against ground, at 125 uV a count."""

from flarecore import faults
from flarecore.faults import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarechips.buses import I2C

CONVERSION_MS = 140  # 8 a second, the rate that rejects mains hum, from an oscillator 10 % slow
COUNTS_PER_MV = 8

_RESULT = 0
_CONFIG = 1
_IDLE = 0x80
# Start, AINn against ground, +-4.096 V, single shot, 8 a second, comparator off.
_START = (b"\xc3\x03", b"\xd3\x03", b"\xe3\x03", b"\xf3\x03")


class ADS1115:
    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c = i2c
        self._address = address
        self._word = bytearray(2)
        self._idle = False

    def start(self, pin: int) -> None:
        try:
            # A busy chip ignores a start, and would pass the last pin's result off as this one's.
            if not self._idle and not self._read(_CONFIG)[0] & _IDLE:
                raise Fault(faults.TIMEOUT)
            self._idle = False
            self._i2c.writeto_mem(self._address, _CONFIG, _START[pin])
        except OSError:
            raise Fault(faults.ABSENT)

    def counts(self, pin: int) -> int:
        """The result of `start`, at least CONVERSION_MS later."""
        try:
            word, started = self._read(_CONFIG), _START[pin]
            if word[0] | _IDLE != started[0] or word[1] != started[1]:
                raise Fault(faults.RESET)
            if not word[0] & _IDLE:
                raise Fault(faults.TIMEOUT)
            self._idle = True
            word = self._read(_RESULT)
        except OSError:
            raise Fault(faults.ABSENT)
        return (word[0] << 8 | word[1]) - (word[0] >> 7 << 16)

    def _read(self, register: int) -> bytearray:
        self._i2c.readfrom_mem_into(self._address, register, self._word)
        return self._word
