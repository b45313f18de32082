"""The first choices in a boost converter's design: its current, its inductor and its ratings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import eseries

from backlight_design.chips.converter import Converter
from backlight_design.keys import series_values
from backlight_design.panel import Panel, UnsuitedError
from backlight_sim.project.description import PartSpec

_LARGEST_UH = 47.0  # a light load needs no more: it runs in DCM
_TRIED_INDUCTORS = 7

Family = TypeVar("Family", bound=Converter)


def with_current(family: type[Family], part: PartSpec, panel: Panel) -> Family:
    """The most current that is not above the panel's, or else the least that there is."""

    def with_r_iset(value_ohm: float) -> Family:
        return family(replace(part, arguments={"r_iset": value_ohm, **part.arguments}), part.design)

    most_ma = with_r_iset(family.R_ISET_OHM[0]).string_ma()
    if panel.ma > most_ma:
        raise UnsuitedError(f"gives a string at most {most_ma:.3g} mA")
    values_ohm = {*series_values(eseries.E24, *family.R_ISET_OHM)}
    values_ohm.update(series_values(eseries.E96, *family.R_ISET_OHM))
    rated_ma = panel.figures.get("led_max_ma", math.inf)
    for value_ohm in sorted(values_ohm):
        chip = with_r_iset(value_ohm)
        if chip.string_ma() <= panel.ma and chip.highest_peak_ma() <= rated_ma:
            break
    return chip


def with_inductors(chip: Family) -> Iterator[Family]:
    """The nearest to its sheet's procedure first."""
    aim_uh = _LARGEST_UH
    if chip.steps_up():
        aim_uh = min(aim_uh, 1e6 * chip.stage().inductor_h(chip.EXAMPLE_RIPPLE_RATIO))
    for inductor_uh in chip.KEYS["inductor_uh"].nearest_values(aim_uh)[:_TRIED_INDUCTORS]:
        yield chip.with_figures({"inductor_uh": inductor_uh})


def rating_aims(chip: Converter) -> dict[str, Callable[[], float]]:
    """With a margin. A diode that could carry the peak all the time needs no rating for peaks."""

    def aim(key: str) -> float:
        least = chip.least_ratings["diode_peak_a" if key == "diode_a" else key]
        return max(1.5 * least, 1) if key.endswith("_a") else 1.2 * least

    return {key: partial(aim, key) for key in chip.RATING_KEYS if key != "diode_peak_a"}
