"""Fades and effects."""

from itertools import pairwise

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.rig import MS, US, board, both_hosts, changes, cie, every_chip_on_both_hosts


@pytest.fixture
def bench(custom):
    """Lit, with 0.2 mA for each percent."""
    bench = custom(board("MAX17127", "curve='linear'", lowest_hz=100))
    bench["light"].set(20)
    bench.wait(20)
    return bench


def samples(bench, count, every_ms):
    """The level as the LEDs show it."""
    levels = []
    for _ in range(count):
        bench.wait(every_ms)
        levels.append(bench.ma() / 0.2)
    return levels


def test_a_fade_returns_at_once_and_is_even_in_lightness(backlight_bench):
    bench = backlight_bench("pico_max17129")
    bench["light"].set(20)
    bench.wait(20)
    start_ns = bench.now_ns
    bench["light"].fade(100, ms=800)
    assert bench.now_ns - start_ns < MS
    assert (bench["light"].level, bench["light"].status()["fading"]) == (100, True)
    for level in range(30, 101, 10):
        bench.wait(100)
        assert 20 * cie(level - 0.6) < bench.ma() < 20 * cie(level + 0.2)
    bench.wait(5)
    assert (bench.ma(), bench["light"].status()["fading"]) == (20, False)
    assert len(bench.pico.mcu.timers) == 2  # the polls' beat, and its lifeline


@every_chip_on_both_hosts
def test_fades_are_monotonic(on_host, chip, host):
    bench = on_host(chip.board, host)
    light = bench["light"]
    light.set(0.01)
    bench.wait(chip.settle_ms)
    for level, sign in ((60, 1), (0.01, -1)):
        start_ns = bench.now_ns
        light.fade(level, ms=160)
        bench.wait(170)
        runs = bench.output().runs(start_ns, bench.now_ns)
        if chip.kind == "MAX8848Y":  # the steps that a train passes through are not resting places
            runs = [run for run in runs if run.end_ns - run.start_ns > 150 * US]
        if chip.kind in ("MAX17129", "MAX17149"):
            dips = [b for a, b, c in zip(runs, runs[1:], runs[2:]) if b.ma < 0.98 * min(a.ma, c.ma)]  # noqa: B905
            assert sum(dip.periods for dip in dips) <= 1
            runs = [run for run in runs if run not in dips]
        assert len(runs) > 15
        assert [(a, b) for a, b in pairwise(runs) if sign * (b.ma - a.ma) < -0.005 * a.ma] == []
        bench.wait(chip.settle_ms)
        assert bench.ma() == approx(light.describe(level)["ma"], rel=0.005)


@both_hosts("pico_max17127")
def test_a_fade_stays_smooth_while_the_program_collects(on_host, host):
    bench = on_host("pico_max17127", host)
    bench.run("import gc; live = [[n] for n in range(1000)]; light.set(40)")
    bench.wait(20)
    start_ns = bench.now_ns
    bench.run("light.fade(100, 80)\nwhile light.dimmer.motion(): gc.collect()")
    bench.wait(1)
    steps_ns = [run.start_ns for run in bench.output().runs(start_ns, bench.now_ns)][1:]
    assert max(b - a for a, b in pairwise(steps_ns)) < 5 * MS
    assert len(steps_ns) >= 250 * 0.08
    assert bench.ma() == 20


def test_a_new_fade_takes_over_from_the_actual_output(bench):
    bench["light"].fade(100, 800)
    bench.wait(400)
    bench["light"].fade(0, 600)
    assert samples(bench, 4, 150) == approx([45, 30, 15, 0], abs=1)


@pytest.mark.parametrize(("call", "level"), [("set(10)", 10), ("off()", 0), ("up()", 65)])
def test_any_call_ends_a_fade(bench, call, level):
    bench["light"].fade(100, 800)
    bench.wait(400)
    bench.run(f"light.{call}")
    assert samples(bench, 2, 300) == approx([level, level], abs=0.6)


def test_a_fade_that_is_refused_leaves_nothing_to_wait_for(bench):
    bench.run("light.fade(90); backlight.stop()")
    with pytest.raises(DeviceError, match="not started"):
        bench.run("light.fade(10)")
    assert not bench.eval("light.status()['fading']")


