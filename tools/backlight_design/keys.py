"""What a key of a board's DESIGN may hold, and which of its values can be bought."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import eseries

from backlight_design.leds import TYPICAL_V

RATED_TO_C = 70  # every package's rating falls in hotter air
_SHAPES = {"number": "a number", "range": "a number or (lowest, highest)", "pair": "two numbers"}


@cache
def series_values(series: eseries.ESeries, lowest: float, highest: float) -> tuple[float, ...]:
    values = eseries.erange(series, lowest, highest)
    return tuple(int(value) if value == int(value) else value for value in values)


@dataclass(frozen=True)
class Key:
    """Its limits only catch nonsense, such as henries for microhenries. A chip's are findings."""

    unit: str
    lowest: float
    highest: float
    default: float | tuple[float, float] | None = None
    series: eseries.ESeries | None = None
    ratings: tuple[float, ...] = ()  # the usual values of what follows no E series
    shape: Literal["number", "range", "pair"] = "number"
    usual: tuple[float, float] | None = None  # outside these, a slip of units is the likely cause

    @property
    def requirement(self) -> str:
        return f"{_SHAPES[self.shape]} from {self.lowest:,} to {self.highest:,} {self.unit}"

    def accepts(self, value: Any) -> bool:
        if isinstance(value, tuple | list) and len(value) == 2 and all(map(self._holds, value)):
            return self.shape == "pair" or (self.shape == "range" and value[0] <= value[1])
        return self.shape != "pair" and self._holds(value)

    def _holds(self, number: Any) -> bool:
        return type(number) in (int, float) and self.lowest <= number <= self.highest

    def standard_values(self) -> tuple[float, ...]:
        if self.series is None:
            return self.ratings
        return series_values(self.series, self.lowest or 1, self.highest)

    def nearest_values(self, aim: float) -> list[float]:
        """The standard values, from the nearest to the farthest."""
        return sorted(self.standard_values(), key=lambda value: abs(math.log(value / aim)))


@dataclass(frozen=True)
class Choice:
    """A key that holds one of a few names. The first is its default."""

    names: tuple[str, ...]

    @property
    def default(self) -> str:
        return self.names[0]

    @property
    def requirement(self) -> str:
        return " or ".join(map(repr, self.names))

    def accepts(self, value: Any) -> bool:
        return value in self.names


COMMON_KEYS = {
    "supply_v": Key("V", 1, 100, shape="range"),
    "supply_transient_v": Key("V", 1, 200),
    "led_vf": Key("V", 1, 12, default=TYPICAL_V),
    "led_vf_min": Key("V", 1, 12),
    "led_vf_max": Key("V", 1, 12),
    "led_max_ma": Key("mA", 1, 5000),
    "ambient_c": Key("°C", -40, 150, default=RATED_TO_C, usual=(15, 125)),
    "resistor_tolerance_pct": Key("%", 0, 20, default=1, ratings=(0.1, 0.5, 1), usual=(0.1, 5)),
}
