"""Makes an empty FAT32 image. MicroPython's own mkfs would choose FAT16 for one this small."""

import struct
from pathlib import Path

SECTOR = 512
MIN_BYTES = 40 << 20
_RESERVED = 32
_INFO, _BACKUP = 1, 6
_ROOT_CLUSTER = 2


def make_image(path: Path, size_bytes: int = MIN_BYTES, serial: int = 0xF1A7_E106) -> None:
    """One sector to a cluster, which keeps the image small and works FAT hardest."""
    sectors = size_bytes // SECTOR
    fat_sectors = sectors * 4 // SECTOR + 1
    clusters = sectors - _RESERVED - 2 * fat_sectors
    boot = b"\xeb\x58\x90FLARELOG"
    boot += struct.pack("<HBHBHHBHHHII", SECTOR, 1, _RESERVED, 2, 0, 0, 0xF8, 0, 32, 8, 0, sectors)
    boot += struct.pack("<IHHIHH12x", fat_sectors, 0, 0, _ROOT_CLUSTER, _INFO, _BACKUP)
    boot += struct.pack("<BxBI", 0x80, 0x29, serial) + b"NO NAME    FAT32   "
    info = b"RRaA".ljust(484, b"\0") + b"rrAa" + struct.pack("<II", clusters - 1, _ROOT_CLUSTER)
    start = b"".join(part.ljust(SECTOR - 2, b"\0") + b"\x55\xaa" for part in (boot, info))
    table = struct.pack("<III", 0x0FFFFFF8, 0x0FFFFFFF, 0x0FFFFFFF)
    with path.open("wb") as image:
        image.truncate(sectors * SECTOR)
        for sector, data in (
            (0, start),
            (_BACKUP, start),
            (_RESERVED, table),
            (_RESERVED + fat_sectors, table),
        ):
            image.seek(sector * SECTOR)
            image.write(data)
