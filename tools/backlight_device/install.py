"""Puts a board's files on a Pico, in an order that is safe to cut short at any point."""

import os
from collections.abc import Mapping
from functools import partial
from hashlib import sha256
from itertools import count
from pathlib import PurePosixPath

from mpremote.commands import show_progress_bar
from mpremote.transport import TransportError
from serial import SerialException

from backlight_device.connection import Connection
from backlight_device.ownership import (
    BOARD,
    BOOT,
    BOOT_MARK,
    FOLDER,
    OLD_BUNDLE,
    PACKAGE,
    SHADOWS,
    review_own,
)
from backlight_sim.errors import UserError
from backlight_sim.images.filesystem import STATE_FOLDER
from backlight_sim.images.release import require_version
from backlight_sim.project.mpy import ARM, RISC_V, can_load, compiled_version, loadable_version
from backlight_sim.project.own import MAIN
from backlight_sim.project.record import RECORD, format_record, parse_record
from backlight_sim.project.tree import library
from backlight_sim.text import printable

_DRAFT = f"{PACKAGE}/draft.part"
# What mip installed for earlier releases.
_RETIRED = """
    board curve descent effects fade fault_log fault_policy hal/flash output realtime report
    setup/__init__ setup/assembly setup/curves setup/lifecycle setup/pins setup/restore setup/slice
    setup/stage setup/state_file setup/state_writer watchers
""".split()  # noqa: SIM905
_RUN_MAIN = f"__file__ = {MAIN!r}; execfile(__file__)"

_PACKAGE_FILES = """
import os
found = []
def visit(folder):
    for name, kind, *_ in os.ilistdir('/' + folder):
        (visit if kind == 0x4000 else found.append)(folder + '/' + name)
try:
    visit(package)
except OSError:
    pass
"""

_REMOVE_EMPTY_FOLDERS = """
import os
for name, kind, *_ in list(os.ilistdir('/' + package)):
    if kind == 0x4000 and not os.listdir('/' + package + '/' + name):
        os.rmdir('/' + package + '/' + name)
"""

_DIGESTS = """
import os
from hashlib import sha256
digests = {}
buffer = memoryview(bytearray(512))
for path in paths:
    try:
        is_folder = os.stat('/' + path)[0] & 0x4000
    except OSError:
        continue
    digests[path] = None
    if not is_folder:
        digest = sha256()
        with open('/' + path, 'rb') as file:
            while count := file.readinto(buffer):
                digest.update(buffer[:count])
        digests[path] = digest.digest()
"""

# Each lookup reads through its folders' logs, which littlefs compacts when they reach 16 entries.
# Copying leaves them long, which would add up to 100 ms to every start. So this goes round once to
# time a compacted log, and then stops at the next.
_COMPACT_FOLDERS = """
import os, time
def lookup_us(path):
    began_us = time.ticks_us()
    os.stat(path)
    return time.ticks_diff(time.ticks_us(), began_us)
def lengthen(path):
    open(path, 'ab').close()
    return min(lookup_us(path) for _ in range(3))
for path in paths:
    quickest_us = min(lengthen(path) for _ in range(16))
    for _ in range(16):
        if lengthen(path) < quickest_us * 1.02:
            break
"""

_CONTENTS = """
try:
    with open('/' + path, 'rb') as file:
        contents = file.read()
except OSError:
    contents = b''
"""

_STOP = """
import sys
try:
    sys.modules['backlight'].stop()
except Exception:  # it is absent or broken, which is what flashing mends
    pass
"""

# A copy that was cut short leaves mpremote's file open. When collected it would be closed, and
# its half would replace the good copy, even after that had been verified.
_CLOSE_ABANDONED_FILE = """
import __main__
try:
    __main__.f.close()
except Exception:
    pass
"""


def install(pico: Connection, files: Mapping[str, bytes], holding: str, move_aside: bool) -> None:
    """Ends with the new firmware running, and the user's main.py if there is one.

    `holding` is the boot.py for while the files are being copied.
    """
    _check_runtime(pico, files)
    review = review_own(files, _recorded(pico), partial(_digests, pico))
    there = _digests(pico, [*SHADOWS, BOOT, MAIN])
    obstacles = [path for path in SHADOWS if path in there] + review.obstacles
    if BOOT in there and not _boot_is_ours(pico):
        obstacles.append(BOOT)
    if obstacles and not move_aside:
        raise UserError(
            f"the Pico has its own {' and '.join(obstacles)}, which flashing would replace or hide,"
            " so nothing was changed. Add --move-aside to keep each as NAME.bak"
            + (". Your own code goes in main.py" if BOOT in obstacles else "")
        )
    if RECORD in files:
        files = {**files, RECORD: format_record(review.record)}

    pico.call(_STOP)  # saves the state, leaves the pins low and disarms the watchdog
    pico.call(_CLOSE_ABANDONED_FILE)
    try:
        for path in obstacles:
            _move_aside(pico, path)
        _synchronise(pico, files, holding, review.superseded)
    except (UserError, OSError, TransportError, KeyboardInterrupt) as error:
        raise UserError(
            f"flashing did not finish ({_reason(error)}). The LEDs are off; flash again to mend it"
        ) from error

    pico.soft_reset()
    if failure := pico.call("import backlight", "backlight.error"):
        raise UserError(f"the files are on the Pico, but the board did not start: {failure}")
    if MAIN in there or MAIN in files:
        # Not by another reset: nothing tells when that boot is over, and Ctrl-C could land in it.
        pico.enter(_RUN_MAIN)


