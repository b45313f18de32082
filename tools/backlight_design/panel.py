"""A panel's specification, from which `backlight new` designs a board."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from backlight_design.figures import Figures, out_of_order, out_of_range
from backlight_design.keys import COMMON_KEYS, Key
from backlight_design.layout import counted
from backlight_design.leds import voltages
from backlight_design.nets import volts
from backlight_sim.errors import UserError

# The option of `backlight new` that gives each figure.
OPTIONS = {
    "supply_v": "--supply",
    "supply_transient_v": "--transient",
    "led_vf": "--vf",
    "led_vf_min": "--vf-min",
    "led_vf_max": "--vf-max",
    "led_max_ma": "--led-max-ma",
    "ambient_c": "--ambient",
}
_SIZES = {
    "--strings": Key("strings", 1, 100),
    "--leds": Key("LEDs", 1, 100),
    "--ma": Key("mA", 1, 5000),
}


class UnsuitedError(Exception):
    """Why a chip cannot drive a panel, in words that follow the chip's name."""


@dataclass(frozen=True)
class Panel:
    strings: int
    leds: int  # in each string
    ma: float  # in each string
    figures: Mapping[str, Any]  # those keys of DESIGN that every chip has

    @classmethod
    def checked(cls, strings: int, leds: int, ma: float, figures: Mapping[str, Any]) -> Self:
        """With the forward voltages filled in. A mistake is a UserError that names its option."""
        for (option, key), value in zip(_SIZES.items(), (strings, leds, ma), strict=True):
            if not key.accepts(value):
                raise UserError(f"{option} is {value!r}; it must be {key.requirement}")
        _refuse(out_of_range(figures, COMMON_KEYS))
        if figures.get("led_vf_min", 0) > figures.get("led_vf_max", math.inf):
            lowest_v, highest_v = figures["led_vf_min"], figures["led_vf_max"]
            raise UserError(f"--vf-min is {lowest_v!r}; it must be at most --vf-max, {highest_v} V")
        figures = {**figures, **voltages(figures)}
        _refuse(out_of_order(figures, COMMON_KEYS))
        if figures.get("led_max_ma", ma) < ma:
            rated_ma = figures["led_max_ma"]
            raise UserError(f"--ma is {ma!r}; it must be at most --led-max-ma, {rated_ma} mA")
        return cls(strings, leds, ma, figures)

    def __str__(self) -> str:
        strings, leds = counted(self.strings, "string"), counted(self.leds, "LED")
        return f"{strings} of {leds} at {self.ma:g} mA, from {volts(*self.supply_v)}"

    @property
    def supply_v(self) -> tuple[float, float]:
        return Figures(self.figures, COMMON_KEYS).pair("supply_v")

    def within(self, strings: tuple[int, int], leds: tuple[int, int]) -> dict[str, Any]:
        """Its `strings` and `leds`, if they are within a chip's limits."""
        if leds == (1, 1) and self.leds > 1:
            raise UnsuitedError("drives only single LEDs")
        if self.strings > strings[1]:
            raise UnsuitedError(f"dims at most {strings[1]} strings together")
        if not leds[0] <= self.leds <= leds[1]:
            raise UnsuitedError(f"drives strings of {leds[0]} to {leds[1]} LEDs")
        return {"strings": self.strings, "leds": self.leds}


def _refuse(mistakes: Iterable[tuple[str, str]]) -> None:
    for _, problem in mistakes:
        raise UserError(re.sub(r"\w+", lambda word: OPTIONS.get(word[0], word[0]), problem))
