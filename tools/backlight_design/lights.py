"""What each light will do, asked of the firmware itself on the virtual Pico."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from backlight_design.chips.base import Chip
from backlight_design.review import Review
from backlight_sim import Bench
from backlight_sim.errors import UserError
from backlight_sim.project.description import Board, PartSpec

State = dict[str, Any]  # from the firmware's Light.describe

# From 100 down to 0.0001, finely enough to land in every stretch of a light's range.
_LEVELS = [100 * 10 ** (-step / 40) for step in range(241)]


@dataclass(frozen=True)
class Onset:
    """The highest level at which something happens, on the way down."""

    level: float
    ma: float
    hz: int


@dataclass(frozen=True)
class LightReport:
    name: str
    chip: str
    lowest_ma: float
    highest_ma: float  # a mean
    peak_ma: float
    dimming_ratio: int
    sustained_ma: float | None  # the least that its converter can keep up, if that is not all
    switching_khz: float | None  # None if DESIGN lacks the figure that sets it
    pwm_hz: tuple[int, int] | None  # None if the LED current is never chopped
    monitored: bool
    hybrid: Onset | None
    low_risk_flicker: Onset | None
    possible_flicker: Onset | None
    blind: Onset | None
    no_led_check: Onset | None


def describe_lights(
    board: Board, chips: dict[PartSpec, Chip], reviews: dict[PartSpec, Review]
) -> list[LightReport]:
    bench = Bench(board.stood_in or board)
    if error := bench.eval("backlight.error"):
        raise UserError(f"{board.path}: the firmware does not start: {error}")
    return [
        _describe(name, bench[name], chips[light.chip], reviews[light.chip])
        for name, light in board.lights.items()
    ]


def _describe(name: str, light: Any, chip: Chip, review: Review) -> LightReport:
    lowest_ma, highest_ma = light.range_ma()
    switching_hz = chip.switching_hz()
    frequencies = {light.describe(level)["hz"] for level in _LEVELS} - {0}

    def pulse_too_short(state: State) -> bool:
        return bool(1e6 * state["ma"] / chip.full_ma() < chip.LED_CHECK_US * state["hz"])

    return LightReport(
        name=name,
        chip=chip.part.kind,
        lowest_ma=lowest_ma,
        highest_ma=highest_ma,
        peak_ma=chip.peak_ma(),
        dimming_ratio=round(highest_ma / lowest_ma),
        sustained_ma=review.suggested().get("min_ma"),
        switching_khz=None if math.isnan(switching_hz) else switching_hz / 1e3,
        pwm_hz=(min(frequencies), max(frequencies))
        if frequencies and lowest_ma < highest_ma
        else None,
        monitored=light.status()["health"] != "unmonitored",
        hybrid=_onset(light, lambda state: state.get("hybrid", False)),
        low_risk_flicker=_onset(light, lambda state: state["flicker"] == "low_risk"),
        possible_flicker=_onset(light, lambda state: state["flicker"] == "possible"),
        blind=_onset(light, lambda state: state["blind"]),
        no_led_check=_onset(light, pulse_too_short),
    )


def _onset(light: Any, happens: Callable[[State], bool]) -> Onset | None:
    above = _LEVELS[0]
    for level in _LEVELS:
        if happens(light.describe(level)):
            break
        above = level
    else:
        return None
    while above - level > _LEVELS[-1]:
        middle = (level + above) / 2
        level, above = (middle, above) if happens(light.describe(middle)) else (level, middle)
    state = light.describe(level)
    return Onset(level, state["ma"], state["hz"])
