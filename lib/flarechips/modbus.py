"""Modbus RTU frames, for both ends of the wire."""

import struct

READ_FUNCTIONS = (3, 4)
EXCEPTION = 0x80
MAX_FRAME = 256
MAX_REGISTERS = 125

ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3


def _nibble_crc(crc: int) -> int:
    for _ in range(4):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_TABLE = tuple(_nibble_crc(nibble) for nibble in range(16))


def crc16(data: bytes) -> int:
    """Of a whole frame, this is 0."""
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 4 ^ _TABLE[(crc ^ byte) & 15]
        crc = crc >> 4 ^ _TABLE[(crc ^ byte >> 4) & 15]
    return crc


def frame(address: int, function: int, data: bytes) -> bytes:
    body = bytes((address, function)) + data
    return body + struct.pack("<H", crc16(body))


def read_request(address: int, function: int, register: int, count: int) -> bytes:
    return frame(address, function, struct.pack(">HH", register, count))


def find_reply(heard: bytes, request: bytes) -> bytes | None:
    """The whole frame that answers a read, among echoes, noise and other units' frames."""
    echo_at = heard.find(request)
    if echo_at >= 0:
        heard = heard[echo_at + len(request) :]
    size = 2 * request[5]
    answer, refusal = request[:2] + bytes((size,)), bytes((request[0], request[1] | EXCEPTION))
    for start, length in ((answer, size + 5), (refusal, 5)):
        at = heard.find(start)
        while 0 <= at <= len(heard) - length:
            found = heard[at : at + length]
            # The first seven bytes of some requests' echo are a valid reply.
            if not crc16(found) and not request.startswith(found):
                return found
            at = heard.find(start, at + 1)
    return None


def character_us(baud: int) -> int:
    return 11_000_000 // baud + 1
