"""What every capture has, whatever its format."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal

# Nanoseconds since the first row, and a character for each chosen channel:
# 0, 1, z (floating) or x (no data).
Row = tuple[float, str]

UNITS_NS = {
    unit: Decimal(1000) ** power
    for power, unit in enumerate(("fs", "ps", "ns", "us", "ms", "s"), start=-2)
}

_RATE = re.compile(r"(\d+(?:[.,]\d+)?(?:e\d{1,2})?)\s*([kmg]?)\s*(?:hz|sa?/s|sps)?", re.IGNORECASE)
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def parse_rate_hz(text: str) -> float | None:
    """From such as "24 MHz", "12,5 MS/s" or "1000000"."""
    if match := _RATE.fullmatch(text.strip()):
        return float(match[1].replace(",", ".")) * _PREFIXES[match[2].lower()] or None
    return None


class Capture(ABC):
    channels: list[str]
    rate_hz: float | None  # if the user or the file says
    resolution_ns = 0.0  # of the times as they are written, if the file says
    origin_ns = 0.0  # the file's own time for its first row; known once that has been read

    @abstractmethod
    def rows(self, channels: Sequence[int]) -> Iterator[Row]:
        """The first row, each that differs from the one before, and the last. Times increase."""
