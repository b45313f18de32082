"""Chooses one chip's parts for a panel. The checker is the only judge of each value."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import eseries

from backlight_design.chips.base import Chip
from backlight_design.finding import Finding
from backlight_design.keys import COMMON_KEYS, Key
from backlight_design.panel import Panel, UnsuitedError
from backlight_design.review import findings_of
from backlight_design.text import in_words
from backlight_sim.project.description import PartSpec

_TRIED_VALUES = 12  # around the one that the data sheet aims at
_RESISTOR_STEP = 1.02  # the last standard resistor of a range may give this much too much
_GUARD_BOTTOM_OHM = 10_000
_GUARD_PIN_V = 3.15  # in the transient

Score = tuple[int, int]  # errors, then warnings


@dataclass(frozen=True)
class Design:
    chip: Chip  # its first user is its light
    failures: list[Finding]

    @classmethod
    def of(cls, chip: Chip) -> "Design":
        return cls(chip, [finding for finding in findings_of(chip) if finding.failed])

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.failures if finding.status == "error"]

    @property
    def score(self) -> Score:
        return len(self.errors), len(self.failures) - len(self.errors)

    @property
    def light_arguments(self) -> dict[str, float]:
        return self.chip.users[0].arguments

    @property
    def min_ma(self) -> float:
        """0 if it dims as far as its chip can."""
        return self.light_arguments.get("min_ma", 0)


def design_with(family: type[Chip], panel: Panel) -> Design:
    """The first that has no avoidable warning, or else the best."""
    return min(sound_designs(family, panel), key=lambda design: (design.score, design.min_ma))


def sound_designs(family: type[Chip], panel: Panel) -> Iterator[Design]:
    """Those with no error, until one that cannot be bettered. With none, an UnsuitedError."""
    designs = []
    for draft in family.drafts(panel):
        chip = _guarded(_for_the_leds(draft, panel))
        given = {key: value for key, value in chip.figures.given.items() if key in COMMON_KEYS}
        partless = Design.of(family(chip.part, given, chip.users))
        _refuse_errors(partless)
        designs.append(design := _sized(chip))
        if not design.errors:
            yield design
        if design.score <= partless.score and not design.min_ma:
            return
    _refuse_errors(min(designs, key=lambda design: design.score))


def _refuse_errors(design: Design) -> None:
    if design.errors:
        raise UnsuitedError(f"fails a check: {in_words(design.errors[0])}")


def _for_the_leds(draft: Chip, panel: Panel) -> Chip:
    """LEDs whose rating is not given get no more than their current, and the chip's tolerance."""
    chip = draft.with_user(_light({"max_ma": panel.ma} if draft.string_ma() > panel.ma else {}))
    if "led_max_ma" in panel.figures:
        safe_ma = (
            math.floor(100 * min(panel.figures["led_max_ma"] / chip.current_margin(), panel.ma))
            / 100
        )
        lowered = draft.with_user(_light({"max_ma": safe_ma}))  # which helps a chip with no pulses
        return lowered if chip.led_current().gravity > lowered.led_current().gravity else chip
    if chip.peak_ma() > _RESISTOR_STEP * panel.ma:
        raise UnsuitedError(
            f"gives pulses of at least {chip.peak_ma():.3g} mA, which needs --led-max-ma"
        )
    return chip.with_figures({"led_max_ma": least_led_rating_ma(chip)})


def least_led_rating_ma(chip: Chip) -> float:
    return math.ceil(round(10 * chip.most_led_ma(), 6)) / 10


def _light(arguments: dict[str, Any]) -> PartSpec:
    return PartSpec("Light", "light", arguments)


def _guarded(chip: Chip) -> Chip:
    """With a Supply if it needs one, whose thresholds are just outside the working range."""
    if not chip.needs_surge_guard():
        return chip
    lowest_v, highest_v = chip.figures.pair("supply_v")
    on_v, high_v = round(0.92 * lowest_v, 1), round(1.13 * highest_v + 0.1, 1)
    least_ohm = _GUARD_BOTTOM_OHM * (max(chip.surge_v(), high_v) / _GUARD_PIN_V - 1)
    top_ohm = int(eseries.find_greater_than_or_equal(eseries.E24, least_ohm))
    arguments = {"r_top": top_ohm, "r_bottom": _GUARD_BOTTOM_OHM, "on_v": on_v, "high_v": high_v}
    return chip.with_user(PartSpec("Supply", "supply", arguments, {"adc": 26}))


def _sized(chip: Chip) -> Design:
    design = Design.of(chip)
    for name in chip.aims():
        if design.errors:  # no further part can mend one
            break
        design = _with_part(design, name)
    return design


def _with_part(design: Design, name: str) -> Design:
    """The nearest standard value to the aim that fails nothing new, or else the least."""
    chip, key = design.chip, design.chip.figures.keys[name]
    assert isinstance(key, Key)
    trials = []
    for value in key.nearest_values(chip.aims()[name]())[:_TRIED_VALUES]:
        trials.append(Design.of(chip.with_figures({name: value})))
        if trials[-1].score <= design.score:
            return trials[-1]
    return min(map(_with_dimming_floor, trials), key=lambda one: (one.score, one.min_ma))


def _with_dimming_floor(design: Design) -> Design:
    """Give up the dimmest levels where the checker finds that the converter cannot keep them."""
    for finding in design.failures:
        if finding.suggestion and finding.suggestion.key == "min_ma":
            floor = {"min_ma": finding.suggestion.value}
            return Design.of(design.chip.with_user(_light(design.light_arguments | floor)))
    return design
