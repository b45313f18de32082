"""Fetches a MicroPython release for the cache."""

from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from backlight_sim.errors import UserError
from backlight_sim.rp2040 import uf2
from backlight_sim.rp2040.release import cache_folder, checked_version

_TIMEOUT_S = 30
_MOST_BYTES = 2 * uf2.FLASH_BYTES  # a UF2 is half padding


def download(url: str) -> tuple[Path, bytes]:
    """Where it belongs in the cache, and the file. Only its form is checked."""
    if not url.startswith(("https://", "http://")):
        raise UserError(f"the URL is {url!r}; it must begin with https:// or http://")
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            data = response.read(_MOST_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        raise UserError(
            f"cannot fetch {url}: {getattr(error, 'reason', error)}."
            " If you have the file, set MICROPYTHON_UF2 to its path"
        ) from error
    version = checked_version(uf2.decode(data, url), url)
    return cache_folder() / f"RPI_PICO-v{version}.uf2", data
