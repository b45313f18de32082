"""A figure that is out by a factor of 10 or of 1000 must not pass in silence."""

import pytest

from backlight_design.figures import out_of_order, out_of_range
from backlight_design.keys import Key
from backlight_design.review import findings_of, review
from design.examples import SOUND, SYNC_PINS, chip, supply

FACTORS = (0.001, 0.1, 10, 1000)
# Each is a sound design too, so a warning would be a false alarm.
SOUND_ANYWAY = {
    ("resistor_tolerance_pct", 0.1),  # 0.1 % parts
    ("c_out_esr_mohm", 10),  # 100 mΩ, where the ripple is still within its limit
    ("diode_a", 0.1),  # 0.2 A is above the LEDs' current, where a peak rating is given too
    ("diode_peak_a", 0.1),  # 2 A is above the peak
    ("r_series", 10),  # 100 kΩ on a MAX16838's EN
}
OPTIONAL = {"supply_transient_v": 1.1, "diode_peak_a": 20}  # the first is times the supply


def every_figure(kind):
    """A sound design's own, its defaults and the optional ones, as if the user had given all."""
    options = {"pins": SYNC_PINS, "users": [supply()]} if kind == "MAX16838" else {}
    sound = chip(kind, **options)
    keys = {name for name, key in sound.figures.keys.items() if isinstance(key, Key)}
    figures = {**sound.figures.given, **review(sound).assumed, **OPTIONAL}
    figures["supply_transient_v"] *= sound.surge_v() / (1.1 if kind == "MAX17149" else 1)
    figures.setdefault("led_vf", 3.2)
    assert keys <= figures.keys()
    return sound.with_figures({name: figures[name] for name in keys})


def is_noticed(slipped):
    design, keys = slipped.figures.given, slipped.figures.keys
    is_refused = any(out_of_range(design, keys)) or any(out_of_order(design, keys))
    return is_refused or any(finding.failed for finding in findings_of(slipped))


def times(value, factor):
    return tuple(each * factor for each in value) if isinstance(value, tuple) else value * factor


@pytest.mark.parametrize("kind", SOUND)
def test_every_key_either_way(kind):
    sound = every_figure(kind)
    assert not is_noticed(sound)
    silent = {
        (name, factor)
        for name, value in sound.figures.given.items()
        for factor in FACTORS
        if not is_noticed(sound.with_figures({name: times(value, factor)}))
    }
    assert silent <= SOUND_ANYWAY
