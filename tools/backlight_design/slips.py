"""Warnings for figures that break no limit, but are more likely a slip of units than a choice."""

from dataclasses import replace
from functools import partial

from backlight_design.chips.base import Chip, Step
from backlight_design.finding import Finding
from backlight_design.keys import Key

_MOST_SPARE_RATING = 8  # so that ten times any rating that passes is noticed


def slip_steps(chip: Chip) -> list[Step]:
    keys = chip.figures.keys.items()
    steps: list[Step] = [
        partial(_usual, chip, name, key) for name, key in keys if isinstance(key, Key) and key.usual
    ]
    return [*steps, partial(_led_rating, chip)]


def _usual(chip: Chip, name: str, key: Key) -> Finding:
    assert key.usual
    value = chip.figures.given.get(name, key.usual[0])
    finding = Finding.unusual(name, value, key.unit, key.usual, f"is it really in {key.unit}?")
    return replace(finding, mend=(name,)) if key.standard_values() else finding


def _led_rating(chip: Chip) -> Finding:
    # No LED is rated as low as a chip's test mode or its dimmest settings.
    most_ma = _MOST_SPARE_RATING * max(chip.string_ma(), 10)
    note = "is it the rating of one LED, for a steady current?"
    value_ma = chip.figures.given.get("led_max_ma", 0)
    return Finding.unusual("led_max_ma", value_ma, "mA", (0, most_ma), note)