def test_a_fade_of_no_time_is_a_set(bench):
    bench["light"].fade(70, 0)
    assert samples(bench, 1, 0.2) == approx([70], abs=0.3)


def test_a_fade_to_off_ends_disabled_and_on_comes_back(bench):
    bench["light"].fade(0, 100)
    bench.wait(110)
    assert bench.circuit.drive_of(2).volts == 0
    start_ns = bench.now_ns
    bench["light"].fade(0, 100)
    bench.wait(110)
    assert changes(bench, 2, start_ns) == []
    bench["light"].on()
    assert bench["light"].level == 20


def test_a_fade_of_hours_keeps_time(bench):
    bench["light"].fade(100, 8 * 3_600_000)
    levels = []
    for _ in range(4):
        bench.pico.skip(2 * 3_600_000)
        levels += samples(bench, 1, 5)
    assert levels == approx([40, 60, 80, 100], abs=0.3)


@pytest.mark.parametrize("delay_ms", [0, 60])
def test_a_fade_from_off_begins_when_the_chip_has_started(backlight_bench, delay_ms):
    bench = backlight_bench("pico_max16838", corner="max")
    bench["light"].set(0.001)
    bench.wait(delay_ms)
    bench["light"].fade(100, 200)
    bench.wait(104 - delay_ms)
    assert 0 < bench.ma() < 0.25
    bench.wait(108)
    assert bench.ma() == approx(100.8 * cie(50), rel=0.12)


def test_lights_fade_independently(backlight_bench):
    bench = backlight_bench("pico_all")
    bench.run("max17127.fade(100, 100); max17129.fade(100, 1000)")
    bench.wait(500)
    assert (bench.ma("max17127"), bench.ma("max17129")) == approx((20, 20 * cie(50)), rel=0.05)


@both_hosts("pico_max17129")
def test_a_program_can_wait_blocking_or_under_asyncio(on_host, host):
    bench = on_host("pico_max17129", host)
    printed = bench.run(
        "import asyncio, time\n"
        "def since(): print(time.ticks_diff(time.ticks_ms(), start))\n"
        "async def other(): await asyncio.sleep_ms(20); since()\n"
        "async def main():\n"
        "  global start\n"
        "  start = time.ticks_ms(); light.fade(10, 60); asyncio.create_task(other())\n"
        "  await light.wait_async(); since()\n"
        "start = time.ticks_ms(); light.fade(50, 60); light.wait(); since()\n"
        "asyncio.run(main())"
    )
    assert [int(ms) for ms in printed.split()] == approx([66, 22, 66], abs=7)


def test_a_counted_blink_returns_to_the_level_before(bench):
    start_ns = bench.now_ns
    bench["light"].blink(2, on_ms=100, off_ms=200)
    bench.wait(50)
    assert samples(bench, 7, 100) == approx([0, 20, 0, 0, 20, 20, 20], abs=0.3)
    assert not bench["light"].status()["fading"]
    assert changes(bench, 2, start_ns) == []  # dark, but never shut down


def test_a_blink_of_a_dark_light_ends_dark(bench):
    bench["light"].off()
    bench["light"].blink(1, 100, 100, level=60)
    assert samples(bench, 3, 90) == approx([60, 0, 0], abs=0.3)
    assert (bench["light"].level, bench.circuit.drive_of(2).volts) == (0, 0)


def test_breathing_goes_out_and_back(bench):
    bench["light"].breathe(1, ms=400, level=100)
    assert samples(bench, 5, 100) == approx([60, 100, 60, 20, 20], abs=2)
    assert not bench["light"].status()["fading"]


@pytest.mark.parametrize("effect", ["blink(on_ms=50, off_ms=50)", "breathe(ms=100)"])
def test_an_endless_effect_keeps_its_beat_until_the_next_call(bench, effect):
    bench.run(f"light.{effect}")
    bench.wait(20_025)
    assert bench.ma() / 0.2 < 12
    assert bench["light"].status()["fading"]
    bench["light"].on()
    assert samples(bench, 3, 35) == approx([20] * 3, abs=0.3)
