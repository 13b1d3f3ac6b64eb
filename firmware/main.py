"""Starts the firmware in the slot that `slot` names, or in the other if that one will not load.

An update fills the spare slot and then changes `slot`. It never replaces this file.
"""

import sys

try:
    with open("slot") as file:
        slot = file.read()
    slots = [slot, "slot-a" if slot == "slot-b" else "slot-b"]
except OSError:
    slots = ["lib"]  # as mip installs it

for slot in slots:
    sys.path.insert(0, slot)
    loaded = list(sys.modules)
    try:
        from flareboard import this_board
        from flaregate.supervisor import supervise

        board = this_board()
    except Exception:
        if slot == slots[-1]:
            raise
        sys.path.pop(0)
        for name in [name for name in sys.modules if name not in loaded]:
            del sys.modules[name]
    else:
        supervise(board)
        break
