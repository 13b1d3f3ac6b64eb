"""An SDHC card in SPI mode, a byte at a time, for testing a real driver."""

from flarebench.chips.sd_card import SECTOR, Card, Socket

_IDLE, _ILLEGAL, _BAD_CRC, _BAD_PARAMETER = 0x01, 0x04, 0x08, 0x40
_DATA_TOKEN = 0xFE
_ACCEPTED, _WRITE_ERROR = 0xE5, 0xED
_CHECKED_CRCS = {0: 0x95, 8: 0x87}  # SPI mode checks no others unless it is told to


def _block(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = (crc >> 8 | crc << 8 & 0xFFFF) ^ byte
        crc ^= (crc & 0xFF) >> 4
        crc ^= crc << 12 & 0xFFFF
        crc ^= (crc & 0xFF) << 5
    return bytes((0xFF, _DATA_TOKEN)) + data + bytes((crc >> 8, crc & 0xFF))


class SpiCard:
    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self.selected = False
        self._heard = bytearray()
        self._saying = b""
        self._said = 0
        self._write_to: int | None = None
        self._polls_left = 0  # of ACMD41, until the card is ready
        self._application = False

    def select(self, level: int) -> None:
        self.selected = not level

    def exchange(self, byte: int) -> int:
        card = self._socket.answering()
        if not card or not self._socket.started:
            self._saying, self._write_to = b"", None
        if not card or not self.selected:
            return 0xFF
        if self._said < len(self._saying):
            self._said += 1
            return self._saying[self._said - 1]
        if self._socket.busy():
            return 0x00
        if self._write_to is not None:
            self._receive(card, self._write_to, byte)
        elif self._heard or byte & 0xC0 == 0x40:
            self._heard.append(byte)
            if len(self._heard) == 6:
                command, self._heard = self._heard, bytearray()
                self._say(b"\xff" + self._answer(card, command))
        return 0xFF

    def _say(self, data: bytes) -> None:
        self._saying, self._said = data, 0

    def _receive(self, card: Card, sector: int, byte: int) -> None:
        if self._heard or byte == _DATA_TOKEN:
            self._heard.append(byte)
        if len(self._heard) == 1 + SECTOR + 2:
            taken = self._socket.write(card, sector, bytes(self._heard[1:-2]))
            self._heard, self._write_to = bytearray(), None
            self._say(bytes((_ACCEPTED if taken else _WRITE_ERROR,)))

    def _answer(self, card: Card, command: bytearray) -> bytes:
        index, argument = command[0] & 0x3F, int.from_bytes(command[1:5], "big")
        application, self._application = self._application, index == 55
        if _CHECKED_CRCS.get(index, command[5]) != command[5]:
            return bytes((_BAD_CRC | _IDLE,))
        if index == 0:
            self._socket.started, self._polls_left = True, 3
        if not self._socket.started:  # still in SD mode, where it does not answer on this pin
            return b""
        if index == 41 and application and argument >> 30 & 1:
            self._polls_left = max(0, self._polls_left - 1)
        state = bytes((_IDLE if self._polls_left else 0,))
        if index in (0, 55, 59) or (index == 41 and application):
            return state
        if index == 8:
            return state + bytes(command[1:5])
        if index == 58:
            return state + bytes((0x00 if self._polls_left else 0xC0, 0xFF, 0x80, 0x00))
        if self._polls_left or index not in (9, 13, 16, 17, 24):
            return bytes((state[0] | _ILLEGAL,))
        return self._transfer(card, index, argument)

    def _transfer(self, card: Card, index: int, argument: int) -> bytes:
        if index == 9:
            size = (card.sectors // 1024 - 1).to_bytes(3, "big")
            return b"\0" + _block(
                b"\x40\x0e\x00\x32\x5b\x59\x00" + size + b"\x7f\x80\x0a\x40\x00\x01"
            )
        if index in (17, 24) and argument >= card.sectors:
            return bytes((_BAD_PARAMETER,))
        if index == 17:
            return b"\0" + _block(card.read(argument))
        if index == 24:
            self._write_to = argument
        return b"\0\0" if index == 13 else b"\0"
