"""Starts a part that `main.py` or the prompt has made, when the board is running already."""

from backlight import polling
from backlight.hal import sys
from backlight.light import Light
from backlight.part import Part, add_polls, check_pins, collect, running, warn


def admit(part: Part, lights: dict[str, Light]) -> None:
    """If it is refused, or cannot start, the board runs on as it was."""
    if not part.parts and _is_board_begun():
        return  # the part is that board's, and starts with it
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
    if not part.parts:  # so that it comes back if the board is started again, as a control does
        lights[min(lights)].parts.append(part)


def _is_board_begun() -> bool:
    """A module has imported a chip and has no light yet, so it is a board that is being read."""
    for name, module in sys.modules.items():
        values = list(getattr(module, "__dict__", {}).values())
        has_chip = any([type(each) is type and each.__name__[:3] == "MAX" for each in values])
        has_light = any([isinstance(each, Light) for each in values])
        if has_chip and not (has_light or name.startswith("backlight.") or name == "__main__"):
            return True
    return False
