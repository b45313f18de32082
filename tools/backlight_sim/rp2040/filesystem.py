"""The littlefs in a Pico's flash, laid out as MicroPython's RPI_PICO build has it."""

from collections.abc import Mapping
from posixpath import dirname

from littlefs import LittleFS, UserContext

from backlight_sim.rp2040.uf2 import ERASED, FLASH_BYTES

OFFSET = 0xA0000

_BLOCK_BYTES = 4096
_NO_INLINE_FILES = 0xFFFF_FFFF


def with_files(micropython: bytes, files: Mapping[str, bytes]) -> bytes:
    """The whole flash: MicroPython, then a new filesystem."""
    storage = bytearray(ERASED * (FLASH_BYTES - OFFSET))
    filesystem = _on(storage)
    filesystem.format()
    filesystem.mount()
    for path, data in files.items():
        if dirname(path):
            filesystem.makedirs(dirname(path), exist_ok=True)
        with filesystem.open(path, "wb") as file:
            file.write(data)
    filesystem.unmount()
    return micropython[:OFFSET].ljust(OFFSET, ERASED) + storage


def files_in(flash: bytes) -> dict[str, bytes]:
    """By path, with no leading slash."""
    filesystem = _on(bytearray(flash[OFFSET:]))
    filesystem.mount()
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            with filesystem.open(f"{folder}/{name}", "rb") as file:
                files[f"{folder}/{name}".lstrip("/")] = file.read()
    return files


def _on(storage: bytearray) -> LittleFS:
    return LittleFS(
        UserContext(buffer=storage),
        mount=False,
        block_size=_BLOCK_BYTES,
        block_count=len(storage) // _BLOCK_BYTES,
        # Whole-block commits and no inline files keep each folder's log short. MicroPython reads
        # through that log for every import.
        read_size=_BLOCK_BYTES,
        prog_size=_BLOCK_BYTES,
        cache_size=_BLOCK_BYTES,
        inline_max=_NO_INLINE_FILES,
    )
