"""Lets the firmware run on CPython, with folders for storage, where there is no MicroPython."""

import errno
import io
import os
import sys
import types
from pathlib import Path
from typing import Any, BinaryIO

_PLENTY_OF_ROOM = (4096, 4096, 1 << 20, 1 << 20, 1 << 20)


class _Append(io.BytesIO):
    """Reaches its file only when it is closed without an error, as on the card."""

    def __init__(self, path: Path) -> None:
        super().__init__(path.read_bytes() if path.exists() else b"")
        self._path = path

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._path.write_bytes(self.getvalue())


class FolderFat:
    """`vfs.VfsFat` on the folder beside the card's image."""

    def __init__(self, device: Any) -> None:
        from flarebench.virtual.cabinet import Cabinet

        card = Cabinet.current.card.card
        if not card or device.readblocks(0, bytearray(512)):
            raise OSError(errno.EIO)
        self._root = Path(card.path).with_suffix("")

    def stat(self, path: str) -> os.stat_result:
        return (self._root / path).stat()

    def mkdir(self, path: str) -> None:
        (self._root / path).mkdir()

    def open(self, path: str, mode: str) -> BinaryIO:
        return _Append(self._root / path) if mode == "ab" else (self._root / path).open("rb")


def install() -> None:
    # Loaded now, while `time` is still the real one.
    for name in ("hashlib", "json", "random", "select", "typing"):
        __import__(name)
    modules: dict[str, dict[str, object]] = {
        "vfs": {"VfsFat": FolderFat},
        "micropython": {"const": lambda value: value, "kbd_intr": lambda _: None},
        # Adafruit's annotations name these. MicroPython ignores annotations; CPython does not.
        "busio": {"SPI": object},
        "digitalio": {"DigitalInOut": object},
        "typing_extensions": {"Literal": sys.modules["typing"].Literal},
    }
    for name, contents in modules.items():
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(contents)
    vars(os)["statvfs"] = lambda _: _PLENTY_OF_ROOM
