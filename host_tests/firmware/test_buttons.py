"""`Buttons` and `Button`, with bounce."""

import pytest

from firmware.controls_rig import (
    BUTTONS,
    LONG_CALL,
    shown,
    wired,
)
from firmware.rig import MS, both_hosts, changes, pulse, stored


def test_each_bouncing_press_counts_once(custom):
    bench = wired(custom, BUTTONS)
    levels = []
    for button in ["up"] * 6 + ["down", "power", "power"]:
        bench.control("it").press(button, ms=80, bounce_ms=15)
        bench.wait(180)
        levels.append(shown(bench))
    assert levels == [55, 60, 65, 70, 75, 80, 75, 0, 75]


def test_a_glitch_is_not_a_press(custom):
    bench = wired(custom, BUTTONS)
    for index in range(20):
        pulse(bench, 12, 18_000, after_us=41_000 * index)
    bench.wait(1000)
    assert (shown(bench), len(changes(bench, 2))) == (50, 2)


def test_up_and_down_repeat_when_held_and_power_does_not(custom):
    bench = wired(custom, BUTTONS)
    for button, ms, level in (("down", 450, 45), ("up", 1050, 80), ("power", 2000, 0)):
        bench.control("it").press(button, ms)
        bench.wait(ms + 100)
        assert shown(bench) == level


@both_hosts("buttons")
def test_a_press_during_a_long_call_into_c_counts(custom, host):
    bench = wired(custom, BUTTONS, host=host)
    bench.circuit.at(bench.now_ns + 25 * MS, lambda: bench.control("it").press("up", 100))
    bench.run(LONG_CALL.format(ms=150))
    bench.wait(40)
    assert shown(bench) == 55


def test_presses_during_a_long_call_keep_their_order(custom):
    bench = wired(custom, BUTTONS)
    for button in ("up", "up", "power", "up", "up", "up", "down"):
        bench.control("it").press(button)
    bench.run(LONG_CALL.format(ms=1500))
    bench.wait(50)
    assert shown(bench) == 10


def test_a_hold_does_not_catch_up_on_the_repeats_that_it_missed(custom):
    bench = wired(custom, BUTTONS)
    bench.control("it").press("up", 2050)
    bench.run(LONG_CALL.format(ms=2020))
    bench.wait(500)
    assert shown(bench) == 60


def test_the_power_button_turns_off_a_light_that_is_fading_out(custom):
    bench = wired(custom, BUTTONS, level=80)
    bench["light"].fade(0, ms=600_000)
    bench.pico.skip(420_000)
    bench.wait(10)
    assert shown(bench) == 24
    bench.control("it").press("power")
    bench.wait(200)
    assert bench.ma() == 0


@pytest.mark.parametrize("button", ["power", "up", "down"])
def test_a_button_held_through_power_up_is_ignored_until_it_is_released(custom, button):
    bench = wired(custom, BUTTONS)
    bench.run("backlight.save()")
    before = stored(bench)
    bench.control("it").stick(button)
    for start in (bench.power_cycle, bench.soft_reset, bench.hard_reset):
        start()
        bench.wait(6000)
        assert (shown(bench), stored(bench)) == (50, before)
    bench.control("it").stick(button, False)
    bench.wait(100)
    assert shown(bench) == 50
    bench.control("it").press(button)
    bench.wait(200)
    assert shown(bench) == {"power": 0, "up": 55, "down": 45}[button]


@pytest.mark.parametrize("button", ["power", "up"])
@pytest.mark.parametrize("after_ms", [100, 750, 5000])
def test_a_stuck_button_cannot_undo_off(custom, button, after_ms):
    bench = wired(custom, BUTTONS)
    bench.control("it").stick(button)
    bench.wait(after_ms)
    bench["light"].off()
    bench.wait(3000)
    assert bench.ma() == 0


def test_a_stuck_button_falls_silent_at_the_end_of_the_levels(custom):
    bench = wired(custom, BUTTONS)
    bench.control("it").stick("down")
    bench.wait(3000)
    bench["light"].set(70)
    bench.wait(3000)
    assert shown(bench) == 70


def test_interference_turns_the_interrupt_off_and_the_button_still_works(custom):
    bench = wired(custom, BUTTONS)
    for index in range(300):
        pulse(bench, 10, 40, after_us=100 * index)
    bench.wait(40)
    assert bench.eval("__import__('machine').Pin(10).irq().trigger()") == 0
    for level in (55, 60):
        bench.control("it").press("up")
        bench.wait(2000)
        assert shown(bench) == level
    assert bench.eval("__import__('machine').Pin(10).irq().trigger()") != 0
    assert not bench.eval("it._poll_quickly()")


class TestOneButton:
    @pytest.fixture
    def bench(self, custom):
        return wired(custom, "it = Button(light, pin=10)")

    def test_a_press_toggles_and_holds_dim_and_brighten_by_turns(self, bench):
        levels = []
        for ms in (100, 450, 850, 650, 550, 100, 750, 3000, 550):
            bench.control("it").press(ms)
            bench.wait(ms + 100)
            levels.append(shown(bench))
        assert levels == [0, 50, 30, 40, 35, 0, 15, 0, 5]

    def test_a_hold_at_full_brightness_dims(self, bench):
        for level in (45, 95):
            bench.control("it").press(550)
            bench.wait(650)
            assert shown(bench) == level
            bench["light"].set(100)

    @pytest.mark.parametrize(("ms", "level"), [(100, 0), (700, 50)])
    def test_a_long_call_does_not_turn_a_hold_into_a_press(self, bench, ms, level):
        bench.control("it").press(ms)
        bench.run(LONG_CALL.format(ms=900))
        bench.wait(50)
        assert shown(bench) == level

    def test_letting_go_after_power_up_is_no_press(self, bench):
        bench.control("it").stick()
        bench.hard_reset()
        bench.wait(100)
        bench.control("it").stick(False)
        bench.wait(1000)
        assert shown(bench) == 50
