"""Value Change Dumps. pyvcd's reader goes byte by byte, which is too slow for a long capture."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from backlight_sim.errors import UserError
from backlight_sim.text import brief
from backlight_sim.traces.captures.base import UNITS_NS, Capture, Row, stated_rate_hz
from backlight_sim.traces.captures.lines import Lines

_TIMESCALE = re.compile(rf"([1-9]\d{{0,8}}(?:\.\d+)?)({'|'.join(UNITS_NS)})")
_STATED_RATE = re.compile(r"\bat (\d[^a-df-z]* ?[kMG]?Hz)")  # in sigrok's comment, and ours
_LEVELS = dict(zip("01zZxXuUwW-lLhH", "01zzxxxxxxx0011", strict=True))  # VHDL's too
_MOST_TIME_DIGITS = 30
_MOST_WIRES = 250_000  # scopes count too
_MOST_WORDS = 1_000_000  # between a keyword and its $end
_KEPT_CHARACTERS = 1000  # of those words


class VcdCapture(Capture):
    def __init__(self, lines: Lines, rate_hz: float | None) -> None:
        self.rate_hz = rate_hz
        self._lines = lines
        self._number = 0
        self._words = self._split()
        self._codes: list[str] = []
        names: list[tuple[str, str]] = []  # each after its scope
        scopes: list[str] = []
        for keyword, words in self._declarations():
            if keyword == "$timescale":
                self._set_timescale("".join(words))
            elif keyword == "$comment" and (stated := _STATED_RATE.search(" ".join(words))):
                self.rate_hz = self.rate_hz or stated_rate_hz(stated[1], lines, self._number)
            elif keyword == "$scope":
                scopes.append("".join(words[1:]))
            elif keyword == "$upscope":
                del scopes[-1:]
            elif keyword == "$var" and len(words) > 3 and words[1] == "1" and words[0] != "real":
                self._codes.append(words[2])
                names.append((scopes[-1] if scopes else "", " ".join(words[3:])))
            if len(names) + len(scopes) > _MOST_WIRES:
                raise self._error(f"there are over {_MOST_WIRES:,} wires; dump only the pins")
        if not self.resolution_ns:
            raise UserError(f"{lines.path} has no $timescale, so its times have no unit")
        uses = Counter(name for _, name in names)
        self.channels = [
            f"{scope}.{name}" if scope and uses[name] > 1 else name for scope, name in names
        ]

    def rows(self, channels: Sequence[int]) -> Iterator[Row]:
        places: dict[str, list[int]] = {}
        for place, channel in enumerate(channels):
            places.setdefault(self._codes[channel], []).append(place)
        levels, told = ["x"] * len(channels), ""
        first = tick = None
        tick_line = 0
        for word in self._words:
            kind, rest = word[0], word[1:]
            if kind == "#":
                later = self._tick(rest, tick)
                if first is None or tick is None:
                    # Values that come before any time are those at time 0.
                    first = tick = min(later, 0) if set(levels) != {"x"} else later
                    tick_line = self._number
                    self.origin_ns = first * self.resolution_ns
                if later > tick and told != (told := "".join(levels)):
                    yield self._time_ns(tick, first, tick_line), told
                tick, tick_line = later, self._number
                continue
            if kind in "bB":
                kind, rest = word[-1], next(self._words, "")
                if rest in places and word[1:-1].lstrip("0" + kind):
                    raise self._not_a_bit(word, channels[places[rest][0]])
            if kind in _LEVELS and rest:
                for place in places.get(rest, ()):
                    level = _LEVELS[kind]
                    if told and level == told[place] and {level, levels[place]} == {"0", "1"}:
                        raise self._error(
                            f"{brief(self.channels[channels[place]])} has a pulse at #{tick}"
                            " that is too short for the $timescale to measure"
                        )
                    levels[place] = level
            elif kind in "rRsS":
                if (code := next(self._words, "")) in places:
                    raise self._not_a_bit(word, channels[places[code][0]])
            elif word == "$comment":
                self._until_end(word)
            elif kind != "$":
                raise self._error(f"'{brief(word)}' is neither a time nor a value change")
        if first is not None and tick is not None:
            yield self._time_ns(tick, first, tick_line), "".join(levels)

    def _time_ns(self, tick: int, first: int, number: int) -> float:
        self._row_line, self.row_time = number, f"#{tick}"
        return (tick - first) * self.resolution_ns

    def _not_a_bit(self, word: str, channel: int) -> UserError:
        """To pass over such a value, or to keep only its last bit, could hide a pulse."""
        name = brief(self.channels[channel])
        return self._error(f"{name} is '{brief(word)}'; it must be one bit, 0 or 1")

    def _split(self) -> Iterator[str]:
        for number, line in self._lines:
            self._number = number
            yield from line.split()

    def _declarations(self) -> Iterator[tuple[str, list[str]]]:
        for word in self._words:
            if word == "$enddefinitions":
                return
            if word.startswith("$"):  # sigrok-cli may put a line of its own before the first
                yield word, self._until_end(word)
        raise UserError(f"{self._lines.path} ends before $enddefinitions; it has been cut short")

    def _until_end(self, keyword: str) -> list[str]:
        """The first of the words that follow a keyword."""
        number, room = self._number, _KEPT_CHARACTERS
        kept: list[str] = []
        for word in islice(self._words, _MOST_WORDS):
            if word == "$end":
                return kept
            if room > 0:
                kept.append(word[:room])
                room -= len(word)
        message = f"{brief(keyword)} has no $end; the file is damaged or has been cut short"
        raise self._lines.error(number, message)

    def _set_timescale(self, text: str) -> None:
        match = _TIMESCALE.fullmatch(text.lower().replace("µ", "u").replace(",", "."))
        if not match:
            raise self._error(
                f"the timescale is '{brief(text)}'; it must be such as 10 ns,"
                " with a number from 1 to 999999999 and a unit from fs to s"
            )
        self.resolution_ns = float(match[1]) * float(UNITS_NS[match[2]])

    def _tick(self, digits: str, before: int | None) -> int:
        if not digits.removeprefix("-").isdecimal() or len(digits) > _MOST_TIME_DIGITS:
            raise self._error(
                f"the time '{brief(digits)}' is not a whole number"
                f" of at most {_MOST_TIME_DIGITS} digits"
            )
        tick = int(digits)
        if before is not None and tick < before:
            raise self._error(f"time goes back from #{before} to #{tick}")
        return tick

    def _error(self, message: str) -> UserError:
        return self._lines.error(self._number, message)
