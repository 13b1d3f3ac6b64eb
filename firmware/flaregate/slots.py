"""The two folders of firmware that main.py chooses between."""

import os
import sys

from flaregate import stored

_SLOTS = ("slot-a", "slot-b")
_BUNDLE = "/bundle"
_DIRECTORY = 0x4000


def running_bundle() -> str | None:
    path = sys.path[0] + _BUNDLE
    return stored.read(path).decode() if stored.exists(path) else None


def spare() -> str:
    return _SLOTS[sys.path[0] == _SLOTS[0]]


def clear_some() -> bool:
    """Remove one folder of the spare slot, to keep the step short. False once none is left."""
    folder = spare()
    if not stored.exists(folder):
        return False
    keep()  # during a trial, the spare is the one that a reset would start
    inner = [name for name in os.listdir(folder) if os.stat(folder + "/" + name)[0] & _DIRECTORY]
    folder += "/" + inner[0] if inner else ""
    for name in os.listdir(folder):
        os.remove(folder + "/" + name)
    os.rmdir(folder)
    return True


def try_spare(bundle: str) -> None:
    """It will run after the next reset, and after later ones only if it is kept."""
    stored.replace(spare() + _BUNDLE, bundle.encode())
    stored.replace("trial", spare().encode())


def is_on_trial() -> bool:
    running = sys.path[0]
    return running in _SLOTS and not (
        stored.exists("slot") and stored.read("slot") == running.encode()
    )


def keep() -> None:
    if is_on_trial():
        stored.replace("slot", sys.path[0].encode())
