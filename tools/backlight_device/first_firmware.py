"""Sent to a Pico with firmware 0.1 after the source of `commands.py`, to replace its `_change`.

That firmware has no commands of its own, and its lights lack the calls that today's `_change` uses.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _change(light: "Any", command: str, value: "Any", fade_ms: "int | None") -> None:
    if command == "set":
        direction, millionths, in_ma, _ = value
        _set(light, direction, millionths / 1e6, in_ma, fade_ms)
    elif fade_ms is None:
        getattr(light, command)()
    else:
        lit = command == "on" or (command == "toggle" and not light.level)
        light.fade(light.status()["on_level"] if lit else 0, fade_ms)


def _set(light: "Any", direction: int, amount: float, in_ma: bool, fade_ms: "int | None") -> None:
    if in_ma:
        if direction:
            amount = max(0, min(light.range_ma()[1], light.status()["ma"] + direction * amount))
        light.set_ma(amount)
    elif direction and amount and fade_ms is None:
        (light.up if direction > 0 else light.down)(max(0.01, min(100, amount)))
    else:
        level = max(0, min(100, light.level + direction * amount)) if direction else amount
        if fade_ms is None:
            light.set(level)
        else:
            light.fade(level, fade_ms)
