"""Dimming a light that nobody uses."""

import pytest
from pytest import approx

from firmware.controls_rig import (
    AMBIENT,
    BUTTONS,
    ENCODER,
    IDLE,
    shown,
    wired,
)
from firmware.rig import MS


def test_it_dims_then_turns_off_and_a_call_wakes_it(custom):
    bench = wired(custom, IDLE)
    for ms, level in ((9900, 50), (1000, 10), (9000, 10), (500, 0)):
        bench.wait(ms)
        assert shown(bench) == level
    assert (bench["light"].level, bench["light"].status()["limit"]) == (50, "idle")
    bench["light"].on()
    bench.wait(20)
    assert shown(bench) == 50


@pytest.mark.parametrize(
    ("control", "use", "then"),
    [(BUTTONS, "press('power')", 0), (ENCODER, "turn(1)", 51)],
)
def test_the_first_touch_only_wakes(custom, control, use, then):
    bench = wired(custom, f"{control}\n{IDLE}")
    bench.wait(21_000)
    for level in (50, then):
        eval(f"it.{use}", {"it": bench.control("it")})
        bench.wait(300)
        assert shown(bench) == level


def test_automatic_changes_are_not_use(custom):
    bench = wired(custom, f"{AMBIENT}\n{IDLE}")
    for lux in (300, 600, 900, 1200):
        bench.control("it").set_lux(lux)
        bench.wait(5500)
    assert shown(bench) == 0


def test_idleness_counts_from_the_end_of_a_sunrise(custom):
    bench = wired(custom, "idle = Idle(light, dim_s=60, off_s=300)", level=0)
    bench["light"].fade(100, ms=600_000)
    began_ns = bench.now_ns
    for at_s, level in (
        (120, 20),
        (420, 70),
        (601, 100),
        (659, 100),
        (662, 10),
        (899, 10),
        (902, 0),
    ):
        bench.pico.skip(1000 * (at_s - 2) - (bench.now_ns - began_ns) / MS)
        bench.wait(2000)
        assert shown(bench) == approx(level, abs=1)


@pytest.mark.parametrize(("times", "limit"), [(4, None), (None, "idle")])
def test_only_an_effect_that_will_end_keeps_it_awake(custom, times, limit):
    bench = wired(custom, IDLE)
    bench["light"].breathe(times, 3000, level=90)
    bench.wait(11_500)
    assert bench["light"].status()["limit"] == limit


def test_a_touch_on_a_light_that_is_below_the_cap_acts(custom):
    bench = wired(custom, f"{BUTTONS}\n{IDLE}", level=5)
    bench.wait(12_000)
    bench.control("it").press("up")
    bench.wait(200)
    assert shown(bench) == 10


@pytest.mark.parametrize(
    ("call", "level"), [("down(10)", 70), ("up(10)", 90), ("down(10, 200)", 70)]
)
@pytest.mark.parametrize("idle_ms", [12_000, 22_000])
def test_a_step_wakes_the_light_and_starts_from_its_level(custom, call, level, idle_ms):
    bench = wired(custom, IDLE, level=80)
    bench.wait(idle_ms)
    bench.run(f"light.{call}")
    bench.wait(300)
    assert (bench["light"].level, shown(bench)) == (level, level)
