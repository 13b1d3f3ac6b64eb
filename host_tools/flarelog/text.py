"""Reads text that people saved, however they saved it."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from flarelog.errors import Failure

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_TOML_BYTES = 1 << 20


def read_bytes(path: Path, max_bytes: int) -> bytes:
    if path.is_dir():
        raise Failure(f"{path} is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # which is 0 for a pipe
            too_large = size > max_bytes
            data = b"" if too_large else file.read(size or max_bytes + 1)
    except OSError as error:
        raise Failure(f"{path} cannot be read: {error.strerror}.") from None
    if too_large or len(data) > max_bytes:
        raise Failure(f"{path} is larger than the limit of {max_bytes:,} bytes for such a file.")
    return data


def read_text(path: Path, max_bytes: int) -> str:
    """UTF-8, UTF-16 or Windows-1252, with every line ending in one newline."""
    data = read_bytes(path, max_bytes)
    start = data[:400]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise Failure(f"{path} is not a text file. Save it as plain text or CSV.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    """Keys come back in lower case."""
    text = read_text(path, _MAX_TOML_BYTES).replace("\u00a0", " ")
    try:
        return _lowered(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        if set(text) & set("\u201c\u201d\u2018\u2019"):
            hint = 'Use straight quotes ("), not curly ones.'
        else:
            hint = 'Write each setting as key = 1.5 or key = "text", with a point for decimals.'
        raise Failure(f"{path}: {error}. {hint}") from None
    except (RecursionError, ValueError):
        raise Failure(f"{path} nests too deeply or holds too long a number.") from None


def _lowered(table: dict[str, Any], path: Path) -> dict[str, Any]:
    def within(value: Any) -> Any:
        if isinstance(value, list):
            return [within(item) for item in value]
        return _lowered(value, path) if isinstance(value, dict) else value

    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.strip().lower() in lowered:
            raise Failure(f"{path}: the key {key} is given twice. Letter case does not count.")
        lowered[key.strip().lower()] = within(value)
    return lowered
