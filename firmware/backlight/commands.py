"""The shell's commands as lines of text, such as `set 40% --fade 1s`. Nothing is evaluated.

The PC runs `parse` too, to refuse a mistake before it connects, so this imports no firmware.
"""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CHANGES = ("set", "on", "off", "toggle")
_REPORTS = ("status", "faults")
COMMANDS = _CHANGES + ("get", "reset") + _REPORTS
_SMALLEST_STEP = 0.01  # that `up` and `down` take
_LONGEST_MS = 86_400_000  # that a light takes
# A Pico's floats are coarser than a PC's, so numbers are read and checked as whole millionths.
_MILLION = 1_000_000


def answer(lights: "dict[str, Any]", line: str) -> str:
    """Carry out a line. The answer is one line, which begins with `error: ` for a refusal."""
    try:
        command, value, name, fade_ms, as_json = parse(line)
        names = sorted(lights) if command in _REPORTS and not name else [_choose(lights, name)]
        if as_json:
            return json.dumps({name: getattr(lights[name], command)() for name in names})
        if command == "faults":
            return "; ".join([_faults_line(name, lights[name]) for name in names])
        light = lights[names[0]]
        if command == "get":
            return f"{light.level:g}"
        if command == "status":
            lines = [repr(lights[name])[1:-1] for name in names]
            for warning in getattr(sys.modules["backlight.part"], "warnings", ()):
                lines.append("warning: " + " ".join(warning.split()))  # it may quote the file
            return "; ".join(lines)
        _change(light, command, value, fade_ms)
        try:
            if light.level and light.health() == "locked":
                raise ValueError(f"{names[0]} stays dark: a fault locked it out until `reset`")
            return repr(light)[1:-1]
        except MemoryError:  # an error would have it sent again, and a toggle undone
            return "done, but there is no memory to say more"
    except Exception as error:
        return f"error: {error}"


def parse(line: str) -> "tuple[str, Any, str, int | None, bool]":
    """The command, its value, the light's name, the fade in ms, and whether JSON is wanted."""
    # A bare `split` would take Unicode's spaces too, but only on a PC.
    words = [word for word in line.split(" ") if word]
    command = words.pop(0) if words else ""
    if command not in COMMANDS:
        raise _mistake("the command", command, "one of " + ", ".join(COMMANDS))
    value, name, fade_ms, as_json = None, "", None, False
    while words:
        word = words.pop(0)
        if word == "--light" and words:
            name = words.pop(0)
        elif word == "--fade" and words and command in _CHANGES:
            fade_ms = _duration_ms(words.pop(0))
        elif word == "--json" and command in _REPORTS:
            as_json = True
        elif command == "set" and not value:
            value = _value(word)
        else:
            raise ValueError(f"{command} cannot use {_quoted(word)} here")
    if command == "set":
        value = value or _value("")
        if value[2] and fade_ms is not None:
            raise ValueError("--fade needs a level in percent, and the value is in mA")
    return command, value, name, fade_ms, as_json


def _quoted(word: str) -> str:
    """In ASCII, because a Pico and a PC would each spell the rest in their own way."""
    return repr("".join([letter if letter <= "~" else "?" for letter in word]))


def _mistake(name: str, word: str, wanted: str) -> ValueError:
    return ValueError(f"{name} is {_quoted(word)}; it must be {wanted}")


def _millionths(text: str) -> "int | None":
    """Of ASCII digits and a point. Rounded up, so that only 0 is 0 and no excess is hidden."""
    whole, _, fraction = text.partition(".")
    digits = whole + fraction
    if not digits or digits.strip("0123456789") or len(text) >= 20:
        return None
    scale: int = 10 ** len(fraction)
    return (int(digits) * _MILLION + scale - 1) // scale


def _to_float(millionths: int) -> float:
    """To the four decimals that a light shows, and 0 only for 0."""
    return max((millionths + 50) // 100, int(millionths > 0)) / 10_000


def _value(word: str) -> "tuple[int, int, bool, str]":
    """The direction (0 for none), the amount in millionths, whether that is of a mA, the word."""
    text, sign = word.lower(), ""
    if text[:1] in "+-":
        sign, text = text[:1], text[1:]
    elif text[-1] in "+-":
        sign, text = text[-1], text[:-1]
    in_ma = text.endswith("ma")
    amount = _millionths(text[:-2] if in_ma else text[:-1] if text.endswith("%") else text)
    if amount is None:
        raise _mistake("the value", word, "like 40%, +10%, -10% or 12mA")
    if amount > 100 * _MILLION and not (sign or in_ma):
        raise ValueError(f"the level is {word}; it must be from 0% to 100%")
    return (sign == "+") - (sign == "-"), amount, in_ma, word


def _duration_ms(word: str) -> int:
    in_ms = word.endswith("ms")
    amount = _millionths(word[: -2 if in_ms else -1])
    if amount is None or not word.endswith("s"):
        raise _mistake("--fade", word, "a time like 500ms or 2s")
    ms = ((amount if in_ms else amount * 1000) + _MILLION // 2) // _MILLION
    if ms > _LONGEST_MS:
        raise ValueError(f"--fade in ms is {ms}; it must be from 0 to {_LONGEST_MS}")
    return ms


def _choose(lights: "dict[str, Any]", name: str) -> str:
    """By default the only light, or else the one called `light`."""
    if not name and len(lights) == 1:
        return next(iter(lights))
    if (name or "light") in lights:
        return name or "light"
    known = ", ".join(sorted(lights))
    if name:
        raise ValueError(f"the board has no light {_quoted(name)}; it has {known}")
    raise ValueError(f"the board has several lights ({known}); choose one with --light")


def _change(light: "Any", command: str, value: "Any", fade_ms: "int | None") -> None:
    dimmer = light.dimmer
    if command == "set":
        direction, amount, in_ma, word = value
        if in_ma:
            _set_ma(light, direction, amount, word)
        elif direction and amount:
            step = max(_SMALLEST_STEP, min(100, _to_float(amount)))
            (light.up if direction > 0 else light.down)(step, fade_ms)
        else:
            light.fade(light.level if direction else _to_float(amount), fade_ms or 0)
    elif fade_ms is None:
        getattr(light, command)()
    elif command == "toggle":  # as `light.toggle`, so that a second one undoes it
        dimmer.go(0 if dimmer.is_lit() else dimmer.on_position(), fade_ms)
    else:
        on_level = dimmer.on_position() / (1 << 14)  # a position has 14 bits of fraction
        light.fade(on_level if command == "on" else 0, fade_ms)


def _set_ma(light: "Any", direction: int, millionths: int, word: str) -> None:
    most_ma, ma = light._max_ma, _to_float(millionths)
    if direction:
        # A step starts where `up` or `down` would: idleness is no cap, because a step lifts it.
        start = light.dimmer.base()
        if direction < 0:
            start = min([start] + [cap[0] for cap in light.dimmer._caps]) or start
        ma = round(light._describe(start)["ma"] + direction * ma, 4)
    elif millionths > round(most_ma * 1000) * 1001:  # the limit as printed may be 0.1 % over
        raise ValueError(f"the current is {word}; it must be from 0 to {most_ma:.4g} mA")
    light.set_ma(max(0, min(most_ma, ma)))


def _faults_line(name: str, light: "Any") -> str:
    count = len(light.faults())
    return f"{name}: {light.health()}, {count or 'no'} fault{'s' * (count != 1)} logged"
