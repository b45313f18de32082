"""Value Change Dumps. pyvcd's reader goes byte by byte, which is too slow for a long capture."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from backlight_sim.errors import UserError
from backlight_sim.traces.captures.base import UNITS_NS, Capture, Row, parse_rate_hz
from backlight_sim.traces.captures.lines import Lines

_TIMESCALE = re.compile(rf"([1-9]\d{{0,8}}(?:\.\d+)?)({'|'.join(UNITS_NS)})")
_STATED_RATE = re.compile(r"\bat (\S+ [kMG]?Hz)")  # in sigrok's comment, and ours
_LEVELS = dict(zip("01zZxXuUwW-lLhH", "01zzxxxxxxx0011", strict=True))  # VHDL's too
_MOST_TIME_DIGITS = 30


class VcdCapture(Capture):
    def __init__(self, lines: Lines, rate_hz: float | None) -> None:
        self.rate_hz = rate_hz
        self._lines = lines
        self._number = 0
        self._words = self._split()
        self._codes: list[str] = []
        names: list[list[str]] = []  # each after its scopes
        scopes: list[str] = []
        for keyword, words in self._declarations():
            if keyword == "$timescale":
                self._set_timescale("".join(words))
            elif keyword == "$comment" and (stated := _STATED_RATE.search(" ".join(words))):
                self.rate_hz = self.rate_hz or parse_rate_hz(stated[1])
            elif keyword == "$scope":
                scopes.append("".join(words[1:]))
            elif keyword == "$upscope":
                del scopes[-1:]
            elif keyword == "$var" and len(words) > 3 and words[1] == "1" and words[0] != "real":
                self._codes.append(words[2])
                names.append([*scopes, " ".join(words[3:])])
        if not self.resolution_ns:
            raise UserError(f"{lines.path} has no $timescale, so its times have no unit")
        short = [name[-1] for name in names]
        self.channels = [".".join(n[-2:]) if short.count(n[-1]) > 1 else n[-1] for n in names]

    def rows(self, channels: Sequence[int]) -> Iterator[Row]:
        places: dict[str, list[int]] = {}
        for place, channel in enumerate(channels):
            places.setdefault(self._codes[channel], []).append(place)
        levels, told = ["x"] * len(channels), ""
        first = tick = None
        for word in self._words:
            kind, rest = word[0], word[1:]
            if kind == "#":
                later = self._tick(rest, tick)
                if first is None or tick is None:
                    first, self.origin_ns = later, later * self.resolution_ns
                elif later > tick and told != (told := "".join(levels)):
                    yield (tick - first) * self.resolution_ns, told
                tick = later
                continue
            if kind in "bB":
                kind, rest = word[-1], next(self._words, "")
            if kind in _LEVELS and rest:
                for place in places.get(rest, ()):
                    levels[place] = _LEVELS[kind]
            elif kind in "rRsS":
                next(self._words, "")
            elif word == "$comment":
                self._until_end()
            elif kind != "$":
                raise self._error(f"{word[:40]!r} is neither a time nor a value change")
        if first is not None and tick is not None:
            yield (tick - first) * self.resolution_ns, "".join(levels)

    def _split(self) -> Iterator[str]:
        for number, line in self._lines:
            self._number = number
            yield from line.split()

    def _declarations(self) -> Iterator[tuple[str, list[str]]]:
        for word in self._words:
            if word == "$enddefinitions":
                return
            if word.startswith("$"):  # sigrok-cli may put a line of its own before the first
                yield word, self._until_end()
        raise UserError(f"{self._lines.path} ends before $enddefinitions; it has been cut short")

    def _until_end(self) -> list[str]:
        return list(takewhile("$end".__ne__, self._words))

    def _set_timescale(self, text: str) -> None:
        match = _TIMESCALE.fullmatch(text.lower().replace("µ", "u").replace(",", "."))
        if not match:
            raise self._error(f"the timescale is {text!r}; it must be such as 10 ns")
        self.resolution_ns = float(match[1]) * float(UNITS_NS[match[2]])

    def _tick(self, digits: str, before: int | None) -> int:
        if not digits.removeprefix("-").isdecimal() or len(digits) > _MOST_TIME_DIGITS:
            raise self._error(f"the time {digits[:40]!r} is not a whole number")
        tick = int(digits)
        if before is not None and tick < before:
            raise self._error(f"time goes back from #{before} to #{tick}")
        return tick

    def _error(self, message: str) -> UserError:
        return self._lines.error(self._number, message)
