"""What single chips need of the driver. The bench fixture fails any data-sheet violation."""

import pytest
from pytest import approx

from firmware.rig import LOW, board, times_of

EN, DIM = 2, 4
WITH_A_LOWEST_FREQUENCY = pytest.mark.parametrize("kind", ["MAX17127", "MAX17129", "MAX8848Z"])


@WITH_A_LOWEST_FREQUENCY
@pytest.mark.parametrize("ms", [20, 500])
def test_blinking_at_full_level_is_not_slow_pwm(custom, kind, ms):
    bench = custom(board(kind))
    bench.run(f"light.set(100); light.blink(5, {ms}, {ms}); light.wait()")
    bench.wait(800)
    assert (bench.violations, bench.circuit.drive_of(DIM).volts) == ([], 3.3)


@WITH_A_LOWEST_FREQUENCY
@pytest.mark.parametrize("other", [0, 40, 99.9])
def test_short_visits_to_full_level_are_not_slow_pwm(custom, kind, other):
    bench = custom(board(kind))
    for between_us in (0, 20, 60, 110, 400, 4000):
        bench.run(
            "from time import sleep_ms, sleep_us\n"
            "for _ in range(6):\n"
            f"  light.set({other}); sleep_us({between_us}); light.set(100); sleep_ms(12)"
        )
    assert bench.violations == []


@pytest.mark.parametrize("corner", ["min", "max"])
@pytest.mark.parametrize("level", [0.01, 5, 20])
def test_one_open_string_at_a_low_level_leaves_the_other_five_lit(backlight_bench, level, corner):
    bench = backlight_bench("pico_max17127", corner=corner)
    bench["light"].set(level)
    bench.wait(20)
    ma, start_ns = bench.ma(), bench.now_ns
    bench.chip().open_string(3)
    bench.wait(40_000)
    assert bench.output().strings_ma == approx([ma, ma, 0, ma, ma, ma])
    assert (bench["light"].health(), times_of(bench, EN, LOW, start_ns)) == ("ok", [])
    (fault,) = bench["light"].faults()
    assert fault["class"] == "self_cleared"
    assert "open string" in fault["causes"]


def test_the_max17127s_test_mode_gives_300_ua(custom):
    bench = custom(board("MAX17127", r_iset=0))
    bench["light"].on()
    bench.wait(12)
    assert (bench.ma(), bench["light"].status()["ma"]) == approx((0.3, 0.3))
