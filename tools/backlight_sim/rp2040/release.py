"""Where the MicroPython image is, and whether it is one that the firmware runs on."""

import os
import re
from pathlib import Path

from platformdirs import user_cache_path

from backlight_sim.errors import UserError
from backlight_sim.rp2040 import uf2

OLDEST_VERSION = (1, 26)  # the first with hard timers
HOW_TO_GET_ONE = "run `backlight download`, or set MICROPYTHON_UF2 to an RPI_PICO .uf2 file"

_BANNER = re.compile(rb"MicroPython v(\d+)\.(\d+)\.(\d+)")
_MACHINE = b"Raspberry Pi Pico with RP2040"


def find_image() -> Path | None:
    """MICROPYTHON_UF2 if it is set, or else the newest release in the cache."""
    if chosen := os.environ.get("MICROPYTHON_UF2"):
        return Path(chosen)
    return max(
        cache_folder().glob("RPI_PICO-v*.uf2"),
        key=lambda path: [int(number) for number in re.findall(r"\d+", path.stem)],
        default=None,
    )


def cache_folder() -> Path:
    return user_cache_path("pico-backlight", appauthor=False)


def read_image(path: Path | None = None) -> bytes:
    """What the image, by default the one found, puts in flash."""
    path = path or find_image()
    if path is None:
        raise UserError(f"there is no MicroPython image: {HOW_TO_GET_ONE}")
    try:
        flash = uf2.decode(path.read_bytes(), str(path))
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}; {HOW_TO_GET_ONE}") from error
    checked_version(flash, str(path))
    return flash


def checked_version(flash: bytes, name: str) -> str:
    """Such as "1.28.0". Other boards' builds keep their filesystems elsewhere, so are refused."""
    banner = _BANNER.search(flash)
    if not banner or _MACHINE not in flash:
        raise UserError(f"{name} is not MicroPython's RPI_PICO build")
    version = tuple(map(int, banner.groups()))
    require_version(version, name)
    return _dotted(version)


def require_version(version: tuple[int, ...], name: str) -> None:
    if version < OLDEST_VERSION:
        raise UserError(
            f"{name} has MicroPython {_dotted(version)}; the firmware needs"
            f" {_dotted(OLDEST_VERSION)} or later, from https://micropython.org/download/"
        )


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