def architecture(pico: Connection) -> str:
    """For mpy-cross."""
    machine = pico.call("from sys import implementation as i", "getattr(i, '_machine', '')")
    return RISC_V if "RISCV" in machine else ARM


def _check_runtime(pico: Connection, files: Mapping[str, bytes]) -> None:
    name, version, platform, loads = pico.call(
        "from sys import implementation as i, platform",
        "(i.name, i.version[:3], platform, getattr(i, '_mpy', 0))",
    )
    if (name, platform) != ("micropython", "rp2"):
        raise UserError(f"{pico.port} runs {name} on {platform}; it must be MicroPython on rp2")
    require_version(version, f"the Pico on {pico.port}")
    for path, data in files.items():
        if path.endswith(".mpy") and not can_load(loads, data):
            raise UserError(
                f"the Pico's MicroPython loads version {loadable_version(loads)} of .mpy, and"
                f" {path} is {compiled_version(data)}, so nothing was changed; install MicroPython"
                " 1.28, or the mpy-cross that matches yours"
            )


def _boot_is_ours(pico: Connection) -> bool:
    reading = f"with open('/{BOOT}', 'rb') as file: start = file.read({len(BOOT_MARK)})"
    return bool(pico.call(reading, "start") == BOOT_MARK)


def _recorded(pico: Connection) -> dict[str, str]:
    return parse_record(pico.call(f"path = {RECORD!r}{_CONTENTS}", "contents"))


def _digests(pico: Connection, paths: list[str]) -> dict[str, str]:
    """The SHA-256 of those that exist, or FOLDER."""
    found = pico.call(f"paths = {paths!r}{_DIGESTS}", "digests")
    return {path: found[path].hex() if found[path] else FOLDER for path in paths if path in found}


def _move_aside(pico: Connection, path: str) -> None:
    backups = (f"{path}.bak{number or ''}" for number in count())
    backup = next(name for name in backups if not _digests(pico, [name]))
    _rename(pico, path, backup)
    print(printable(f"Moved {path} to {backup}"))


def _synchronise(
    pico: Connection, files: Mapping[str, bytes], holding: str, superseded: list[str]
) -> None:
    changed = _differing(pico, files)
    package = pico.call(f"package = {PACKAGE!r}{_PACKAGE_FILES}", "found")
    stale = [path for path in sorted(package) if path not in files and _is_ours(path)]
    stale += [*_digests(pico, [OLD_BUNDLE]), *superseded]
    if not changed and not stale:
        print(f"All {len(files)} files are up to date")
        return

    _make_folders(pico, [_DRAFT, f"{STATE_FOLDER}/state.json"])
    # Until the last step boot.py only holds the pins low, so a half-copied firmware never runs.
    _replace(pico, BOOT, holding.encode())
    pico.call(f"import os\nfor path in {stale!r}: os.remove('/' + path)")
    pico.call(f"package = {PACKAGE!r}{_REMOVE_EMPTY_FOLDERS}")
    for path in stale:
        print(printable(f"Removed {path}"))
    _make_folders(pico, changed)
    modules = [path for path in changed if path not in (BOOT, RECORD)]
    for number, path in enumerate(modules, start=1):
        print(printable(f"[{number}/{len(modules)}] {path}"), flush=True)
        _replace(pico, path, files[path])
    if RECORD in changed:
        _replace(pico, RECORD, files[RECORD])
    _replace(pico, BOOT, files[BOOT])
    one_a_folder = {PurePosixPath(path).parent: f"/{path}" for path in files if _is_firmware(path)}
    pico.call(f"paths = {list(one_a_folder.values())!r}{_COMPACT_FOLDERS}")
    print(f"Verified {len(files)} files")


def _differing(pico: Connection, files: Mapping[str, bytes]) -> list[str]:
    there = _digests(pico, list(files))
    return [path for path, data in files.items() if there.get(path) != sha256(data).hexdigest()]


def _is_firmware(path: str) -> bool:
    return path in (BOOT, BOARD) or _is_ours(path)


def _is_ours(path: str) -> bool:
    """From a flash of any release, or from mip."""
    is_compiled = path.startswith(f"{PACKAGE}/") and path.endswith(".mpy")
    return is_compiled or path in library() or path in [f"{PACKAGE}/{name}.py" for name in _RETIRED]


def _make_folders(pico: Connection, paths: list[str]) -> None:
    folders = {str(folder) for path in paths for folder in PurePosixPath("/", path).parents[:-1]}
    pico.call(
        f"import errno, os\nfor folder in {sorted(folders)!r}:\n try: os.mkdir(folder)\n"
        " except OSError as error:\n  if error.errno != errno.EEXIST: raise"
    )


def _replace(pico: Connection, path: str, data: bytes) -> None:
    """Wholly or not at all: half a main.py would look like the user's own work next time."""
    pico.write_file(f"/{_DRAFT}", data, show_progress_bar)
    if _differing(pico, {_DRAFT: data}):
        raise UserError(f"{path} reads back wrong")
    _rename(pico, _DRAFT, path)


def _rename(pico: Connection, old: str, new: str) -> None:
    """It is atomic in littlefs."""
    pico.call(f"import os\nos.rename({'/' + old!r}, {'/' + new!r})")


def _reason(error: BaseException) -> str:
    if isinstance(error, SerialException):
        return "lost the connection"
    if isinstance(error, OSError) and error.errno:  # mpremote puts the path in strerror
        return f"{error.strerror} on the Pico: {os.strerror(error.errno)}"
    return str(error) or "interrupted"
