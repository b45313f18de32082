"""The knob, with noise."""

import pytest
from pytest import approx

from backlight_sim import UserError
from firmware.controls_rig import (
    KNOB,
    shown,
    wired,
)
from firmware.rig import changes


def test_it_sets_the_level_and_reaches_both_ends(custom):
    bench = wired(custom, KNOB)
    for percent, level in ((30, 29), (99, 100), (1, 0), (70, 71)):
        bench.control("it").turn_to(percent)
        bench.wait(300)
        assert shown(bench) == approx(level, abs=1 if 0 < level < 100 else 0)


def test_at_rest_it_neither_jitters_nor_undoes_a_call(custom):
    bench = wired(custom, KNOB)
    bench.control("it").turn_to(40)
    bench.wait(300)
    since_ns = bench.now_ns
    bench.wait(60_000)
    assert changes(bench, 4, since_ns) == []
    bench["light"].set(90)
    bench.control("it").turn_to(41)
    bench.wait(60_000)
    assert shown(bench) == 90


@pytest.mark.parametrize("noise_v", [0.025, 0.1])
@pytest.mark.parametrize("hum_percent", [0, 1])
def test_noise_never_undoes_off(custom, noise_v, hum_percent):
    bench = wired(custom, KNOB)
    knob = bench.control("it")
    knob.noise_v = noise_v
    knob.set_ripple(hum_percent, hz=50.3)
    for trial in range(50):
        knob.turn_to(30 + trial * 17 % 40)
        bench.wait(60 + 20 * trial)
        assert bench["light"].level > 0
        bench["light"].off()
        bench.wait(1500)
        assert bench["light"].level == 0


def test_with_noise_it_comes_to_rest(custom):
    bench = wired(custom, KNOB)
    bench.control("it").noise_v = 0.025
    bench.control("it").turn_to(40)
    bench.wait(300)
    since_ns = bench.now_ns
    bench.wait(30_000)
    assert changes(bench, 4, since_ns) == []


def test_a_slow_turn_is_followed_closely(custom):
    bench = wired(custom, KNOB)
    for tenths in range(400, 600, 2):
        bench.control("it").turn_to(tenths / 10)
        bench.wait(50)
        assert bench["light"].level == approx(50 + (tenths / 10 - 50) / 0.95, abs=1.7)


@pytest.mark.parametrize("ends_v", [(0.9, 2.4), (3.0, 0.3)])
def test_the_levels_are_spread_between_the_ends_of_its_travel(custom, ends_v):
    bench = wired(custom, f"it = Knob(light, adc=26, ends_v={ends_v})")
    for percent in (100, 25, 0, 50):
        bench.control("it").turn_to(percent)
        bench.wait(2000)
        assert bench["light"].level == pytest.approx(percent, abs=2 * (0 < percent < 100))
    bench["light"].set(77)
    bench.wait(30_000)
    assert bench["light"].level == 77


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("adc=26, ends_v=(1, 1.2)", "they must be 0.5 V apart"),
        ("adc=26, ends_v=(0, 5)", "ends_v is 5; it must be a number from 0 to 3.3"),
        ("adc=26, ends_v=3", "it must be two voltages"),
        ("adc=29", "to 28. That is the Pico's VSYS, which only a Supply reads"),
    ],
)
def test_a_knobs_mistakes_are_refused(custom, arguments, message):
    with pytest.raises(UserError, match=message):
        wired(custom, f"it = Knob(light, {arguments})")
