"""DS3231 clock, kept in UTC."""

from flarecore.calendar import date_from_days, days_from_date

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarechips.buses import I2C

_ADDRESS = 0x68
_CONTROL = 0x0E
_STATUS = 0x0F
_OSCILLATOR_STOPPED = 0x80


class ClockFault(Exception):
    """The chip gave no time. The argument is "absent", "stopped" or "impossible"."""


def _bcd(byte: int, lowest: int, highest: int) -> int:
    value = (byte >> 4) * 10 + (byte & 0x0F)
    if byte & 0x0F > 9 or not lowest <= value <= highest:
        raise ClockFault("impossible")
    return value


class DS3231:
    def __init__(self, i2c: "I2C") -> None:
        self._i2c = i2c
        self._registers = bytearray(_STATUS + 1)
        self._date = self._days = -1

    def set(self, utc_s: int) -> None:
        """The chip's second starts afresh now. Raises OSError if it is absent."""
        days, second = utc_s // 86_400, utc_s % 86_400
        year, month, day = date_from_days(days)
        time = second % 60, second // 60 % 60, second // 3600, days % 7 + 1, day, month, year - 2000
        self._i2c.writeto_mem(_ADDRESS, 0, bytes(n // 10 << 4 | n % 10 for n in time))
        # Run on the battery too, and only now clear the flag that says it stopped.
        self._i2c.writeto_mem(_ADDRESS, _CONTROL, b"\x1c\x00")

    def read(self) -> tuple[int, int]:
        """Minutes since 1970 and the second: unlike a count of seconds, both are small integers."""
        registers = self._registers
        try:
            self._i2c.readfrom_mem_into(_ADDRESS, 0, registers)
        except OSError:
            raise ClockFault("absent")
        if registers[_STATUS] & _OSCILLATOR_STOPPED:
            raise ClockFault("stopped")
        date = registers[6] << 16 | registers[5] << 8 | registers[4]
        if date != self._date:
            # A set century bit fails as a month.
            ymd = (
                2000 + _bcd(registers[6], 0, 99),
                _bcd(registers[5], 1, 12),
                _bcd(date & 255, 1, 31),
            )
            days = days_from_date(*ymd)
            if date_from_days(days) != ymd:
                raise ClockFault("impossible")
            self._date, self._days = date, days
        hours = registers[2]
        if hours & 0x40:  # somebody left it in 12-hour mode
            hour = _bcd(hours & 0x1F, 1, 12) % 12 + (12 if hours & 0x20 else 0)
        else:
            hour = _bcd(hours, 0, 23)
        return (self._days * 24 + hour) * 60 + _bcd(registers[1], 0, 59), _bcd(registers[0], 0, 59)
