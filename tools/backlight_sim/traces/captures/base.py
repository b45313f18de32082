"""What every capture has, whatever its format."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal

from backlight_sim.errors import UserError
from backlight_sim.text import brief
from backlight_sim.traces.captures.lines import Lines

# Nanoseconds since the first row, and a character for each chosen channel:
# 0, 1, z (floating) or x (no data).
Row = tuple[float, str]

UNITS_NS = {
    unit: Decimal(1000) ** power
    for power, unit in enumerate(("fs", "ps", "ns", "us", "ms", "s"), start=-2)
}

_SLOWEST_HZ = 1e3
_FASTEST_HZ = 1e12
_RATE_LIMITS = "from 1kHz to 1000GHz"

_RATE = re.compile(
    r"(?:(?P<grouped>\d{1,3}(?:(?:[.,]\d{3}){2,}|(?:[\s']\d{3})+))"
    r"|(?P<plain>\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?))"
    r"\s*+(?P<prefix>[kmg]?)\s*(?:hz|(?:sa?|samples)/s|sps)?",
    re.IGNORECASE,
)
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def given_rate_hz(text: str) -> float:
    """From --rate."""
    rate_hz = _parse_rate_hz(text)
    if rate_hz is None or rate_hz < _SLOWEST_HZ:
        raise UserError(f"--rate is '{brief(text)}'; it must be {_RATE_LIMITS}, as in 24MHz")
    return rate_hz


def stated_rate_hz(text: str, lines: Lines, number: int) -> float | None:
    """From a line of a file. None if it cannot be read, since exact times excuse nothing."""
    rate_hz = _parse_rate_hz(text)
    if rate_hz is not None and rate_hz < _SLOWEST_HZ:
        raise rate_error(text, lines, number)
    return rate_hz


def rate_error(text: str, lines: Lines, number: int) -> UserError:
    return lines.error(
        number,
        f"the sample rate is '{brief(text.strip())}'; it must be {_RATE_LIMITS}."
        " Give the right one with --rate",
    )


def _parse_rate_hz(text: str) -> float | None:
    """From such as "24 MHz", "12,5 MS/s", "1e+07Hz" or "1,000,000"; never from a part of it."""
    if not (match := _RATE.fullmatch(text.strip())):
        return None
    digits = re.sub(r"\D", "", match["grouped"] or "") or match["plain"].replace(",", ".")
    rate_hz = float(digits) * _PREFIXES[match["prefix"].lower()]
    return rate_hz if 0 < rate_hz <= _FASTEST_HZ else None


class Capture(ABC):
    channels: list[str]
    rate_hz: float | None  # if the user or the file says
    resolution_ns = 0.0  # of the times as they are written, if the file says
    origin_ns = 0.0  # the file's own time for its first row; known once that has been read
    _lines: Lines
    _row_line = 0  # where the latest row's time is written
    row_time = ""  # and how

    @abstractmethod
    def rows(self, channels: Sequence[int]) -> Iterator[Row]:
        """The first row, each that differs from the one before, and the last. Times increase."""

    def row_error(self, message: str) -> UserError:
        """About the latest row."""
        return self._lines.error(self._row_line, message)
