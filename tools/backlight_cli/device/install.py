"""Puts a board's files on a Pico, in an order that is safe to cut short at any point."""

import os
from collections.abc import Mapping
from hashlib import sha256
from itertools import count
from pathlib import PurePosixPath

from mpremote.commands import show_progress_bar
from serial import SerialException

from backlight_cli.device.connection import Connection
from backlight_cli.device.ownership import BOARD, BOOT, BOOT_MARK, PACKAGE, SHADOWS
from backlight_sim.errors import UserError
from backlight_sim.rp2040.release import require_version
from backlight_sim.tree import library

_BOOT_DRAFT = f"{PACKAGE}/boot.part"
_STARTS_FIRMWARE = b"import backlight"
_UNFINISHED = b'print("backlight: flashing did not finish; run `backlight flash` again")\n'

_SURVEY = f"""
import hashlib, os
digests = {{}}
def visit(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            visit(path + '/' + name)
        return
    digest = hashlib.sha256()
    with open(path, 'rb') as file:
        while chunk := file.read(1024):
            digest.update(chunk)
    digests[path[1:]] = digest.digest()
for path in {(BOOT, BOARD, PACKAGE)!r}:
    visit('/' + path)
"""

_STOP = """
import sys
try:
    sys.modules['backlight'].stop()
except Exception:  # it is absent or broken, which is what flashing mends
    pass
"""


def install(pico: Connection, files: Mapping[str, bytes], move_aside: bool) -> None:
    """Ends with the new firmware running, and the user's main.py if there is one."""
    _check_runtime(pico, files[BOARD])
    names = _names(pico)
    obstacles = [path for path in SHADOWS if path in names]
    if BOOT in names and not _boot_is_ours(pico):
        obstacles.append(BOOT)
    if obstacles and not move_aside:
        raise UserError(
            f"the Pico has its own {' and '.join(obstacles)}, in the way of ours, so nothing was"
            " changed. Add --move-aside to keep each as NAME.bak. Your own code goes in main.py"
        )

    pico.call(_STOP)  # saves the state, leaves the pins low and disarms the watchdog
    try:
        for path in obstacles:
            _move_aside(pico, path, names)
        _synchronise(pico, files)
    except (UserError, OSError, KeyboardInterrupt) as error:
        if isinstance(error, SerialException):
            raise
        raise UserError(
            f"flashing did not finish ({_reason(error)}). The LEDs are off; flash again to mend it"
        ) from error

    pico.soft_reset()
    if failure := pico.call("import backlight", "backlight.error"):
        raise UserError(f"the files are on the Pico, but the board did not start: {failure}")
    if "main.py" in names:
        pico.restart()


def _check_runtime(pico: Connection, compiled: bytes) -> None:
    name, version, platform, bytecode = pico.call(
        "from sys import implementation as i, platform",
        "(i.name, i.version[:3], platform, getattr(i, '_mpy', 0) & 0xFF)",
    )
    if (name, platform) != ("micropython", "rp2"):
        raise UserError(f"{pico.port} runs {name} on {platform}; it must be MicroPython on rp2")
    require_version(version, f"the Pico on {pico.port}")
    if bytecode != compiled[1]:
        raise UserError(
            f"the Pico's MicroPython loads version {bytecode} of .mpy, and mpy-cross writes version"
            f" {compiled[1]}; install MicroPython 1.28, or the mpy-cross that matches yours"
        )


def _names(pico: Connection) -> list[str]:
    """Of everything in the root and in lib."""
    names: list[str] = pico.call(
        "import os\nnames = os.listdir('/')\n"
        "if 'lib' in names: names += ['lib/' + name for name in os.listdir('/lib')]",
        "names",
    )
    return names


def _boot_is_ours(pico: Connection) -> bool:
    reading = f"with open('/{BOOT}', 'rb') as file: start = file.read({len(BOOT_MARK)})"
    return bool(pico.call(reading, "start") == BOOT_MARK)


def _move_aside(pico: Connection, path: str, taken: list[str]) -> None:
    backups = (f"{path}.bak{number or ''}" for number in count())
    backup = next(name for name in backups if name not in taken)
    pico.call(f"import os\nos.rename({'/' + path!r}, {'/' + backup!r})")
    print(f"Moved {path} to {backup}")


def _synchronise(pico: Connection, files: Mapping[str, bytes]) -> None:
    present = pico.call(_SURVEY, "digests")
    changed = _differing(files, present)
    stale = [path for path in sorted(present) if path not in files and _is_ours(path)]
    if not changed and not stale:
        print(f"All {len(files)} files are up to date")
        return

    _make_folders(pico, [*changed, _BOOT_DRAFT])
    # Until the last step boot.py only holds the pins low, so a half-copied firmware never runs.
    _replace_boot(pico, files[BOOT].partition(_STARTS_FIRMWARE)[0] + _UNFINISHED)
    modules = [path for path in changed if path != BOOT]
    for number, path in enumerate(modules, start=1):
        print(f"[{number}/{len(modules)}] {path}", flush=True)
        pico.write_file(f"/{path}", files[path], show_progress_bar)
    for path in stale:
        pico.call(f"import os\nos.remove({'/' + path!r})")
        print(f"Removed {path}")
    pico.write_file(f"/{_BOOT_DRAFT}", files[BOOT], show_progress_bar)
    copied = pico.call(_SURVEY, "digests")
    if damaged := _differing(files, copied | {BOOT: copied[_BOOT_DRAFT]}):
        raise UserError(f"{damaged[0]} reads back wrong")
    _adopt_boot_draft(pico)
    print(f"Verified {len(files)} files")


def _differing(files: Mapping[str, bytes], digests: Mapping[str, bytes]) -> list[str]:
    return [path for path, data in files.items() if digests.get(path) != sha256(data).digest()]


def _is_ours(path: str) -> bool:
    """For a file in our package: from a flash of any release, or from mip."""
    return path.endswith(".mpy") or path in library()


def _make_folders(pico: Connection, paths: list[str]) -> None:
    folders = {str(folder) for path in paths for folder in PurePosixPath("/", path).parents[:-1]}
    pico.call(
        f"import errno, os\nfor folder in {sorted(folders)!r}:\n try: os.mkdir(folder)\n"
        " except OSError as error:\n  if error.errno != errno.EEXIST: raise"
    )


def _replace_boot(pico: Connection, script: bytes) -> None:
    pico.write_file(f"/{_BOOT_DRAFT}", script, show_progress_bar)
    _adopt_boot_draft(pico)


def _adopt_boot_draft(pico: Connection) -> None:
    """A rename is atomic in littlefs."""
    pico.call(f"import os\nos.rename('/{_BOOT_DRAFT}', '/{BOOT}')")


def _reason(error: BaseException) -> str:
    if isinstance(error, OSError) and error.errno:
        return f"{error.strerror} on the Pico: {os.strerror(error.errno)}"
    return str(error) or "interrupted"
