"""Starts a part that `main.py` or the prompt has made, when the board is running already."""

from micropython import const

from backlight import polling
from backlight.part import Part, add_polls, check_pins, collect, running, warn

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Light


def admit(part: Part, lights: dict[str, Light]) -> None:
    """If it is refused, or cannot start, the board runs on as it was."""
    for other in running:
        if type(other) is type(part) and other.pins == part.pins and not part.parts:
            # No error, since a program that is run again without a reset makes its parts again.
            warn(f"a second {type(part).__name__} on the same pins is ignored; the first runs on")
            return
    parts = running.copy()
    collect(part, parts)
    check_pins(parts)
    new_parts = parts[len(running) :]
    try:
        for each in new_parts:
            running.append(each)
            each._start(lights)
        for each in new_parts:
            each._poll()
    except BaseException:
        while running[-1] in new_parts:
            running.pop()._stop()
        raise
    for each in new_parts:
        add_polls(each)
    polling.hurry()
