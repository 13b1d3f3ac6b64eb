"""Starts the gateway, and starts it again whatever goes wrong."""

from binascii import unhexlify
from time import sleep_ms

import micropython

from flarecore.seal import KEY_SIZE
from flaregate.gateway import Gateway
from flaregate.loop import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flaregate.hardware import Board

SETTINGS_FILE = "settings.json"
KEY_FILE = "gateway.key"
WATCHDOG_MS = 8000  # the Pico's limit is 8388
_MAINTENANCE_MS = 10_000
_TRIES = 3


def supervise(board: "Board") -> None:
    try:
        key = unhexlify(_read(KEY_FILE).strip())
        _read(SETTINGS_FILE)
    except (OSError, ValueError):
        key = b""
    if len(key) != KEY_SIZE:
        print("flarelog is not set up: it needs", SETTINGS_FILE, "and", KEY_FILE)
        return
    if board.eject_pressed():
        sleep_ms(_MAINTENANCE_MS)  # the one time that Ctrl-C works; a stuck button only delays
    micropython.kbd_intr(-1)
    feed = board.start_watchdog(WATCHDOG_MS)
    boot: dict[str, object] = {"cause": board.reset_cause()}
    tries = 0
    while tries < _TRIES:
        gateway = None
        try:
            gateway = Gateway(board, _read(SETTINGS_FILE), key, feed, boot)
            gateway.run()
        except Exception as error:
            # What was in memory cannot be trusted. The journal can, and it holds the open hour.
            boot = describe(error)
            boot["cause"] = "error"
            tries = 1 if gateway and gateway.recorder.commits > 1 else tries + 1
            board.relay(False)
    board.reset()


def _read(name: str) -> bytes:
    with open(name, "rb") as file:
        data: bytes = file.read()
    return data
