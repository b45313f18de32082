"""For a panel that cannot be driven: the nearest ones that can, each proved by designing it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations

from backlight_design.chips.base import Chip
from backlight_design.panel import Panel, UnsuitedError
from backlight_design.sizing import Design, least_led_rating_ma, sound_designs

Change = tuple[str, Panel]  # in words, and the panel that it makes
Changes = Callable[[Panel], Iterator[Change]]  # of one kind, the smallest first
Families = Sequence[type[Chip]]

_MOST_CHIPS = 4
_MOST_SHOWN = 3
_CURRENTS_MA = (300, 200, 150, 100, 80, 60, 45, 40, 30, 24, 20, 15, 10)
_SUPPLIES_V = (24, 19, 12, 9, 5, 3.3)
_MOST_LEDS = 13
_AMBIENTS_C = (105, 85, 70, 40)


def alternatives(panel: Panel, families: Families) -> list[str]:
    """Those that need one change, or else the first that needs more, or else another panel."""
    rating: Changes = partial(_rating, families)
    kinds = (rating, _more_chips, _rewired, _binned, _supply, _cooler, _current, _leds)
    found = [text for kind in kinds if (text := _first(kind(panel), families))]
    if found:
        return found[:_MOST_SHOWN]
    # More chips, and then the rating, come last, so that they suit the panel as it ends up.
    mixable = (_rewired, _supply, _cooler, _current, _leds, _more_chips, rating)
    sets = (each for count in (2, 3) for each in combinations(mixable, count))
    mixed = (change for each in sets for change in _all_of(each, panel))
    text = _first(mixed, families) or _first(_modest(), families)
    return [text] if text else []


def _designs(panel: Panel, families: Families) -> Iterator[Design]:
    for family in families:
        with suppress(UnsuitedError):
            yield next(sound_designs(family, panel))


def _first(changes: Iterable[Change], families: Families) -> str | None:
    for text, panel in changes:
        for design in _designs(panel, families):
            return f"{text} ({design.chip.part.kind})"
    return None


def _all_of(kinds: Sequence[Changes], panel: Panel) -> Iterator[Change]:
    first, *rest = kinds
    for text, changed in first(panel):
        if rest:
            yield from ((f"{text}; and {more}", final) for more, final in _all_of(rest, changed))
        else:
            yield text, changed


def _with_figures(panel: Panel, **figures: float) -> Panel:
    return replace(panel, figures={**panel.figures, **figures})


def _rating(families: Families, panel: Panel) -> Iterator[Change]:
    sturdy = _with_figures(panel, led_max_ma=math.inf)
    for ma in sorted(least_led_rating_ma(design.chip) for design in _designs(sturdy, families)):
        text = f"LEDs that are rated for it: --led-max-ma {ma:g}"
        yield text, _with_figures(panel, led_max_ma=ma)


def _more_chips(panel: Panel) -> Iterator[Change]:
    for chips in range(2, min(panel.strings, _MOST_CHIPS) + 1):
        strings = math.ceil(panel.strings / chips)
        text = f"{chips} chips on the same pins, each with its own parts: --strings {strings}"
        yield text, replace(panel, strings=strings)


def _rewired(panel: Panel) -> Iterator[Change]:
    total = panel.strings * panel.leds
    lengths = [leds for leds in range(1, _MOST_LEDS + 1) if total % leds == 0]
    for leds in sorted(set(lengths) - {panel.leds}, key=lambda leds: abs(leds - panel.leds)):
        text = f"the same LEDs in other strings: --strings {total // leds} --leds {leds}"
        yield text, replace(panel, strings=total // leds, leds=leds)


def _binned(panel: Panel) -> Iterator[Change]:
    lowest_v, highest_v = (round(panel.figures["led_vf"] * share, 2) for share in (0.97, 1.03))
    if panel.figures["led_vf_min"] < lowest_v and highest_v < panel.figures["led_vf_max"]:
        text = f"LEDs that are binned by voltage: --vf-min {lowest_v:g} --vf-max {highest_v:g}"
        yield text, _with_figures(panel, led_vf_min=lowest_v, led_vf_max=highest_v)


def _supply(panel: Panel) -> Iterator[Change]:
    steady = {key: value for key, value in panel.figures.items() if key != "supply_transient_v"}
    middle_v = sum(panel.supply_v) / 2
    for volts in sorted(_SUPPLIES_V, key=lambda volts: abs(math.log(volts / middle_v))):
        text = f"a regulated supply: --supply {volts:g}"
        if "supply_transient_v" in panel.figures:
            text += " with no --transient"
        yield text, replace(panel, figures={**steady, "supply_v": volts})


def _cooler(panel: Panel) -> Iterator[Change]:
    for celsius in _AMBIENTS_C:
        if celsius < panel.figures.get("ambient_c", 0):
            yield f"cooler air: --ambient {celsius}", _with_figures(panel, ambient_c=celsius)


def _current(panel: Panel) -> Iterator[Change]:
    for ma in _CURRENTS_MA:
        if ma < panel.ma:
            yield f"less current: --ma {ma}", replace(panel, ma=ma)


def _leds(panel: Panel) -> Iterator[Change]:
    for leds in sorted(range(1, _MOST_LEDS + 1), key=lambda leds: abs(leds - panel.leds))[:3]:
        if leds != panel.leds:
            yield f"another length of string: --leds {leds}", replace(panel, leds=leds)


def _modest() -> Iterator[Change]:
    """One of these suits every chip."""
    for leds, ma, volts in ((8, 20, 12), (5, 20, 12), (1, 24, 5)):
        options = f"--strings 2 --leds {leds} --ma {ma} --supply {volts}"
        text = f"nothing near it, but this panel, with no other option: {options}"
        yield text, Panel.checked(2, leds, ma, {"supply_v": volts})
