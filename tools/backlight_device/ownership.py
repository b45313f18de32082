"""Which files are ours, on a Pico or in a build folder. Paths have no leading slash."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

from backlight_sim.project.imports import module_of
from backlight_sim.project.own import MAIN
from backlight_sim.project.record import RECORD, parse_record
from backlight_sim.project.tree import BOARD_MODULE

BOOT = "boot.py"
BOARD = f"lib/{BOARD_MODULE}.mpy"
PACKAGE = "lib/backlight"
OLD_BUNDLE = "lib/backlight_bundle.mpy"  # an earlier release kept most of its modules there

# MicroPython would import any of these in place of ours.
SHADOWS = (
    "backlight",
    "backlight.py",
    "backlight.mpy",
    f"{BOARD_MODULE}.py",
    f"{BOARD_MODULE}.mpy",
    f"lib/{BOARD_MODULE}.py",
)

BOOT_MARK = b"# pico-backlight:"  # how our boot.py begins

FOLDER = "folder"  # in place of a digest


@dataclass(frozen=True)
class Review:
    """What putting the user's modules and program in a place would do to the files there."""

    obstacles: list[str]  # they would be lost or hidden, and we did not put them there
    superseded: list[str]  # our earlier copies of the same modules, by other paths
    record: dict[str, str]  # as it should be afterwards


def review_own(
    files: Mapping[str, bytes],
    recorded: Mapping[str, str],
    digests: Callable[[list[str]], Mapping[str, str]],
) -> Review:
    """`digests` gives the SHA-256 of those paths that exist, or FOLDER."""
    own = parse_record(files.get(RECORD, b""))
    folders = {str(folder) for path in own for folder in PurePosixPath(path).parents[:-1]}
    namesakes = {other: path for path in own for other in _namesakes(path) if other not in own}
    there = digests(sorted({*own, *folders, *namesakes}))
    obstacles, superseded = [], []
    for path, digest in there.items():
        if path in folders and digest == FOLDER:
            continue
        if digest == recorded.get(path):
            superseded += [] if path in own else [path]
        elif digest != own.get(namesakes.get(path, path)):
            obstacles.append(path)
    kept = {path: digest for path, digest in recorded.items() if path not in superseded}
    return Review(obstacles, superseded, kept | own)


def _namesakes(path: str) -> list[str]:
    """Where else MicroPython would look for the module at `path`, or for its package."""
    if path == MAIN:
        return []
    top = module_of(path).partition(".")[0]
    stems = (top, f"lib/{top}", path.rpartition(".")[0])
    return [stem + suffix for stem in stems for suffix in ("", ".py", ".mpy")]
