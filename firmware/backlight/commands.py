"""The shell's commands as lines of text, such as `set 40% --fade 1s`. Nothing is evaluated.

The PC runs `parse` too, to refuse a mistake before it connects, so this imports no firmware.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CHANGES = ("set", "on", "off", "toggle")
_REPORTS = ("status", "faults")
COMMANDS = _CHANGES + ("get", "reset") + _REPORTS
_SMALLEST_STEP = 0.01  # that `up` and `down` take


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
            lines = [_status_line(name, lights[name].status()) for name in names]
            for warning in light.status().get("warnings", ()):
                lines.append("warning: " + " ".join(warning.split()))  # it may quote the file
            return "; ".join(lines)
        _change(light, command, value, fade_ms)
        try:
            if light.level and light.health() == "locked":
                raise ValueError(f"{names[0]} stays dark: a fault locked it out until `reset`")
            return _status_line(names[0], light.status())
        except MemoryError:  # an error would have it sent again, and a toggle undone
            return "done, but there is no memory to say more"
    except Exception as error:
        return f"error: {error}"


def parse(line: str) -> "tuple[str, Any, str, int | None, bool]":
    """The command, its value, the light's name, the fade in ms, and whether JSON is wanted."""
    words = line.split()
    command = words.pop(0) if words else ""
    if command not in COMMANDS:
        raise ValueError(f"the command is {command!r}; it must be one of {', '.join(COMMANDS)}")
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
            raise ValueError(f"{command} cannot use {word!r} here")
    if command == "set":
        value = value or _value("")
        if value[2] and fade_ms is not None:
            raise ValueError("--fade needs a level in percent, and the value is in mA")
    return command, value, name, fade_ms, as_json


def _number(text: str) -> "float | None":
    """Digits and a point, without the signs, exponents and names that `float` would take."""
    if text.replace(".", "", 1).isdigit() and len(text) < 20:
        return float(text) if "." in text else int(text)
    return None


def _value(word: str) -> "tuple[int, float, bool]":
    """The direction (0 for none), the amount, and whether that is in mA."""
    text, sign = word.lower(), ""
    if text[:1] in "+-":
        sign, text = text[:1], text[1:]
    elif text[-1] in "+-":
        sign, text = text[-1], text[:-1]
    in_ma = text.endswith("ma")
    amount = _number(text[:-2] if in_ma else text[:-1] if text.endswith("%") else text)
    if amount is None:
        raise ValueError(f"the value is {word!r}; it must be like 40%, +10%, -10% or 12mA")
    if amount > 100 and not (sign or in_ma):
        raise ValueError(f"the level is {word}; it must be from 0% to 100%")
    return (sign == "+") - (sign == "-"), amount, in_ma


def _duration_ms(word: str) -> int:
    in_ms = word.endswith("ms")
    amount = _number(word[: -2 if in_ms else -1])
    if amount is None or not word.endswith("s"):
        raise ValueError(f"--fade is {word!r}; it must be a time like 500ms or 2s")
    return round(amount if in_ms else amount * 1000)


def _choose(lights: "dict[str, Any]", name: str) -> str:
    """By default the only light, or else the one called `light`."""
    if not name and len(lights) == 1:
        return next(iter(lights))
    if (name or "light") in lights:
        return name or "light"
    known = ", ".join(sorted(lights))
    if name:
        raise ValueError(f"the board has no light {name!r}; it has {known}")
    raise ValueError(f"the board has several lights ({known}); choose one with --light")


def _change(light: "Any", command: str, value: "Any", fade_ms: "int | None") -> None:
    if command == "set":
        _set(light, value[0], value[1], value[2], fade_ms)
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
    elif direction and fade_ms is None and amount >= _SMALLEST_STEP:
        # These move even a chip with coarse steps.
        (light.up if direction > 0 else light.down)(min(amount, 100))
    else:
        level = max(0, min(100, light.level + direction * amount)) if direction else amount
        if fade_ms is None:
            light.set(level)
        else:
            light.fade(level, fade_ms)


def _status_line(name: str, status: "dict[str, Any]") -> str:
    level = f"{status['level']:g}%"
    if status["fading"]:
        power = "moving to " + level
    else:
        power = "on at " + level if status["on"] else "off"
    limit = f", limited by {status['limit']}" if status["limit"] else ""
    return f"{name}: {power}, {status['ma']:.4g} mA, {status['health']}{limit}"


def _faults_line(name: str, light: "Any") -> str:
    count = len(light.faults())
    return f"{name}: {light.health()}, {count or 'no'} fault{'s' * (count != 1)} logged"
